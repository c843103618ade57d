"""Corrected impurity importance, from R's ranger."""

from dataclasses import replace
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array, run_r, unknown
from benchmarks.trees import Settings, pooled

_FACTORS = ("order", "ignore", "partition")  # ranger's `respect.unordered.factors`
_MOST_LEVELS = 53  # ranger cannot partition a factor with more.

# ranger sorts a factor's levels by the target, but not those of its own shadow, so its correction
# fails. Its warning advises a correction by hand, in which the shadows are sorted too. Partitions
# need that as well, or a useless factor scores below 0.
# Trying every partition takes time exponential in the levels, so those are drawn at random.
_IMPORTANCE = """
function(x, y, trees, mtry, node, factors) {
    grown <- function(x, importance) ranger::ranger(
        x = x, y = y, num.trees = trees, mtry = mtry, min.node.size = node,
        importance = importance, respect.unordered.factors = factors,
        splitrule = if (factors == "partition") "extratrees",
        num.random.splits = if (factors == "partition") 10 else 1,
        write.forest = FALSE, oob.error = FALSE, num.threads = 1, verbose = FALSE
    )$variable.importance
    has_many_levels <- any(vapply(x, nlevels, 0) > 2)
    if (factors == "order" && !has_many_levels) factors <- "ignore"
    if (factors == "ignore") return(grown(x, "impurity_corrected"))
    shadows <- setNames(x[sample(nrow(x)), , drop = FALSE], paste0("shadow", seq_along(x)))
    both <- grown(cbind(x, shadows), "impurity")
    both[names(x)] - both[names(shadows)]
}
"""


def _validate(factors: str, **params: Any) -> None:
    if factors not in _FACTORS:
        raise unknown("way to split factors", factors, _FACTORS)
    trees.validate(**params)


@benchmarks.method("ranger", extras=["R:ranger"], validate=_validate)
def ranger(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    n_estimators: int = 100,
    max_features: int | float | str | None = "sqrt",
    min_samples_split: int | float = 5,
    factors: str = "order",
) -> Array:
    """ranger's corrected impurity, with unordered factors (Wright and Ziegler 2017).

    The correction is that of Nembrini et al. 2018.
    """
    if np.ptp(data.y) == 0:
        return np.zeros(data.X.shape[1])
    if factors == "partition":
        data = pooled(data, _MOST_LEVELS)
    return run_r(
        _IMPORTANCE,
        replace(data, missing=None),  # Before version 0.17, ranger takes no NA.
        seed,
        trees=int(n_estimators),
        mtry=Settings(max_features=max_features).features_per_split(data),
        node=trees.count_of_rows(min_samples_split, len(data.y)),
        factors=factors,
    )
