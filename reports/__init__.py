"""Stored results in; tables, figures and the HTML page out."""

from . import ranking
from ._folder import verify, write

__all__ = ["ranking", "verify", "write"]
