"""Suites, studies, the runner and the result store."""
