"""Compiled boosted stumps, with xgboost's objectives, regularisation and bins."""

from typing import NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, needs_openmp

from .compiled import deal, generator, inline, kernel, u
from .forest import LEAF, Forest, allocate, trim
from .ordering import presort

MAX_BINS = 256
_LEAST_GAIN = 1e-6  # xgboost's kRtEps
_LEAST_HESSIAN = 1e-16


class Rules(NamedTuple):
    tried: int
    learning_rate: float
    reg_lambda: float
    min_child_weight: float


def grow(data: Dataset, n_rounds: int, rules: Rules, seed: int) -> Forest:
    """Boost stumps on a target coded without gaps. The trees' mean value is the margin."""
    n, y = len(data.y), data.y
    if data.task == "regression":
        Y, base = y[None] - y.mean(), np.zeros(1)
    else:
        shares = np.bincount(y) / n
        Y, base = (np.arange(len(shares))[:, None] == y).astype(float), np.log(shares)
        if len(shares) == 2:
            Y, base = Y[1:], base[1:] - base[:1]
    columns = np.ascontiguousarray(data.X.T, dtype=np.float32)
    order = presort(columns).order
    values = np.take_along_axis(columns, order, axis=1)
    forest = allocate(np.empty((n_rounds * len(Y), 0)), 3, len(Y))
    margins = np.repeat(base[:, None], n, axis=1)
    classify = data.task == "classification"
    _boost(forest, order, _bin_edges(values), Y, margins, classify, rules, generator(seed))
    forest = trim(forest)
    forest.value[:] = forest.value * len(forest.inbag) + (base if classify else y.mean())
    return forest


def _bin_edges(values: Array) -> Array:
    """For each sorted position, the threshold of a cut after it; NaN inside a bin."""
    edges = np.full(values.shape, np.nan, np.float32)
    steps = values[:, 1:] > values[:, :-1]
    edges[:, :-1] = np.where(steps, values[:, 1:], np.nan)
    crowded = np.flatnonzero(steps.sum(axis=1) >= MAX_BINS)
    if len(crowded):
        with needs_openmp("xgboost"):
            import xgboost

        # The bins come from xgboost's own quantile sketch, so they match by construction.
        bounds, cuts = xgboost.QuantileDMatrix(values[crowded].T, nthread=1).get_quantile_cut()
        for k, j in enumerate(crowded):
            edges[j, ~np.isin(edges[j], cuts[bounds[k] : bounds[k + 1]])] = np.nan
    below: Array = np.nextafter(edges, np.float32(-np.inf))  # xgboost sends x < cut to the left
    return below


@inline
def _derivatives(Y: Array, margins: Array, classify: bool, g: Array, h: Array) -> None:
    """Gradients and Hessians of squared error, the logistic loss or softmax."""
    for row in range(Y.shape[1]):
        if not classify:
            g[0, row], h[0, row] = margins[0, row] - Y[0, row], 1.0
        elif len(Y) == 1:
            chance = 1 / (1 + np.exp(-margins[0, row]))
            g[0, row], h[0, row] = chance - Y[0, row], max(chance * (1 - chance), _LEAST_HESSIAN)
        else:
            total = 0.0
            for k in range(len(Y)):
                g[k, row] = np.exp(margins[k, row])
                total += g[k, row]
            for k in range(len(Y)):
                chance = g[k, row] / total
                g[k, row] = chance - Y[k, row]
                h[k, row] = max(2 * chance * (1 - chance), _LEAST_HESSIAN)


@inline
def _best_stump(
    order: Array, edges: Array, tried: Array, g: Array, h: Array, G: float, H: float, rules: Rules
) -> tuple[int, int, float, float, float]:
    """Feature, last position on the left, gain, and the left's sums. Early columns win ties."""
    parent = G * G / (H + rules.reg_lambda)
    bar = parent + _LEAST_GAIN
    best = (-1, 0, 0.0, 0.0, 0.0)
    for j in range(len(order)):
        if not tried[j]:
            continue
        GL = HL = 0.0
        for i in range(order.shape[1] - 1):
            GL += g[order[j, i]]
            HL += h[order[j, i]]
            if edges[j, i] != edges[j, i]:
                continue
            left, right = HL + rules.reg_lambda, H - HL + rules.reg_lambda
            score = GL * GL * right + (G - GL) ** 2 * left
            if score > bar * left * right and min(HL, H - HL) >= rules.min_child_weight:
                score /= left * right
                bar, best = score * (1 + 1e-12), (j, i, score - parent, GL, HL)
    return best


@inline
def _set_leaf(forest: Forest, node: int, k: int, G: float, H: float, rules: Rules) -> float:
    forest.feature[node] = forest.left[node] = forest.right[node] = LEAF
    forest.threshold[node] = forest.gain[node] = 0.0
    forest.weight[node] = H
    forest.value[node, :] = 0.0
    if rules.min_child_weight <= H:
        forest.value[node, k] = -rules.learning_rate * G / (H + rules.reg_lambda)
    return float(forest.value[node, k])


@kernel
def _boost(
    forest: Forest, order: Array, edges: Array, Y: Array, margins: Array, classify: bool,
    rules: Rules, state: Array,
) -> None:  # fmt: skip
    p, n = order.shape
    features, tried = np.arange(p), np.zeros(p, np.bool_)
    g, h = np.empty(Y.shape), np.empty(Y.shape)
    for tree in range(len(forest.start) - 1):
        k, root = tree % len(Y), forest.start[tree]
        if k == 0:
            _derivatives(Y, margins, classify, g, h)
        tried[:] = False
        for dealt in range(rules.tried):
            tried[deal(features, dealt, p, state)] = True
        G, H = g[k].sum(), h[k].sum()
        j, last, gain, GL, HL = _best_stump(order, edges, tried, g[k], h[k], G, H, rules)
        low = high = _set_leaf(forest, root, k, G, H, rules)
        if j >= 0:
            low = _set_leaf(forest, root + 1, k, GL, HL, rules)
            high = _set_leaf(forest, root + 2, k, G - GL, H - HL, rules)
            forest.feature[root], forest.threshold[root] = j, edges[j, last]
            forest.left[root], forest.right[root], forest.gain[root] = 1, 2, gain
        for i in range(n):
            margins[k, order[u(max(j, 0)), i]] += low if i <= last else high
        forest.start[tree + 1] = root + (3 if j >= 0 else 1)
