"""How the rows depend on each other: along a series, on a map, by cluster, or not at all."""

from .base import Covariance
from .clusters import Clusters
from .field import Field
from .series import Series

__all__ = ["COVARIANCES", "Covariance"]

COVARIANCES: tuple[type[Covariance], ...] = (Series, Field, Clusters, Covariance)
"""The first that a table declares is used."""
