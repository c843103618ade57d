"""The output of the `rank` command."""

from .page import write
from .table import as_csv, as_table, records
from .words import cautions, readings

__all__ = ["as_csv", "as_table", "cautions", "readings", "records", "write"]
