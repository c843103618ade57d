"""What a target of a few whole numbers is: counts, ordered classes, or mere labels."""

from dataclasses import replace

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts, take_rows
from benchmarks._core.notes import Note

_ROWS, _COLUMNS = 20_000, 100  # that are looked at
_ASIDE = 0.15  # of all that the columns say of the classes, from which an order would lose too much
_FEW = 10  # rows
_RARE = 0.05  # of the rows, which have the highest of some counts


def _pooled(y: Array, weight: Array) -> Array:
    """The classes' codes, where one of a few rows joins the one below: a few rows show no order."""
    sizes = np.bincount(y, weight)
    common = sizes >= min(_FEW, weight.sum() / np.count_nonzero(sizes) / 2)
    return np.asarray(np.maximum(np.cumsum(common) - 1, 0)[y])


def _disorder(data: Dataset) -> float:
    """The share of what the columns say of the classes that follows no order; 0 if it is chance.

    With the columns whitened, their class means' sum of squares is Pillai's trace. The part along
    the best rising or falling scores of the classes is ordered, and the rest is a chi-square.
    """
    from scipy.optimize import isotonic_regression
    from scipy.special import chdtrc

    data = take_rows(data, np.arange(0, len(data.y), 1 + len(data.y) // _ROWS))
    counts, unordered = (
        row_counts(data),
        np.resize(False if data.unordered is None else data.unordered, len(data.names)),
    )
    weight: Array = np.ones(len(data.y)) if counts is None else counts
    parts = (
        x[:, None] == np.arange(1, 10) if flag else x
        for x, flag in zip(data.X.T[:_COLUMNS], unordered, strict=False)
    )
    X = np.column_stack(list(parts))[:, : max(int(weight.sum()) // 4, 1)]
    X = (
        (X - np.average(X, 0, weight))
        / (np.ptp(X * 1.0, axis=0) + 1e-300)
        * np.sqrt(weight)[:, None]
    )
    axes, lengths, _ = np.linalg.svd(X, full_matrices=False)
    Q, y = axes[:, lengths > 1e-6 * lengths[0]], _pooled(data.y, weight)
    if not Q.size or y.max() < 2:
        return 0.0
    sizes, p = np.bincount(y, weight), Q.shape[1]
    means = np.array([np.bincount(y, q * np.sqrt(weight)) for q in Q.T]) * np.sqrt(
        weight.sum() / sizes
    )
    best = np.linalg.svd(means, full_matrices=False)[2][0] / np.sqrt(sizes)
    scores = (
        isotonic_regression(sign * best, weights=sizes).x * np.sqrt(sizes) for sign in (1, -1)
    )
    total, chance = np.sum(means**2), (len(sizes) - 2) * p
    aside = total - max(np.sum((means @ each) ** 2) / (each @ each + 1e-12) for each in scores)
    return float((aside - chance) / max(total - chance - p, 1) * (chdtrc(chance, aside) < 1e-3))


def typed(data: Dataset, name: str) -> Dataset:
    """For a target of numbers that was read as classes, though the user gave no task."""
    if len(data.classes) < 3:
        return data
    values, shares = np.array(data.classes, float), np.bincount(data.y, row_counts(data))
    counts = values[0] == 0 and len(values) > 3 and shares[-1] < _RARE * shares.sum()
    if _disorder(data) > _ASIDE * (1 + counts):  # A tail of rare values is itself a sign of order.
        taken, other = "classes with no order, as the columns do not follow one", "regression"
    elif counts:
        data = replace(data, y=values[data.y], task="regression", classes=())
        taken, other = "counts", "classification"
    else:
        data, taken, other = replace(data, ordered=True), "ordered classes", "regression"
    text = f"The target {name!r} has {len(values)} whole values, and is taken as {taken}."
    note = Note(text, "reread", f"Otherwise, add --task {other} (task= in Python).")
    return replace(data, notes=(*data.notes, note))
