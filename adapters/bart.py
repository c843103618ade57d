"""Bayesian additive regression trees, from stochtree."""

import warnings
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole
from benchmarks.trees import one_hot

from . import _linear

_WARM_SWEEPS = 10  # Each grows every tree from its root, before the chains begin.
_LEAF_ROWS = 5  # the fewest in a leaf


def _validate(trees: int, draws: int, chains: int, split_levels: bool) -> None:
    whole("trees", trees, 1)
    whole("draws", draws, 1)
    whole("chains", chains, 1)


def _split_counts(
    X: Array, y: Array, general_params: dict[str, Any], trees: int, draws: int
) -> Array:
    """How often each column of X is split on, over all the posterior's draws."""
    from stochtree import BARTModel

    model = BARTModel()
    with warnings.catch_warnings(action="ignore"):  # They concern columns of few values.
        model.sample(
            X,
            y,
            num_gfr=max(_WARM_SWEEPS, general_params["num_chains"]),
            num_mcmc=draws,
            general_params=general_params,
            mean_forest_params={"num_trees": trees, "min_samples_leaf": _LEAF_ROWS},
        )
    return np.asarray(model.forest_container_mean.get_overall_split_counts(X.shape[1]), float)


@benchmarks.method("bart", extras=["stochtree"], validate=_validate)
def bart(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    trees: int = 20,
    draws: int = 250,
    chains: int = 4,
    split_levels: bool = True,
) -> Array:
    """Each column's share of the splits in BART's posterior (Chipman et al. 2010).

    With few trees the columns compete, as the authors advise for choosing among them. Classes are
    probit models, each against the rest. Unordered levels are flags that share one column's prior.
    """
    from stochtree import OutcomeModel

    p = data.X.shape[1]
    coded, owner = one_hot(data) if split_levels else (data, np.arange(p))
    varies = np.ptp(coded.X, axis=0) > 0
    X = coded.X[:, varies]
    owner = owner[varies]
    counts = np.zeros(p)
    if not len(owner) or len(X) <= 2 * _LEAF_ROWS:
        return counts

    general_params = {
        "random_seed": seed % 2**31,
        "num_chains": chains,
        "num_threads": 1,
        "variable_weights": 1 / np.bincount(owner)[owner],
    }
    if data.task == "classification":
        general_params["outcome_model"] = OutcomeModel(outcome="binary", link="probit")
        general_params["sample_sigma2_global"] = False
    for y in _linear.targets(data):
        splits = _split_counts(X, y, general_params, trees, draws)
        counts += np.bincount(owner, splits, minlength=p)
    return counts / (counts.sum() or 1.0)
