"""The analyst's calls on one table, and the scikit-learn classes."""
