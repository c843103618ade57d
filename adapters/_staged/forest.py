"""The last stage: a random forest on the residuals, on either engine."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, each

from .._trees.compiled import below, generator, kernel, u
from .._trees.settings import Settings, rows, subjects
from . import histograms, slots
from .bins import Bins
from .histograms import Room, Rules

_CELLS = 10_000_000  # that one piece of work looks at, over its trees


class Grown(NamedTuple):
    gains: Array  # (2, p) a tree's mean fall in the sum of squares, in bag and out
    predicted: Array  # (rows, k) from the trees that did not see the row


class _Table(NamedTuple):
    bins: Bins
    places: slots.Places
    member: Array  # each training row's cluster
    draws: int


@kernel
def _sample(table: _Table, state: Array, seen: Array) -> tuple[Array, Array]:
    """The rows of a bootstrap, each once however often it is drawn; and all the others."""
    n, total = len(table.member), table.member.max() + 1
    drawn, order = np.zeros(total, np.bool_), np.empty((2, len(seen) + 1), np.uint32)
    for _ in range(table.draws):
        drawn[u(below(state, total))] = True
    inside = outside = 0
    for row in range(len(seen)):
        within = row < n and drawn[u(table.member[row])]
        order[0, inside] = order[1, outside] = row
        inside, outside = inside + within, outside + (not within)
        seen[row] += not within
    return order[0, :inside], order[1, :outside]


@kernel
def _fast(
    table: _Table,
    y: Array,
    count: int,
    rules: Rules,
    room: Room,
    state: Array,
    out: Array,
    gains: Array,
) -> None:
    view = np.empty_like(table.places.start)
    for _ in range(count):
        slots.fill(view, table.bins, table.places, rules.slots, state)
        inbag, others = _sample(table, state, out[1])
        histograms.grow_tree(view, y, inbag, others, rules, room, state, gains, out[0])


def _fresh_gains(tree: Any, X: Array, y: Array) -> Array:
    """As the compiled trees' out-of-bag gains."""
    paths, value, nodes = tree.decision_path(X).T, tree.value.ravel(), tree.children_left >= 0
    sums, counts, mean = paths @ y, paths @ np.ones(len(y)), value[nodes]
    children = tree.children_left[nodes], tree.children_right[nodes]
    found = sum((value[own] - mean) * (sums[own] - mean * counts[own]) for own in children)
    return np.bincount(tree.feature[nodes], found, X.shape[1])


def _library(
    table: _Table,
    y: Array,
    count: int,
    n_slots: int,
    arguments: dict[str, object],
    state: Array,
    out: Array,
    gains: Array,
) -> None:
    from sklearn.tree import DecisionTreeRegressor

    view = np.empty_like(table.places.start)
    for _ in range(count):
        slots.fill(view, table.bins, table.places, n_slots, state)
        inbag, others = _sample(table, state, out[1])
        model = DecisionTreeRegressor(**arguments, random_state=int(state[0] % 2**32))
        tree = model.fit(view[inbag].astype(np.float32), y[inbag], check_input=False).tree_
        held = others[others < len(y)]
        gains[1] += _fresh_gains(tree, view[held].astype(np.float32), y[held])
        gains[0] += tree.compute_feature_importances(normalize=False) * len(inbag)
        out[0, others] += tree.predict(view[others].astype(np.float32)).ravel()


def grow(
    data: Dataset, bins: Bins, R: Array, engine: str, settings: Settings, rng: np.random.Generator
) -> Grown:
    """Each tree fits one column of `R`. The pieces of work do not depend on the threads."""
    (n, k), (p, total) = R.shape, bins.codes.shape
    member, leaf = subjects(data), rows(settings.min_samples_leaf, n)
    draws = max(1, round(settings.sample_size(n) * (member.max() + 1) / n))
    table = _Table(bins, slots.places(bins, rng), member, draws)
    rules = Rules(
        int(np.clip(n // 400, 16, 64)),
        settings.features_per_split(data),
        int(settings.max_depth or n),
        max(rows(settings.min_samples_split, n), 2 * leaf),
        leaf,
    )
    arguments = settings.tree_arguments(data) | {
        "criterion": "squared_error",
        "min_samples_leaf": leaf,
        "min_samples_split": rules.min_split,
    }
    most = _CELLS // (total * p) // (1 if engine == "fast" else 20)
    size = max(1, min(most // 4, settings.n_estimators // (4 * k)))
    starts = range(0, settings.n_estimators, size)
    seeds, targets = rng.integers(2**32, size=len(starts)), np.ascontiguousarray(R.T)

    def piece(number: int) -> tuple[Array, Array]:
        y, state = targets[number % k], generator(int(seeds[number]))
        count, out, gains = (
            min(size, settings.n_estimators - starts[number]),
            np.zeros((2, total)),
            np.zeros((2, p)),
        )
        if engine == "fast":
            _fast(
                table, y, count, rules, histograms.make_room(n, total, p, rules), state, out, gains
            )
        else:
            _library(table, y, count, rules.slots, arguments, state, out, gains)
        return gains, out

    gains, sums = np.zeros((2, p)), np.zeros((k, 2, total))
    for number, (own, out) in enumerate(each(piece, range(len(starts)))):
        gains += own
        sums[number % k] += out
    return Grown(gains / settings.n_estimators, (sums[:, 0] / np.maximum(sums[:, 1], 1)).T)
