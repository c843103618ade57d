"""From a method and a dataset to p-values, q-values and a selection."""
