"""Each study's part of the report."""
