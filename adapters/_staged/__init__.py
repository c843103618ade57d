"""A model in three stages, each fitted to what the last one left: shapes, pairs, then a forest."""
