"""The output of the `rank` command, and of `explain`."""

from .effects import overview
from .page import page
from .prose import methods
from .table import as_csv, as_table, records
from .words import cautions, readings

__all__ = ["as_csv", "as_table", "cautions", "methods", "overview", "page", "readings", "records"]
