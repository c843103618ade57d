"""What a curve says in a word, and whether the raw trend says the opposite."""

import numpy as np

from benchmarks._core.data import MAX_LEVELS, Array, Dataset
from benchmarks._core.findings import Curve
from benchmarks._core.outputs import standardised
from benchmarks.glm import families
from benchmarks.glm.rows import Rows
from benchmarks.glm.solver import null_solution

_CLEAR = 3.0  # standard errors between two points of a curve, at most
_CHANCE = 0.003  # that any pair looks clear, where a product alone explains the column's test
_SLIGHT = 0.3  # A move the other way of less than this share of the main one is a wobble.


def output(curve: Curve) -> int:
    """The row of the curve to speak of: the second of two classes, or the one that moves most."""
    return 1 if len(curve.effect) == 2 else int(np.ptp(curve.effect, axis=1).argmax())


def in_classes(curve: Curve) -> Curve:
    """For ordered classes: the curve of the expected class, counted in steps.

    Under a cumulative link the chances move as one, so the errors add up as the effects do.
    """
    steps = np.arange(len(curve.effect))
    effect = steps @ curve.effect
    spread = np.sum(curve.effect**2)
    scale = np.sum(effect**2) / spread if spread else 1.0
    return Curve(curve.values, effect[None], scale * curve.covariance.sum(axis=0)[None])


def direction(curve: Curve, by_level: bool, interacts: bool) -> str:
    from scipy.special import chdtri, ndtri

    effect, covariance = curve.effect[output(curve)], curve.covariance[output(curve)]
    earlier, later = np.triu_indices(len(effect), 1)
    variances = np.diag(covariance)
    moves = effect[later] - effect[earlier]
    errors = np.sqrt(
        np.maximum(variances[earlier] + variances[later] - 2 * covariance[earlier, later], 0)
    )
    # By Scheffe's rule, for the number of ways in which the curve is free to vary
    sizes = np.linalg.eigvalsh(np.nan_to_num(covariance))
    needed = min(_CLEAR, np.sqrt(chdtri(max(np.sum(sizes > 0.05 * sizes.sum()), 1), 0.05)))
    clear = np.abs(moves) > np.maximum(needed * errors, 1e-9 * np.abs(effect).max(initial=0))
    if not clear.any():
        return "with others" if interacts else "unclear"
    main = np.abs(moves).argmax()
    if interacts and abs(moves[main]) < -ndtri(_CHANCE / (2 * len(moves))) * errors[main]:
        return "with others"
    if by_level:
        return "by level"
    up, down = max(moves.max(), 0), max(-moves.min(), 0)
    if min(up, down) < _SLIGHT * max(up, down):
        return "rises" if up > down else "falls"
    if interacts:  # Its slope has the sign that its partner gives it.
        return "with others"
    steps = np.sign(moves[clear & (later == earlier + 1)])
    if len(effect) <= MAX_LEVELS // 2 and np.count_nonzero(np.diff(steps)) > 1:
        return "by level"  # A few values that go up and down by turns are mere codes.
    return "bends" if moves[clear].min() < 0 < moves[clear].max() else "unclear"


def trend(curve: Curve) -> str:
    """The way that a curve goes on the whole, where a test has shown that it has a slope."""
    effect = curve.effect[output(curve)]
    slope = effect @ np.linspace(-1, 1, len(effect))
    return "rises" if slope > 0 else "falls" if slope < 0 else "unclear"


def raw_target(data: Dataset, row: int) -> Array:
    """What the curve's row is about, for each row of the table, with no model."""
    if data.design and data.design.sets_the_scale:
        return np.asarray(null_solution(families.declared(data), Rows.of(data)).response[0])
    return (
        standardised(data.y) if data.task == "regression" or data.ordered else 1.0 * (data.y == row)
    )


def reverses(data: Dataset, j: int, curve: Curve, word: str) -> bool:
    """Whether the target clearly goes the other way with the column when nothing is held fixed."""
    if word not in ("rises", "falls"):
        return False
    rows, y = Rows.of(data), raw_target(data, output(curve))
    weight, x = rows.root**2, np.searchsorted(curve.values, data.X[:, j])
    seen = weight if data.missing is None else weight * ~data.missing[:, j]
    products = (x - np.average(x, weights=seen)) * (y - np.average(y, weights=seen)) * (seen > 0)
    trend = products @ weight * (1 if word == "rises" else -1)
    return bool(trend < -2 * rows.error(products - np.average(products, weights=weight)))
