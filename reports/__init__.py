"""Tidy tables in; pages, figures and LaTeX out. Nothing here works a figure out."""

from ._board.newcomers import first_figures
from ._board.paper_table import paper_table
from ._citations import bibtex
from ._folder import drawn, figure, file_names
from ._published import published

__all__ = [
    "bibtex",
    "drawn",
    "figure",
    "file_names",
    "first_figures",
    "paper_table",
    "published",
]
