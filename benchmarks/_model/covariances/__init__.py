"""How the rows depend on each other: along a series, by cluster, or not at all."""

from .base import Covariance
from .clusters import Clusters
from .series import Series

__all__ = ["COVARIANCES", "Covariance"]

COVARIANCES: tuple[type[Covariance], ...] = (Series, Clusters, Covariance)
"""The first that a table declares is used."""
