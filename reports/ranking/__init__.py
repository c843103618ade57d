"""The output of the `rank` command, and of `explain`."""

from .effects import overview
from .estimates import contrast_table, gain_text, p_text
from .figures import raw_and_debiased
from .methods import paragraph
from .page import page
from .table import as_csv, as_table
from .words import cautions, readings

__all__ = [
    "as_csv",
    "as_table",
    "cautions",
    "contrast_table",
    "gain_text",
    "overview",
    "p_text",
    "page",
    "paragraph",
    "raw_and_debiased",
    "readings",
]
