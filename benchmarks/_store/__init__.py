"""The result store: a folder of trials, and the rivals that `compare` brings to it."""
