"""Importance methods, one per file. Private modules hold the tree code that they share."""
