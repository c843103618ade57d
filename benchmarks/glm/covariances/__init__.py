"""How rows that are near each other depend: along a series, on a map, or not at all."""

from .base import Covariance
from .field import Field
from .series import Series

__all__ = ["COVARIANCES", "Covariance", "Series"]

COVARIANCES: tuple[type[Covariance], ...] = (Series, Field, Covariance)
"""The first that a table declares is used."""
