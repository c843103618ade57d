"""What the random-forest adapters share: their parameters, and growing on either engine."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from benchmarks import _parameters
from benchmarks._data import Array, Dataset, n_classes
from benchmarks._errors import InputError

from ._trees import settings
from ._trees.forest import Forest
from ._trees.settings import Settings

DEFAULTS = asdict(Settings())
IPSS_PARAMS = {"n_estimators": 50, "max_features": 0.1, "class_weight": "balanced"}


def validate(delta: float = 0.0, **params: Any) -> None:
    _parameters.within("delta", delta, 0, 1e6)
    settings.validate(**params)


def _validate_out_of_bag(**params: Any) -> None:
    validate(**params)
    if not params["bootstrap"]:
        raise InputError("This score needs out-of-bag rows, so leave bootstrap=True.")


def declaration(**changes: Any) -> dict[str, Any]:
    """Arguments of `benchmarks.method` for an adapter that passes `**forest` to `grow`."""
    return {"forwarded": DEFAULTS, "validate": validate, "fast": settings.fast_covers} | changes


OUT_OF_BAG = declaration(validate=_validate_out_of_bag)
"""The same, for a score that needs rows left out of each tree."""


def grow(
    data: Dataset,
    engine: str,
    seed: int,
    forest: dict[str, Any],
    shuffled: Array | None = None,
    redraw: Callable[[], Array] | None = None,
) -> Iterator[Forest]:
    """Grow a forest in batches.

    To break ties anew for each tree, the fast engine takes the `shuffled` columns and the library
    takes `redraw`, which returns the predictors with fresh noise.
    """
    if engine == "fast":
        from ._trees import fast

        none = np.zeros(data.X.shape[1], bool)
        return fast.grow(data, Settings(**forest), seed, none if shuffled is None else shuffled)
    from ._trees import library

    return library.grow(data, Settings(**forest), seed, redraw)


def as_seen(X: Array) -> Array:
    """Rows as the trees saw them: rounded to float32."""
    return np.ascontiguousarray(X.astype(np.float32), dtype=float)


def outputs(data: Dataset) -> Array:
    """The target as columns: itself, or one indicator for each class."""
    if data.task == "regression":
        return np.array(data.y, dtype=float)[:, None]
    return np.eye(n_classes(data))[data.y]


def mean_score(
    add: Callable[[Forest, Array, Array, Array], None], forests: Iterable[Forest], data: Dataset
) -> Array:
    """Average over trees a score that `add(forest, X, Y, out)` sums over a batch."""
    X, Y = as_seen(data.X), outputs(data)
    total, n_trees = np.zeros(X.shape[1]), 0
    for forest in forests:
        add(forest, X, Y, total)
        n_trees += len(forest.inbag)
    return total / n_trees


def predictions(forests: Iterable[Forest], data: Dataset, X: Array) -> Array:
    """The mean of the trees' values, or the most probable class. `X` is used as it is."""
    from ._trees.heldout import add_predictions

    total, n_trees = np.zeros((len(X), max(n_classes(data), 1))), 0
    for forest in forests:
        add_predictions(forest, np.ascontiguousarray(X, dtype=float), total)
        n_trees += len(forest.inbag)
    return total[:, 0] / n_trees if data.task == "regression" else total.argmax(axis=1)


def predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    return predictions(grow(data, engine, seed, forest), data, as_seen(X))


def positions(train: Array, X: Array, columns: Array) -> Array:
    """`X` with the chosen columns replaced by each value's mid-rank among the training values.

    Trees grown with shuffled ties cut between sorted positions, not between values.
    """
    placed = as_seen(X)
    for j in np.flatnonzero(columns):
        levels, counts = np.unique(train[:, j], return_counts=True)
        placed[:, j] = np.interp(X[:, j], levels, np.cumsum(counts) - (counts + 1) / 2)
    return placed
