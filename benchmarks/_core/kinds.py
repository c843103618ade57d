"""The kinds of column, and how to tell them in any table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

KINDS = (
    "binary",
    "rare-binary",
    "few-levels",
    "many-levels",
    "ordered",
    "count",
    "skewed",
    "continuous",
    "partly-missing",
)
"""What `Dataset.kinds` tells apart."""

_SELDOM_MISSING = 0.05  # A column with fewer gaps keeps the kind of its values.
_RARE = 0.25  # of the rows, at a binary column's rarer value
_FEW_LEVELS = 8  # the most that a "few-levels" column has
_COUNT_SKEWNESS = 0.5  # Whole numbers from 0 up are a count if they are more skewed.
_SKEWED_SKEWNESS = 1.0  # in either direction, beyond which a quantity is "skewed"


def kind_of(x: NDArray[Any], categorical: bool, unordered: bool, missing: float) -> str:
    """A member of `KINDS`, from a column's values, its flags and its share of missing cells."""
    if missing >= _SELDOM_MISSING:
        return "partly-missing"
    values, counts = np.unique(x, return_counts=True)
    if len(values) <= 2:
        rarer_share = 1 - counts.max() / len(x)
        return "binary" if rarer_share >= _RARE else "rare-binary"
    if unordered:
        return "few-levels" if len(values) <= _FEW_LEVELS else "many-levels"
    z = (x - values[0]) / (values[-1] - values[0])
    skewness = np.mean((z - z.mean()) ** 3) / z.std() ** 3
    is_whole = (values == np.rint(values)).all()
    if values[0] >= 0 and is_whole and skewness > _COUNT_SKEWNESS:
        return "count"
    if categorical:
        return "ordered"
    return "skewed" if abs(skewness) > _SKEWED_SKEWNESS else "continuous"
