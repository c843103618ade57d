"""One file for each study: its trial, and its summary. split_half.py is as a researcher's."""
