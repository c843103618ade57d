"""Actual impurity reduction: each column competes with, and is debited for, a shadow of itself."""

from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, with_copies
from benchmarks.trees import Settings, raw_mdi

from . import _forests


@benchmarks.method("air", **_forests.declaration())
def air(data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any) -> Array:
    """Impurity decrease less that of a permuted shadow (Nembrini et al. 2018)."""
    n, p = data.X.shape
    # As in ranger, the number tried per split is set from p and then drawn from all 2p.
    forest["max_features"] = Settings(**forest).features_per_split(data)
    shadow_rows = rng.permutation(n)[:, None]  # All shadows share one permutation.
    with_shadows = with_copies(data, shadow_rows)
    decrease = raw_mdi(_forests.grow(with_shadows, engine, seed, forest), 2 * p)
    return decrease[:p] - decrease[p:]
