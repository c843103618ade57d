"""What the random-forest adapters share: their declarations, and means over the trees."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from benchmarks import Dataset, InputError, trees
from benchmarks.kit import Array, n_classes, within
from benchmarks.trees import Batch, Forest, Settings, Ties

DEFAULTS = asdict(Settings())
"""The parameters of an adapter that grows its forest through `benchmarks.trees`."""
STOCK = {name: value for name, value in DEFAULTS.items() if not name.startswith("split_")}
"""The parameters of an adapter that hands scikit-learn's own forest to a package."""
IPSS_PARAMS = {"n_estimators": 50, "max_features": 0.1, "class_weight": "balanced"}
"""The small forests that IPSS fits to each of its many half-samples."""


def validate(delta: float = 0.0, **params: Any) -> None:
    """Check a forest's parameters, and `delta`, the size of its jitter if it has any."""
    within("delta", delta, 0, 1e6)
    trees.validate(**params)


def validate_out_of_bag(**params: Any) -> None:
    validate(**params)
    if not params["bootstrap"]:
        raise InputError("This score needs out-of-bag rows, so leave bootstrap=True.")


def declaration(**changes: Any) -> dict[str, Any]:
    """Arguments of `benchmarks.method` for an adapter that passes `**forest` to `grow`."""
    usual = {
        "forwarded": DEFAULTS,
        "validate": validate,
        "fast": trees.fast_covers,
        "clusters": True,
    }
    return usual | changes


OUT_OF_BAG = declaration(validate=validate_out_of_bag)
"""The same, for a score that needs rows left out of each tree."""


def grow(
    data: Dataset, engine: str, seed: int, forest: dict[str, Any], ties: Ties | None = None
) -> Iterator[Forest]:
    """The trees alone, for a score that sends no rows down them."""
    batches = trees.grow_batches(data, seed, engine=engine, ties=ties, **forest)
    return (batch.trees for batch in batches)


def mean_score(
    add: Callable[[Forest, Array, Array, Array], None], batches: Iterable[Batch], data: Dataset
) -> Array:
    """Average a score over the trees.

    `add(forest, X, Y, out)` adds the scores of a batch of trees to `out`, shape (p,). `X` is the
    table as those trees saw it, and `Y` is the target, or an indicator for each class.
    """
    Y = trees.outputs(data)
    total = np.zeros(data.X.shape[1])
    n_trees = 0
    for batch in batches:
        add(batch.trees, batch.view(data.X, data.missing), Y, total)
        n_trees += len(batch.trees.inbag)
    return total / n_trees


def predictions(batches: Iterable[Batch], data: Dataset, X: Array, gaps: Array | None) -> Array:
    """The mean of the trees' values, or the most probable class."""
    from ._scores.heldout import add_predictions

    total = np.zeros((len(X), max(n_classes(data), 1)))
    n_trees = 0
    for batch in batches:
        add_predictions(batch.trees, batch.view(X, gaps), total)
        n_trees += len(batch.trees.inbag)
    return total[:, 0] / n_trees if data.task == "regression" else total.argmax(axis=1)


def predict(
    data: Dataset,
    X: Array,
    rng: np.random.Generator,
    *,
    engine: str,
    seed: int,
    gaps: Array | None,
    **forest: Any,
) -> Array:
    """Fit a plain forest to `data`, and predict the rows `X`, whose missing cells `gaps` marks."""
    batches = trees.grow_batches(data, seed, engine=engine, **forest)
    return predictions(batches, data, X, gaps)
