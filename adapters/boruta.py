"""Boruta, from the package of that name."""

import warnings
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole, within

from . import _forests
from ._trees.impurity import mdi


class _Forest:
    """As much of a scikit-learn forest as the package calls, on either engine."""

    def __init__(self, data: Dataset, engine: str, forest: dict[str, Any]) -> None:
        self.data, self.engine, self.forest = data, engine, forest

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
        trees = _forests.grow(table, self.engine, int(self.state.randint(2**31)), self.forest)
        self.feature_importances_ = mdi(trees, X.shape[1])


def _fitted(
    data: Dataset, engine: str, seed: int, alpha: float, max_iter: int, **forest: Any
) -> Any:
    from boruta import BorutaPy

    model = _Forest(data, engine, forest)
    search = BorutaPy(
        model, forest["n_estimators"], alpha=alpha, max_iter=max_iter, random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return search.fit(data.X, data.y)


def _together(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> tuple[Array, Array]:
    search = _fitted(data, engine, seed, **params)
    # All confirmed columns share rank 1. Their mean importance, under 1, parts them.
    scores = np.nan_to_num(search.importance_history_).mean(axis=0) - search.ranking_
    return scores, search.support_


def _selection(
    data: Dataset, rng: np.random.Generator, *, engine: str, seed: int, **params: Any
) -> Array:
    return _together(data, rng, engine=engine, seed=seed, **params)[1]


def _validate(alpha: float, max_iter: int, **forest: Any) -> None:
    within("alpha", alpha, 1e-9, 1)
    whole("max_iter", max_iter, 2)
    if forest["n_estimators"] == "auto":
        del forest["n_estimators"]
    _forests.validate(**forest)


# The package's authors advise shallow trees, and leaving their number to it.
_DEFAULTS = _forests.STOCK | {"n_estimators": "auto", "max_depth": 5}
_DEFAULTS |= {"alpha": 0.05, "max_iter": 100}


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
