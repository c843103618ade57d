"""Predictions of a hazard or a rate, which libraries give as such, as logs, or as mere scores."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks.glm.solver import penalties, solve

from .judge import Judge, Means, Reading


class _Scale(NamedTuple):
    words: str
    eta: Callable[[Array], Array]


def _scales(given: Array) -> list[_Scale]:
    plain = _Scale("logs of hazards or rates", lambda found: found.astype(float))
    if given.min() < 0 or not given.any():
        return [plain]
    least = given[given > 0].min() / 2  # A forest's risk score can be 0.
    return [
        plain,
        _Scale("hazards or rates", lambda found: np.log(np.fmax(found, least), dtype=float)),
    ]


def _as_means(judge: Judge, eta: Array) -> Array:
    """Log hazards stay logs. A rate is capped where it would overflow."""
    return eta if judge.family.differs is None else np.exp(np.minimum(eta, 300))


def calibration(judge: Judge, eta: Array) -> tuple[float, Means]:
    """The slope of the family's own regression on eta, shape (n, 1); and its fit at any eta."""
    centre, spread = eta.mean(), eta.std() or 1.0
    family, rows = judge.family, judge.rows
    fit = solve(
        family, rows, [rows.fixed(), ((eta - centre) / spread).T], penalties(family, rows, 1)
    )

    def means(other: Array) -> Array:
        return fit.family.means(fit.slopes[0, 0] + fit.slopes[0, 1] * ((other - centre) / spread).T)

    return float(fit.slopes[0, 1] / spread), means


def reading(given: Array, judge: Judge) -> Reading:
    """On the scale that fits best as it is, unless a calibration on either is clearly better."""

    def exact(scale: _Scale) -> Reading:
        return Reading(
            lambda found: _as_means(judge, scale.eta(found)),
            (f"The model's predictions were taken as {scale.words}.",),
            calibrated=False,
        )

    def calibrated(scale: _Scale) -> Reading:
        slope, means = calibration(judge, scale.eta(given))
        remark = (
            "The model's predictions are scores, and not hazards or rates, so they were calibrated "
            f"on these rows: the log risk moves by {slope:.3g} for each unit of their "
            f"{'value' if scale is scales[0] else 'log'}."
        )
        warning = (
            "The higher the model's prediction, the lower the risk, so it was taken to predict a "
            "time or a chance of surviving. If it predicts a risk, check event=."
        )
        return Reading(lambda found: means(scale.eta(found)), (remark,), (warning,) * (slope < 0))

    def skill(own: Reading) -> float:
        return judge.skill(own.means(given))

    scales = _scales(given)
    plain, fitted = (max(map(read, scales), key=skill) for read in (exact, calibrated))
    useless = not judge.beats_guessing(plain.means(given))
    return fitted if useless or judge.mended(plain.means(given), fitted.means(given)) else plain
