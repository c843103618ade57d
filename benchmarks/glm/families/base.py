"""What the solver needs to know of a kind of target."""

from typing import ClassVar, NamedTuple, Self

import numpy as np

from benchmarks._core.data import Array, Dataset, row_counts
from benchmarks._core.outputs import standardised

from ..constants import HEAVY, SKEWED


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
        """That of each row's information, shape (k, n)."""
        return (
            self.weights
            if self.coupling is None
            else np.maximum(self.weights - self.coupling**2, 0)
        )


class Pilot(NamedTuple):
    """A least squares fit of the standardised target, from which a family is chosen."""

    fitted: Array  # (n,)
    residuals: Array  # (n,)
    copies: Array | None

    @property
    def n(self) -> float:
        return len(self.fitted) if self.copies is None else float(self.copies.sum())

    @property
    def long_tailed(self) -> bool:
        """Whether skewness or kurtosis is past its bound by two of its standard errors."""
        z = standardised(self.residuals, self.copies)
        third, fourth = (np.average(z * z * own, weights=self.copies) for own in (z, z * z))
        skewed = abs(third) > SKEWED + 2 * np.sqrt(6 / self.n)
        return bool(skewed or fourth - 3 > HEAVY + 2 * np.sqrt(24 / self.n))

    @property
    def fans_out(self) -> bool:
        """Whether the residuals' sizes rise with the fit, by three standard errors."""
        size, fit = (standardised(x, self.copies) for x in (np.abs(self.residuals), self.fitted))
        return bool(np.average(size * fit, weights=self.copies) > 3 / np.sqrt(self.n))


class Family:
    """A kind of target, on one table. A member is one file, and one entry of `FAMILIES`."""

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
        self.data, self.copies = data, row_counts(data)
        self.weight: Array = np.ones(len(data.y)) if weight is None else weight

    @classmethod
    def unfit(cls, data: Dataset) -> str | None:
        """What it needs that this target lacks."""
        raise NotImplementedError

    @classmethod
    def declared(cls, data: Dataset) -> bool:
        """Whether the table itself says that the target is of this kind."""
        return True

    def possible(self) -> bool:
        """Whether a plain number could be of this kind, by its values."""
        return False

    def suggested(self, pilot: Pilot) -> bool:
        """Whether its noise looks so too."""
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
        raise NotImplementedError

    def means(self, eta: Array, step: Array | float = 0.0) -> Array:
        """Shape (rows, c): the mean, each class's chance, the rate or the log hazard.

        eta has shape (k, rows). `step` is a further step of Fisher scoring, which is taken on the
        scale of the mean, so that it cannot overshoot.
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
    """The most that any number of the rows with the highest `fitted` means have on average.

    Under a log link a fit can give a few rows a mean far beyond any that rows like them show.
    """
    order = np.argsort(-fitted, kind="stable")
    return float(np.max(np.cumsum(totals[order]) / np.cumsum(sizes[order])))


def needs_numbers(data: Dataset, timed: bool = False) -> str | None:
    """`timed` allows an exposure."""
    if data.task != "regression":
        return "a target of numbers; add --task regression (task= in Python) if it is one"
    if data.design and (data.design.event is not None or data.design.sets_the_scale > timed):
        return "a target without --event" + " or --exposure" * (not timed)
    return None
