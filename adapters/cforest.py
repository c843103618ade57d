"""Conditional inference forests, from R's partykit or from the compiled grower."""

from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array
from benchmarks.trees import Settings, pooled

_MOST_LEVELS = 30  # partykit cannot split a factor with more.


@benchmarks.method(
    "cforest", requires=["R:partykit"], fast=trees.fast_covers, validate=trees.validate
)
def cforest(
    data: Dataset,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    n_estimators: int = 100,
    max_features: int | float | str | None = "auto",
    min_samples_split: int | float = 20,
    min_samples_leaf: int | float = 7,
    max_depth: int | None = None,
    bootstrap: bool = False,
    split_levels: bool = False,
    split_missing: bool = False,
) -> Array:
    """Conditional inference forest, permutation importance (Hothorn et al. 2006).

    By default it sees codes as numbers and missing cells filled, as the paper has it.
    """
    n, p = data.X.shape
    data = pooled(data, _MOST_LEVELS) if split_levels else replace(data, unordered=None)
    if not split_missing:
        data = replace(data, missing=None)
    if max_features == "auto":
        max_features = int(np.ceil(np.sqrt(p)))

    # The rules go by partykit's names.
    rules: dict[str, Any] = {
        "mtry": Settings(max_features=max_features).features_per_split(data),
        "max_depth": int(max_depth or n),
        "minsplit": trees.count_of_rows(min_samples_split, n),
        "minbucket": trees.count_of_rows(min_samples_leaf, n),
    }
    if np.ptp(data.y) == 0 or n < max(rules["minsplit"], 3):  # No tree can split.
        return np.zeros(p)

    if engine == "fast":
        from ._growers import conditional

        return conditional.importance(data, n_estimators, bootstrap, rules, seed)
    from ._growers import partykit

    return partykit.importance(data, n_estimators, bootstrap, rules, seed)
