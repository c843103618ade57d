"""Compiled scores, each of which reads a flat `Forest`."""
