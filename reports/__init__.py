"""Stored results in; tables, figures and the HTML page out."""

from . import ranking
from ._folder import verify, write
from ._views import Views

__all__ = ["Views", "ranking", "verify", "write"]
