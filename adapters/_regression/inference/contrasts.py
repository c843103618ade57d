"""Moving a column from one value to another in every row: standardisation, by the delta method.

    difference = mean_i (mu_i(second) - mu_i(first))
    ratio = exp mean_i (eta_i(second) - eta_i(first))

With several classes, a class's eta is its log odds against the rest. Under the identity link the
ratio is that of the two means, if the target is never negative.

Where the rows cannot show such a move, there is no contrast, but a note that says why.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit, ndtr

from benchmarks.kit import CURVE_LEVELS, UNKNOWN, Array, Contrast, Z, has_few_values, listing

from ..model.constants import SEPARATED
from .estimates import Estimate, Estimates

# A contrast is one of the things that its column's test looks at. Where that test's p-value is over
# the first of these, a contrast that is so many times surer rests on the model's form alone.
_DOUBTFUL = 0.01
_SURER = 500
_AVERAGED_ROWS = 2000  # They stand for all, as only a mean is wanted.


def _intervals(estimate: Estimate, values: Array, gradients: Array, share: Array) -> Array:
    """For the weighted means of the rows' values (rows, c), which vary with the rows too.

    `gradients` has shape (c, k, functions). The result has each mean and its two ends: (c, 3).
    """
    mean = share @ values
    scale = np.abs(gradients).max() or 1.0
    variance = estimate.covariance(gradients[:, None] / scale)[:, 0, 0] * scale**2
    variance += share**2 @ (values - mean) ** 2 * estimate.rows.n / estimate.family.weight.sum()
    return np.asarray(mean[:, None] + Z * np.outer(np.sqrt(np.abs(variance)), [0, -1, 1]))


def _within_one(interval: Array) -> Array:
    """For a change in chance: the same interval, made on the scale of Fisher's z."""
    value = np.clip(interval[:, :1], -1 + 1e-9, 1 - 1e-9)
    return np.asarray(np.tanh(np.arctanh(value) + (interval - interval[:, :1]) / (1 - value**2)))


def _at_the_ratios_ends(estimate: Estimate, etas: Array, log_ratio: Array, share: Array) -> Array:
    """The differences, shape (c, 2), if the more extreme of the `etas` (2, k, rows) took them."""
    side = int(np.abs(etas[1]).mean() >= np.abs(etas[0]).mean())
    sign = 2 * side - 1
    means = [estimate.means(eta)[0] for eta in etas]
    shifts = sign * (log_ratio[:, 1:] - log_ratio[:, :1]).T
    ends = []
    for shift in shifts:
        if etas.shape[1] > 1:
            ends.append(expit(logit(np.clip(means[side], 1e-12, 1 - 1e-12)) + shift))
        else:
            ends.append(estimate.means(etas[side] + np.clip(shift, -30, 30))[0])
    return np.asarray(sign * (share @ (np.array(ends) - means[1 - side])).T)


def _estimated(estimate: Estimate, columns: Array, values: tuple[float, float]) -> Contrast:
    """`columns` are the copies of one column: in a series, the change lasts. NaN is a blank."""
    family = estimate.family
    rows = np.random.default_rng(0).permutation(estimate.rows.n)[:_AVERAGED_ROWS]
    share = family.weight[rows] / family.weight[rows].sum()
    # D holds the rows' functions, mu their means, and G the gradient of the average mean.
    # 0 is at the first value, and 1 at the second.
    D0, eta0 = estimate.moved(rows, columns, np.full(len(rows), values[0]))
    D1, eta1 = estimate.moved(rows, columns, np.full(len(rows), values[1]))
    mu0, slope0 = estimate.means(eta0)
    mu1, slope1 = estimate.means(eta1)
    G0 = (share * slope0) @ D0.T
    G1 = (share * slope1) @ D1.T
    difference = _intervals(estimate, mu1 - mu0, G1 - G0, share)
    log_ratio = np.full((1, 3), np.nan)
    if len(eta0) > 1:
        mu0, mu1 = np.clip([mu0, mu1], 1e-12, 1 - 1e-12)
        odds0, odds1 = (np.log(mu / (1 - mu)) for mu in (mu0, mu1))
        L0, L1 = (
            (share * slope / (mu * (1 - mu)).T[:, None]) @ D.T
            for slope, mu, D in ((slope0, mu0, D0), (slope1, mu1, D1))
        )
        log_ratio = _intervals(estimate, odds1 - odds0, L1 - L0, share)
    elif not family.linear:
        log_ratio = _intervals(estimate, (eta1 - eta0).T, ((D1 - D0) @ share)[None, None], share)
    elif family.observed.min() >= 0:
        means = share @ np.c_[mu0, mu1]
        if means.min() > 0:
            by_row = np.log(means[1] / means[0]) + mu1 / means[1] - mu0 / means[0]
            log_ratio = _intervals(estimate, by_row, G1 / means[1] - G0 / means[0], share)
    ratio = np.exp(np.clip(log_ratio, -700, 700)) * np.ones_like(difference)
    if len(ratio) == 2 and len(eta0) == 1:  # The first class has the inverse odds.
        ratio[0] = 1 / ratio[1, [0, 2, 1]]
    difference = _within_one(difference) if family.differs == "chance" else difference
    if family.differs and not family.linear and (np.ptp(log_ratio, axis=1) > SEPARATED).any():
        ends = _at_the_ratios_ends(estimate, np.array([eta0, eta1]), log_ratio, share)
        wide = np.c_[difference, ends]
        difference = np.c_[difference[:, 0], wide.min(axis=1), wide.max(axis=1)]
    return Contrast(difference if family.differs else np.nan * difference, ratio)


def _p_value(move: Contrast) -> float:
    """The least, of any difference or ratio being none."""
    with np.errstate(all="ignore"):
        ends = np.vstack([move.difference, np.log(move.ratio)])
        z = 2 * Z * np.abs(ends[:, 0]) / (ends[:, 2] - ends[:, 1])
    return float(2 * ndtr(-np.nan_to_num(z).max()))


def _doubt(move: Contrast, estimate: Estimate, p: float) -> str:
    """Why an estimate cannot stand, if so."""
    if np.isnan(move.difference).all() and np.isnan(move.ratio).all():
        return "no rows differ in this alone"
    if np.abs(move.difference[:, 0]).max() > estimate.family.reach * (1 + 1e-6):
        return "no rows differ so much in this alone"
    if p > max(_DOUBTFUL, _SURER * _p_value(move)):
        return "its test cannot tell this from the other columns' effects"
    return ""


def _remarks(move: Contrast, estimates: Estimates, j: int, names: list[str]) -> list[str]:
    columns = estimates.model.columns
    remarks = []
    if followers := estimates.test.confounders.exact.followers(j):
        remarks.append(f"along with {listing(names[k] for k in followers if k < len(names))}")
    few = columns.codings[j].places is not None and has_few_values(columns.counts(j))
    if few and not estimates.can_hold_apart(j):
        remarks.append("a step along one slope or curve, and not this value's own estimate")
    if (move.ratio[:, 2] > UNKNOWN * move.ratio[:, 1]).any():
        remarks.append("the columns all but separate the outcomes, so a ratio is unknown")
    return remarks


def contrast(
    estimates: Estimates,
    unit: Array,
    columns: Array,
    values: tuple[float, float],
    p: float,
    names: list[str],
) -> Contrast:
    """`columns` are the copies of one column, within a `unit` whose test has the p-value p."""
    model = estimates.model
    j = int(columns[0])
    nothing = np.full((model.family.observed.shape[1], 3), np.nan)
    if sources := [k for k in estimates.test.confounders.exact.sources(j) if k not in unit]:
        by = listing(names[k] for k in sources if k < len(names))
        return Contrast(nothing, nothing, f"it is determined by {by}, and cannot move alone")
    if model.columns.are_strays(j, np.array(values)).any():
        return Contrast(nothing, nothing, "too few rows have such a value")
    # The commonest levels, which have the lowest codes, share the fit of their curve.
    levels = range(CURVE_LEVELS) if max(values) < CURVE_LEVELS else values
    estimate = estimates.of(columns, levels, estimates.can_hold_apart(j))
    move = _estimated(estimate, columns, values)
    if doubt := _doubt(move, estimate, p):
        return Contrast(nothing, nothing, doubt)
    within = np.clip(move.difference, -model.family.reach, model.family.reach)
    return replace(move, difference=within, note="; ".join(_remarks(move, estimates, j, names)))
