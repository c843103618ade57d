"""What the random-forest adapters share: their parameters, and growing on either engine."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from benchmarks import Dataset, InputError
from benchmarks.kit import Array, n_classes, within

from ._trees import settings
from ._trees.forest import Forest
from ._trees.settings import Settings
from ._trees.ties import Ties, as_seen, positions

DEFAULTS = asdict(Settings())
IPSS_PARAMS = {"n_estimators": 50, "max_features": 0.1, "class_weight": "balanced"}


class Batch(NamedTuple):
    trees: Forest
    view: Callable[[Array], Array]  # turns rows into what these trees split on


def validate(delta: float = 0.0, **params: Any) -> None:
    within("delta", delta, 0, 1e6)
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


def batches(
    data: Dataset, engine: str, seed: int, forest: dict[str, Any], ties: Ties | None = None
) -> Iterator[Batch]:
    """Grow a forest on either engine, a batch of trees at a time."""
    settings = Settings(**forest)
    if engine == "fast":
        from ._trees import fast

        shuffled = np.zeros(data.X.shape[1], bool) if ties is None else ties.columns(data)
        for trees in fast.grow(data, settings, seed, shuffled):
            yield Batch(trees, lambda X: positions(data.X, X, shuffled))
        return
    from ._trees import library

    redraw, placed = (None, None) if ties is None else ties.as_noise(data)
    for trees in library.grow(data, settings, seed, redraw):
        yield Batch(trees, placed or as_seen)


def grow(
    data: Dataset, engine: str, seed: int, forest: dict[str, Any], ties: Ties | None = None
) -> Iterator[Forest]:
    """The trees alone, for a score that sends no rows down them."""
    return (batch.trees for batch in batches(data, engine, seed, forest, ties))


def outputs(data: Dataset) -> Array:
    """The target as columns: itself, or one indicator for each class."""
    if data.task == "regression":
        return np.array(data.y, dtype=float)[:, None]
    return np.eye(n_classes(data))[data.y]


def mean_score(
    add: Callable[[Forest, Array, Array, Array], None], grown: Iterable[Batch], data: Dataset
) -> Array:
    """Average over trees a score that `add(forest, X, Y, out)` sums over a batch."""
    Y, total, n_trees = outputs(data), np.zeros(data.X.shape[1]), 0
    for batch in grown:
        add(batch.trees, batch.view(data.X), Y, total)
        n_trees += len(batch.trees.inbag)
    return total / n_trees


def predictions(grown: Iterable[Batch], data: Dataset, X: Array) -> Array:
    """The mean of the trees' values, or the most probable class."""
    from ._trees.heldout import add_predictions

    total, n_trees = np.zeros((len(X), max(n_classes(data), 1))), 0
    for batch in grown:
        add_predictions(batch.trees, batch.view(X), total)
        n_trees += len(batch.trees.inbag)
    return total[:, 0] / n_trees if data.task == "regression" else total.argmax(axis=1)


def predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, engine: str, seed: int, **forest: Any
) -> Array:
    return predictions(batches(data, engine, seed, forest), data, X)
