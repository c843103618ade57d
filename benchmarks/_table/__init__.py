"""From a table as people keep it to a `Dataset`: cells, then columns, then the whole."""
