"""SAGE's permutation estimator, compiled for LightGBM's trees.

The package predicts every background row anew as each column is revealed. Here a bit stands for
each background row, and only the trees that split on the column are walked again. The estimator
is that of Covert et al. 2020.
"""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import deal, inline, kernel, popcount, u

_LEAST_CHANCE = 1e-12  # keeps the cross entropy finite, as in the package


class Booster(NamedTuple):
    """Tree t owns nodes start[t] to start[t + 1], and adds to output t % outputs."""

    start: Array  # (trees + 1,)
    feature: Array  # (nodes,) negative at a leaf
    right: Array  # (nodes,) The left child is the next node.
    value: Array  # (nodes,)
    goes_left: Array  # (rows, nodes) for the rows that are explained
    background_left: Array  # (nodes,) the bits of the background rows that go left
    uses: Array  # (columns, trees) whether each tree splits on each column


def _goes_left(node: dict[str, Any], x: Array) -> Array:
    """Whether each value goes left at a node of LightGBM's dump."""
    if node["decision_type"] == "==":
        levels = [int(level) for level in str(node["threshold"]).split("||")]
        return np.isin(x, levels)
    left: Array = np.nan_to_num(x) <= node["threshold"]
    if node["missing_type"] == "NaN":
        left[np.isnan(x)] = node["default_left"]
    return left


def flattened(model: Any, X: Array, background: Array) -> Booster:
    """A fitted LightGBM model, with the way that each row goes at each node."""
    trees = model.booster_.dump_model()["tree_info"]
    columns = np.vstack([X, background]).T
    uses = np.zeros((X.shape[1], len(trees)), bool)
    features: list[int] = []
    rights: list[int] = []
    leaf_values: list[float] = []
    sides: list[Array] = []

    def add_subtree(node: dict[str, Any], tree: int) -> None:
        position = len(features)
        j = node.get("split_feature", -1)
        features.append(j)
        rights.append(0)
        leaf_values.append(node.get("leaf_value", 0.0))
        if j < 0:
            sides.append(np.zeros(columns.shape[1], bool))
            return
        sides.append(_goes_left(node, columns[j]))
        uses[j, tree] = True
        add_subtree(node["left_child"], tree)
        rights[position] = len(features)
        add_subtree(node["right_child"], tree)

    start = [0]
    for tree, dumped in enumerate(trees):
        add_subtree(dumped["tree_structure"], tree)
        start.append(len(features))

    goes_left = np.array(sides).T  # the rows of X, and then the background's
    bit_of_row = u(1) << np.arange(len(background), dtype=u)
    return Booster(
        start=np.array(start),
        feature=np.array(features),
        right=np.array(rights),
        value=np.array(leaf_values),
        goes_left=goes_left[: len(X)].copy(),
        background_left=bit_of_row @ goes_left[len(X) :].astype(u),
        uses=uses,
    )


@inline
def _walk(
    model: Booster,
    tree: int,
    goes_left: Array,
    known: Array,
    reach: Array,
    at_leaf: Array,
    margins: Array,
    classify: bool,
) -> None:
    """Send the background down a tree, with the explained row's values in the `known` columns.

    `reach` gets the bits of the background rows that reach each node. `at_leaf` has those that were
    at each leaf, and `margins` (outputs, background rows) are updated for those that come and go.
    """
    output = tree % len(margins)
    for node in range(model.start[tree], model.start[tree + 1]):
        j = model.feature[node]
        bits = reach[node]
        if j >= 0:
            # Each of these two masks has all its bits set or none, which saves a branch.
            row_left = u(0) - u(goes_left[node])
            is_known = u(0) - u(known[j])
            left = bits & ((is_known & row_left) | (~is_known & model.background_left[node]))
            reach[node + 1] = left
            reach[model.right[node]] = bits ^ left
            continue

        changed = bits ^ at_leaf[node]
        at_leaf[node] = bits
        if classify:
            while changed:
                lowest_bit = changed & (~changed + u(1))
                step = model.value[node] if bits & lowest_bit else -model.value[node]
                margins[output, popcount(lowest_bit - u(1))] += step
                changed ^= lowest_bit
        elif changed:  # Only the margins' sum counts, so it is all kept in the first.
            net_arrivals = popcount(changed & bits) - popcount(changed & ~bits)
            margins[0, 0] += net_arrivals * model.value[node]


@inline
def _loss(margins: Array, y: float, classify: bool) -> float:
    """The squared error, or the cross entropy, of the mean prediction over the background."""
    outputs, n_background = margins.shape
    total = 0.0  # of the predictions, or of the probabilities of the class y
    for b in range(n_background):
        if not classify:
            total += margins[0, b]
        elif outputs == 1:
            total += 1 / (1 + np.exp((1 - 2 * y) * margins[0, b]))
        else:
            inverse_chance = 0.0
            for k in range(outputs):
                inverse_chance += np.exp(margins[k, b] - margins[int(y), b])
            total += 1 / inverse_chance
    mean = total / n_background
    if classify:
        return float(-np.log(max(mean, _LEAST_CHANCE)))
    return float((mean - y) ** 2)


@kernel
def values(
    model: Booster,
    y: Array,
    classify: bool,
    outputs: int,
    n_background: int,
    permutations: int,
    state: Array,
) -> Array:
    """Each column's mean fall in loss as it is revealed, in random orders: shape (p,).

    Each permutation explains one row, and the rows take turns.
    """
    p, n_trees = model.uses.shape
    used = np.flatnonzero(model.uses.sum(axis=1))
    known = np.zeros(p, np.bool_)
    all_background = ~u(0) >> u(64 - n_background)
    reach = np.full(len(model.feature), all_background)

    # Every permutation starts from the same state, in which no column is known.
    first_at_leaf = np.zeros(len(model.feature), u)
    first_margins = np.zeros((outputs, n_background))
    for tree in range(n_trees):
        _walk(model, tree, model.goes_left[0], known, reach, first_at_leaf, first_margins, classify)

    falls = np.zeros(p)
    for permutation in range(permutations):
        row = permutation % len(y)
        goes_left = model.goes_left[row]
        at_leaf = first_at_leaf.copy()
        margins = first_margins.copy()
        known[:] = False
        loss_before = _loss(margins, y[row], classify)
        for n_revealed in range(len(used)):
            j = deal(used, n_revealed, len(used), state)
            known[j] = True
            for tree in range(n_trees):
                if model.uses[j, tree]:
                    _walk(model, tree, goes_left, known, reach, at_leaf, margins, classify)
            loss_after = _loss(margins, y[row], classify)
            falls[j] += loss_before - loss_after
            loss_before = loss_after
    return falls / permutations
