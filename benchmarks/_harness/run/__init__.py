"""From a suite to stored results: plan the tasks, then run the missing ones in workers."""
