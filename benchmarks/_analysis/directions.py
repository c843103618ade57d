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
_SCHEFFE_LEVEL = 0.05  # that any pair of points on a flat curve looks clear
_FREE_SHARE = 0.05  # of a curve's variance, from which an eigenvector counts as a way to vary
_ROUNDING = 1e-9  # of the largest effect; a smaller move is none
_MOST_CODES = MAX_LEVELS // 2  # values of a column whose numbers may be mere codes
_REVERSED = 2  # standard errors by which a raw trend must go the other way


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


def _errors_needed(covariance: Array) -> float:
    """How many standard errors make a move between two of a curve's points clear.

    By Scheffe's rule it is the root of a chi-squared quantile, whose degrees of freedom are the
    number of ways in which the curve is free to vary.
    """
    from scipy.special import chdtri

    eigenvalues = np.linalg.eigvalsh(np.nan_to_num(covariance))
    freedom = max(np.sum(eigenvalues > _FREE_SHARE * eigenvalues.sum()), 1)
    return float(min(_CLEAR, np.sqrt(chdtri(freedom, _SCHEFFE_LEVEL))))


def direction(curve: Curve, by_level: bool, interacts: bool) -> str:
    """One of "rises", "falls", "bends", "by level", "with others" and "unclear".

    It rests on the moves between all pairs of the curve's points, whose values must be rising.
    `by_level` says that they have no order, and `interacts` that the column is in an interaction.
    """
    from scipy.special import ndtri

    row = output(curve)
    effect = curve.effect[row]
    covariance = curve.covariance[row]
    earlier, later = np.triu_indices(len(effect), 1)
    moves = effect[later] - effect[earlier]
    variances = np.diag(covariance)
    move_variances = variances[earlier] + variances[later] - 2 * covariance[earlier, later]
    errors = np.sqrt(np.maximum(move_variances, 0))
    rounding = _ROUNDING * np.abs(effect).max(initial=0)
    clear = np.abs(moves) > np.maximum(_errors_needed(covariance) * errors, rounding)
    if not clear.any():
        return "with others" if interacts else "unclear"

    main = np.abs(moves).argmax()
    bonferroni = -ndtri(_CHANCE / (2 * len(moves)))
    if interacts and abs(moves[main]) < bonferroni * errors[main]:
        return "with others"
    if by_level:
        return "by level"

    up = max(moves.max(), 0)
    down = max(-moves.min(), 0)
    if min(up, down) < _SLIGHT * max(up, down):
        return "rises" if up > down else "falls"
    if interacts:  # Its slope has the sign that its partner gives it.
        return "with others"
    step_signs = np.sign(moves[clear & (later == earlier + 1)])
    n_turns = np.count_nonzero(np.diff(step_signs))
    if len(effect) <= _MOST_CODES and n_turns > 1:
        return "by level"  # A few values that go up and down by turns are mere codes.
    return "bends" if moves[clear].min() < 0 < moves[clear].max() else "unclear"


def trend(curve: Curve) -> str:
    """The way that a curve goes on the whole, where a test has shown that it has a slope."""
    effect = curve.effect[output(curve)]
    slope = effect @ np.linspace(-1, 1, len(effect))
    if slope > 0:
        return "rises"
    return "falls" if slope < 0 else "unclear"


def raw_target(data: Dataset, row: int) -> Array:
    """What the curve's row is about, for each row of the table, with no model."""
    if data.design and data.design.sets_the_scale:
        return np.asarray(null_solution(families.declared(data), Rows.of(data)).response[0])
    if data.task == "regression" or data.ordered:
        return standardised(data.y)
    return np.asarray(1.0 * (data.y == row))


def reverses(data: Dataset, j: int, curve: Curve, word: str) -> bool:
    """Whether the target clearly goes the other way with the column when nothing is held fixed.

    The raw trend is the weighted covariance of the target with the row's place among the curve's
    points, over the rows where the column is not missing. `word` is the curve's direction.
    """
    if word not in ("rises", "falls"):
        return False
    rows = Rows.of(data)
    y = raw_target(data, output(curve))
    x = np.searchsorted(curve.values, data.X[:, j])
    weight = rows.root**2
    seen = weight if data.missing is None else weight * ~data.missing[:, j]
    products = (x - np.average(x, weights=seen)) * (y - np.average(y, weights=seen)) * (seen > 0)
    agreement = products @ weight * (1 if word == "rises" else -1)
    error = rows.error(products - np.average(products, weights=weight))
    return bool(agreement < -_REVERSED * error)
