"""Moving a column from one value to another in every row: standardisation, by the delta method.

    difference = mean_i (mu_i(second) - mu_i(first))
    ratio = exp mean_i (eta_i(second) - eta_i(first))

Under the identity link the ratio is that of the two means, if the target is never negative.
"""

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.findings import Contrast
from benchmarks._model.constants import CONTRAST_ROWS
from benchmarks._model.mean import Mean

from .estimates import Estimates
from .gains import Z


def _interval(mean: Mean, values: Array, gradient: Array, share: Array) -> Array:
    """For the weighted mean of the rows' values, which varies with the rows too."""
    value = share @ values
    variance = mean.covariance(gradient[None])[0, 0] + np.sum(share**2 * (values - value) ** 2) * (
        mean.rows.n / mean.family.weight.sum()
    )
    return np.asarray(value + Z * np.sqrt(max(variance, 0)) * np.array([0, -1, 1]))


def _of_one_fit(mean: Mean, columns: Array, values: tuple[float, float]) -> Contrast:
    family = mean.family
    rows = np.random.default_rng(0).permutation(mean.rows.n)[:CONTRAST_ROWS]
    share = family.weight[rows] / family.weight[rows].sum()
    (D0, eta0), (D1, eta1) = (mean.moved(rows, columns, np.full(len(rows), v)) for v in values)
    (mu0, slope0), (mu1, slope1) = mean.means(eta0), mean.means(eta1)
    G0, G1 = (share * slope0.T) @ D0.T, (share * slope1.T) @ D1.T
    difference = np.array(
        [_interval(mean, *own, share) for own in zip((mu1 - mu0).T, G1 - G0, strict=True)]
    )
    log_ratio = np.full(3, np.nan)
    if not family.linear:
        log_ratio = _interval(mean, eta1 - eta0, (D1 - D0) @ share, share)
    elif family.observed.min() >= 0 and (ends := share @ np.c_[mu0, mu1]).min() > 0:
        each = np.log(ends[1] / ends[0]) + mu1[:, 0] / ends[1] - mu0[:, 0] / ends[0]
        log_ratio = _interval(mean, each, G1[0] / ends[1] - G0[0] / ends[0], share)
    ratio = np.tile(np.exp(np.clip(log_ratio, -700, 700)), (len(difference), 1))
    return Contrast(difference if family.differs else np.nan * difference, ratio)


def contrast(estimates: Estimates, columns: Array, values: tuple[float, float]) -> Contrast:
    """`columns` are the copies of one column: in a series, the change lasts."""
    found = {k: _of_one_fit(mean, columns, values) for k, mean in estimates.of(columns).items()}
    if -1 in found:
        if len(ratio := found[-1].ratio) == 2:  # The first class has the inverse odds.
            ratio[0] = 1 / ratio[1, [0, 2, 1]]
        return found[-1]
    difference, ratio = np.full((2, estimates.model.family.observed.shape[1], 3), np.nan)
    for k, own in found.items():
        difference[k], ratio[k] = own.difference[-1], own.ratio[-1]
    return Contrast(difference, ratio)
