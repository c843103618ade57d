"""Sources of data, one file each. Files whose names start with an underscore are shared code."""
