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


class _Forest:
    """As much of a scikit-learn forest as the package calls, on either engine."""

    def __init__(self, data: Dataset, engine: str, importance: str, forest: dict[str, Any]) -> None:
        self.data, self.engine, self.importance, self.forest = data, engine, importance, forest

    def get_params(self) -> dict[str, Any]:
        return self.forest

    def set_params(self, random_state: Any = None, **forest: Any) -> None:
        """The package sets the number of trees anew as it rejects columns."""
        self.forest = self.forest | forest
        if random_state is not None:
            self.state = random_state

    def fit(self, X: Array, y: Array) -> None:
        table = Dataset(
            X, self.data.y, [], np.zeros(X.shape[1], bool), self.data.task, self.data.classes
        )
        seed = int(self.state.randint(2**31))
        trees = _forests.grow(table, self.engine, seed, self.forest)
        self.feature_importances_ = (
            mdi(trees, X.shape[1]) if self.importance == "gini" else _z_scores(trees, table, seed)
        )


def _z_scores(forests: Iterable[Forest], data: Dataset, seed: int) -> Array:
    """The trees' mean permutation importance over its standard error, as R's Boruta has it."""
    from benchmarks.trees.kernels import generator

    from ._scores.heldout import permutation_by_tree

    X, Y, state = as_seen(data.X), trees.outputs(data), generator(seed + 1)
    rises = np.vstack([permutation_by_tree(forest, X, Y, state) for forest in forests])
    error = rises.std(axis=0) / np.sqrt(len(rises))
    return np.asarray(rises.mean(axis=0) / np.where(error > 0, error, np.inf))


def _fitted(
    data: Dataset, engine: str, seed: int, alpha: float, max_iter: int, importance: str,
    **forest: Any,
) -> Any:  # fmt: skip
    from boruta import BorutaPy

    model = _Forest(data, engine, importance, forest)
    search = BorutaPy(
        model, forest["n_estimators"], alpha=alpha, max_iter=max_iter, random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return search.fit(data.X, data.y)


def _together(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> tuple[Array, Array]:
    search = _fitted(data, engine, seed, **params)
    # All confirmed columns share rank 1. Their mean importance, scaled to under a half, parts them.
    means = np.nan_to_num(search.importance_history_).mean(axis=0)
    return means / (2.01 * np.abs(means).max() or 1) - search.ranking_, search.support_


def _selection(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    return _together(data, rng, engine=engine, seed=seed, **params)[1]


def _validate(alpha: float, max_iter: int, importance: str, **forest: Any) -> None:
    if importance not in _IMPORTANCES:
        raise unknown("importance", str(importance), _IMPORTANCES)
    within("alpha", alpha, 1e-9, 1)
    whole("max_iter", max_iter, 2)
    if forest["n_estimators"] == "auto":
        del forest["n_estimators"]
    (_forests.validate if importance == "gini" else _forests.validate_out_of_bag)(**forest)


# The package's authors advise shallow trees, and leaving their number to it.
_DEFAULTS = _forests.STOCK | {"n_estimators": "auto", "max_depth": 5}
_DEFAULTS |= {"alpha": 0.05, "max_iter": 100}
# R's original scores by permutation, and tries the square root of the columns at a split.
_DEFAULTS |= {"importance": "permutation", "max_features": "sqrt"}


@benchmarks.method(
    "boruta",
    extras=["boruta"],
    selection=_selection,
    together=_together,
    **_forests.declaration(forwarded=_DEFAULTS, validate=_validate, clusters=False),
)
def boruta(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    """Rank against shadow columns, over repeated forests (Kursa and Rudnicki 2010)."""
    return _together(data, rng, engine=engine, seed=seed, **params)[0]
