"""Boruta, from the package of that name."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, trees
from benchmarks.kit import Array, unknown, whole, within
from benchmarks.trees import Forest, as_seen, mdi

from . import _forests

_IMPORTANCES = ("permutation", "gini")
_DEFAULTS = _forests.STOCK | {
    # The package's authors advise shallow trees, and leaving their number to it.
    "n_estimators": "auto",
    "max_depth": 5,
    "alpha": 0.05,
    "max_iter": 100,
    # R's original scores by permutation, and tries the square root of the columns at a split.
    "importance": "permutation",
    "max_features": "sqrt",
}


class _Estimator:
    """As much of a scikit-learn forest as the package calls, on either engine."""

    def __init__(self, data: Dataset, engine: str, importance: str, forest: dict[str, Any]) -> None:
        self.data = data
        self.engine = engine
        self.importance = importance
        self.forest = forest

    def get_params(self) -> dict[str, Any]:
        return self.forest

    def set_params(self, random_state: Any = None, **forest: Any) -> None:
        """The package sets the number of trees anew as it rejects columns."""
        self.forest = self.forest | forest
        if random_state is not None:
            self.random_state = random_state

    def fit(self, X: Array, y: Array) -> None:
        """`X` holds the columns that are not yet rejected, and their shadows."""
        p = X.shape[1]
        table = Dataset(X, self.data.y, [], np.zeros(p, bool), self.data.task, self.data.classes)
        seed = int(self.random_state.randint(2**31))
        forests = _forests.grow(table, self.engine, seed, self.forest)
        if self.importance == "gini":
            self.feature_importances_ = mdi(forests, p)
        else:
            self.feature_importances_ = _z_scores(forests, table, seed)


def _z_scores(forests: Iterable[Forest], data: Dataset, seed: int) -> Array:
    """The trees' mean permutation importance over its standard error, as R's Boruta has it."""
    from benchmarks.trees.kernels import generator

    from ._scores.heldout import permutation_by_tree

    X = as_seen(data.X)
    Y = trees.outputs(data)
    state = generator(seed + 1)
    rises = np.vstack([permutation_by_tree(forest, X, Y, state) for forest in forests])
    standard_error = rises.std(axis=0) / np.sqrt(len(rises))
    return np.asarray(rises.mean(axis=0) / np.where(standard_error > 0, standard_error, np.inf))


def _search(
    data: Dataset,
    engine: str,
    seed: int,
    alpha: float,
    max_iter: int,
    importance: str,
    **forest: Any,
) -> Any:
    """The package's `BorutaPy`, fitted."""
    from boruta import BorutaPy

    model = _Estimator(data, engine, importance, forest)
    search = BorutaPy(
        model, forest["n_estimators"], alpha=alpha, max_iter=max_iter, random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return search.fit(data.X, data.y)


def _scores_and_selection(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> tuple[Array, Array]:
    search = _search(data, engine, seed, **params)
    # All confirmed columns share rank 1. Their mean importance breaks the tie. It is scaled to
    # under a half in size, so that it cannot reorder columns of different ranks.
    means = np.nan_to_num(search.importance_history_).mean(axis=0)
    tie_breaker = means / (2.01 * np.abs(means).max() or 1)
    return tie_breaker - search.ranking_, search.support_


def _selection(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    return _scores_and_selection(data, rng, engine=engine, seed=seed, **params)[1]


def _validate(alpha: float, max_iter: int, importance: str, **forest: Any) -> None:
    if importance not in _IMPORTANCES:
        raise unknown("importance", str(importance), _IMPORTANCES)
    within("alpha", alpha, 1e-9, 1)
    whole("max_iter", max_iter, 2)
    if forest["n_estimators"] == "auto":
        del forest["n_estimators"]
    if importance == "gini":
        _forests.validate(**forest)
    else:
        _forests.validate_out_of_bag(**forest)


@benchmarks.method(
    "boruta",
    extras=["boruta"],
    selection=_selection,
    together=_scores_and_selection,
    **_forests.declaration(forwarded=_DEFAULTS, validate=_validate, clusters=False),
)
def boruta(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    """Rank against shadow columns, over repeated forests (Kursa and Rudnicki 2010)."""
    return _scores_and_selection(data, rng, engine=engine, seed=seed, **params)[0]
