"""One file for each study: its trial, and its summary.

To write a study of your own, copy split_half.py, which uses public names alone.
"""
