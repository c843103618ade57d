"""Our own cure: trees that weigh a column by its mean evidence. docs/bayes-trees.md teaches it."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole


def _validate(chains: int | None) -> None:
    if chains is not None:
        whole("chains", chains, 1)


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, gaps: Array | None, chains: int | None
) -> Array:
    from ._bayes.posterior import posterior

    return posterior(data, rng, chains, probes=1, new=(X, gaps)).predictions


def _intervals(data: Dataset, rng: np.random.Generator, chains: int | None) -> Array:
    from ._bayes.scores import intervals

    return intervals(data, rng, chains)


@benchmarks.method(
    "bayes-trees",
    predict=_predict,
    baseline="rf",
    intervals=_intervals,
    validate=_validate,
    fast=lambda **_: True,  # Both engines run the same code.
    designs=["sample_weight"],
)
def bayes_trees(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], chains: int | None = None
) -> Array:
    """Each column's share of the variance in a sum of small trees, split by mean evidence; ours.

    References
    ----------
    Chipman et al. 2010
    He and Hahn 2021
    Linero 2018
    """
    from ._bayes.scores import scores

    return scores(data, rng, groups, chains)
