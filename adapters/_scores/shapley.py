"""SAGE's permutation estimator, compiled for LightGBM's trees.

The package predicts every background row anew as each column is revealed. Here a bit stands for
each background row, and only the trees that split on the column are walked again.
"""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import deal, inline, kernel, popcount, u

_LEAST_CHANCE = 1e-12  # the package's


class Booster(NamedTuple):
    """Tree t owns nodes start[t] to start[t + 1], and adds to output t % outputs."""

    start: Array
    feature: Array  # (nodes,) negative at a leaf
    right: Array  # (nodes,) The left child is the next node.
    value: Array  # (nodes,)
    goes_left: Array  # (rows, nodes) for the rows that are explained
    background: Array  # (nodes,) the bits of the background rows that go left
    users: Array  # (columns, trees) whether each tree splits on each column


def _goes_left(node: dict[str, Any], x: Array) -> Array:
    if node["decision_type"] == "==":
        return np.isin(x, [int(level) for level in str(node["threshold"]).split("||")])
    left: Array = np.nan_to_num(x) <= node["threshold"]
    if node["missing_type"] == "NaN":
        left[np.isnan(x)] = node["default_left"]
    return left


def flattened(model: Any, X: Array, background: Array) -> Booster:
    """A fitted LightGBM model, with the way that each row goes at each node."""
    trees, both = model.booster_.dump_model()["tree_info"], np.vstack([X, background]).T
    start, nodes, sides = [0], [], []
    users = np.zeros((X.shape[1], len(trees)), bool)

    def add(node: dict[str, Any]) -> None:
        j = node.get("split_feature", -1)
        nodes.append(own := [j, 0, node.get("leaf_value", 0.0)])
        sides.append(_goes_left(node, both[j]) if j >= 0 else np.zeros(both.shape[1], bool))
        if j >= 0:
            users[j, len(start) - 1] = True
            add(node["left_child"])
            own[1] = len(nodes)
            add(node["right_child"])

    for tree in trees:
        add(tree["tree_structure"])
        start.append(len(nodes))
    (feature, right, value), left = map(np.array, zip(*nodes, strict=True)), np.array(sides).T
    bits = (u(1) << np.arange(len(background), dtype=u)) @ left[len(X) :].astype(u)
    return Booster(np.array(start), feature, right, value, left[: len(X)].copy(), bits, users)


@inline
def _walk(
    model: Booster, tree: int, goes_left: Array, known: Array, reach: Array, held: Array,
    margins: Array, classes: bool,
) -> None:  # fmt: skip
    """Send the background down a tree, with the explained row's values in the `known` columns.

    `held` has the bits that were at each leaf, and `margins` follow those that come and go.
    """
    output = tree % len(margins)
    for node in range(model.start[tree], model.start[tree + 1]):
        j, bits = model.feature[node], reach[node]
        if j >= 0:
            own, chosen = u(0) - u(goes_left[node]), u(0) - u(known[j])  # all bits, or none
            left = bits & (chosen & own | ~chosen & model.background[node])
            reach[node + 1], reach[model.right[node]] = left, bits ^ left
            continue
        changed, held[node] = bits ^ held[node], bits
        if not classes and changed:  # Only the margins' sum counts.
            came = popcount(changed & bits) - popcount(changed & ~bits)
            margins[0, 0] += came * model.value[node]
        while classes and changed:
            bit = changed & (~changed + u(1))
            step = model.value[node] if bits & bit else -model.value[node]
            margins[output, popcount(bit - u(1))] += step
            changed ^= bit


@inline
def _loss(margins: Array, y: float, classes: bool) -> float:
    """Of the mean prediction over the background: squared error, or cross entropy."""
    outputs, size = margins.shape
    total = 0.0
    for b in range(size):
        if not classes:
            total += margins[0, b]
        elif outputs == 1:
            total += 1 / (1 + np.exp((1 - 2 * y) * margins[0, b]))
        else:
            odds = 0.0
            for k in range(outputs):
                odds += np.exp(margins[k, b] - margins[int(y), b])
            total += 1 / odds
    return float(-np.log(max(total / size, _LEAST_CHANCE)) if classes else (total / size - y) ** 2)


@kernel
def values(
    model: Booster, y: Array, classes: bool, outputs: int, size: int, permutations: int,
    state: Array,
) -> Array:  # fmt: skip
    """Each column's mean fall in loss as it is revealed. The rows are explained in turn."""
    p, trees = model.users.shape
    used, known = np.flatnonzero(model.users.sum(axis=1)), np.zeros(p, np.bool_)
    reach, first = (
        np.full(len(model.feature), ~u(0) >> u(64 - size)),
        np.zeros(len(model.feature), u),
    )
    blind, found = np.zeros((outputs, size)), np.zeros(p)
    for tree in range(trees):
        _walk(model, tree, model.goes_left[0], known, reach, first, blind, classes)
    for turn in range(permutations):
        row, held, margins = turn % len(y), first.copy(), blind.copy()
        known[:], before, goes_left = False, _loss(blind, y[row], classes), model.goes_left[row]
        for revealed in range(len(used)):
            j = deal(used, revealed, len(used), state)
            known[j] = True
            for tree in range(trees):
                if model.users[j, tree]:
                    _walk(model, tree, goes_left, known, reach, held, margins, classes)
            after = _loss(margins, y[row], classes)
            found[j] += before - after
            before = after
    return found / permutations
