"""What the solver needs to know of a kind of target."""

from typing import ClassVar, NamedTuple, Self

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts
from benchmarks._core.outputs import standardised

from ..constants import SKEWED

_HEAVY = 1.0  # the excess kurtosis past which residuals are far from normal
_TAIL_ERRORS = 2  # standard errors, by which skewness or kurtosis must pass its bound
_FAN_ERRORS = 3  # standard errors, by which the residuals' sizes must correlate with the fit


class Local(NamedTuple):
    """The log likelihood l near a linear predictor eta of shape (k, n).

    Row i's information, minus the expected second derivative, is diag(weights_i) - c_i c_i'.
    """

    deviance: Array  # (n,) -2 l, up to a constant
    scores: Array  # (k, n) dl / d eta
    weights: Array  # (k, n)
    coupling: Array | None = None  # (k, n) c

    @property
    def diagonal(self) -> Array:
        """The diagonal of each row's information, shape (k, n)."""
        if self.coupling is None:
            return self.weights
        return np.asarray(np.maximum(self.weights - self.coupling**2, 0))


class Pilot(NamedTuple):
    """A least squares fit of the standardised target, from which a family is chosen."""

    fitted: Array  # (n,)
    residuals: Array  # (n,)
    copies: Array | None  # (n,) the observations that each row stands for

    @property
    def n(self) -> float:
        """The number of observations."""
        return len(self.fitted) if self.copies is None else float(self.copies.sum())

    @property
    def long_tailed(self) -> bool:
        """Whether the residuals' skewness or kurtosis is clearly past its bound.

        For normal residuals their standard errors are sqrt(6 / n) and sqrt(24 / n).
        """
        z = standardised(self.residuals, self.copies)
        skewness = np.average(z * z * z, weights=self.copies)
        excess_kurtosis = np.average((z * z) ** 2, weights=self.copies) - 3
        is_skewed = abs(skewness) > SKEWED + _TAIL_ERRORS * np.sqrt(6 / self.n)
        is_heavy = excess_kurtosis > _HEAVY + _TAIL_ERRORS * np.sqrt(24 / self.n)
        return bool(is_skewed or is_heavy)

    @property
    def fans_out(self) -> bool:
        """Whether the residuals' sizes clearly rise with the fit."""
        size = standardised(np.abs(self.residuals), self.copies)
        fit = standardised(self.fitted, self.copies)
        correlation = np.average(size * fit, weights=self.copies)
        return bool(correlation > _FAN_ERRORS / np.sqrt(self.n))


class Family:
    """A kind of target, on one table. A member is one file, and one entry of `FAMILIES`.

    Shapes use n for the rows, k for the linear predictors, and c for the columns of `observed`.

    Parameters
    ----------
    data : Dataset
        One for which `unfit` is None.
    """

    name: ClassVar[str]
    words: ClassVar[str]  # the target, its link and its variance, for the output
    task: ClassVar[str] = "regression"
    linear: ClassVar[bool] = False  # whether the fit is least squares, with noise that adds on
    # Whether the mean sets the variance, and most rows hold one of a few values.
    discrete: bool = False
    transformed: str = ""  # what it is of the target, if not the target itself
    multiplies: ClassVar[bool] = False  # whether the mean is the exponential of eta
    squared: bool = True  # whether `losses` are squared errors
    profiled: ClassVar[bool] = False  # whether `at` fits a baseline or cuts anew for each eta
    ratio: ClassVar[str] = "ratio of means"  # what the exponential of a change in eta is
    differs: ClassVar[str | None] = "mean"  # what a difference is of, if it has a meaning
    observed: Array  # (n, c) the target in its own units, or an indicator for each class
    level: Array  # (k,) eta, when no column matters

    def __init__(self, data: Dataset) -> None:
        weight = data.design.weight if data.design else None
        self.data = data
        self.copies = row_counts(data)
        self.weight: Array = np.ones(len(data.y)) if weight is None else weight

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        """What the family needs that this target lacks, in words; or None if it suits."""
        raise NotImplementedError

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        """Whether the table itself says that the target is of this kind."""
        return True

    def possible(self) -> bool:
        """Whether a plain number could be of this kind, by its values."""
        return False

    def suggested(self, pilot: Pilot) -> bool:
        """Whether the pilot's residuals look like this family's noise."""
        return False

    def for_evidence(self, pilot: Pilot) -> "Family":
        """The family in which to search and test, which may be more robust than this."""
        return self

    def learned(self, eta: Array, functions: int) -> Self:
        """With whatever its variance function takes from a fit of so many functions."""
        return self

    def fitted(self, eta: Array) -> Self:
        """With whatever `means` takes from the fit besides eta."""
        return self

    def at(self, eta: Array) -> Local:
        """The deviance, the scores and the information at `eta`, shape (k, n)."""
        raise NotImplementedError

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        """The mean, each class's chance, the rate or the log hazard. Shape (rows, c).

        Parameters
        ----------
        eta : array of shape (k, rows)
        step : array of shape (k, rows), or float
            A further step of Fisher scoring. It is taken on the scale of the mean, so that it
            cannot overshoot.
        """
        raise NotImplementedError

    def losses(self, means: Array) -> Array:
        """Each row's squared error or Brier score, unless `squared` is false."""
        return np.asarray(np.sum((self.observed - means) ** 2, axis=1))

    def valued(self, working: Array) -> Array:
        """The response whose variance says what a column is worth, shape (m, n).

        For classes it is their indicators: on the link's scale, a column that parts a few rows
        perfectly would seem worth any amount.
        """
        return self.observed.T if self.task == "classification" else working

    def predictions(self, means: Array) -> Array:
        """One class code for each row, or a value."""
        if self.task == "classification":
            return np.asarray(means.argmax(axis=1))
        return np.asarray(means[:, 0])

    def supported(self, fitted: Array) -> tuple[float, float]:
        """The least and the most that a prediction may be, given the rows' `fitted` means."""
        return float(self.observed.min()), float(self.observed.max())

    @property
    def informative(self) -> float:
        """The share of the rows by which a loss is measured."""
        return 1.0

    @property
    def reach(self) -> float:
        """The most by which two of `means` can differ, within what the data shows."""
        return float(np.ptp(self.observed))

    def average(self, values: Array) -> Array:
        """The weighted mean over the rows, which are the last axis."""
        return np.asarray(values @ self.weight / self.weight.sum())


def highest_mean(totals: Array, sizes: Array, fitted: Array) -> float:
    """The largest sum(totals) / sum(sizes) of the top j rows by `fitted`, over all j.

    Under a log link a fit can give a few rows a mean far beyond any that rows like them show.
    """
    order = np.argsort(-fitted, kind="stable")
    return float(np.max(np.cumsum(totals[order]) / np.cumsum(sizes[order])))


def needs_numbers(data: Dataset, allows_exposure: bool = False) -> str | None:
    """`Family.unfit`, for a family of plain numbers."""
    if data.task != "regression":
        return "a target of numbers; add --task regression (task= in Python) if it is one"
    if data.design is None:
        return None
    if allows_exposure:
        return None if data.design.event is None else "a target without --event"
    return "a target without --event or --exposure" if data.design.sets_the_scale else None


def needs_no_negatives(data: Dataset) -> str | None:
    """`Family.unfit`, for a log link."""
    return None if data.y.min() >= 0 else "a target of 0 or more"


def needs_classes(data: Dataset) -> str | None:
    """`Family.unfit`, for any number of classes."""
    return None if data.task == "classification" else "a target of classes"


def logistic(x: Array) -> Array:
    """1 / (1 + exp(-x)), in a form that cannot overflow."""
    return np.asarray((1 + np.tanh(x / 2)) / 2)
