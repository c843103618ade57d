"""Jitter as a scikit-learn transformer."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from benchmarks._core import parameters, seeds
from benchmarks._core.data import MAX_LEVELS, Array
from benchmarks._core.errors import InputError, unknown
from benchmarks._core.noise import TIED

_SHARE_OF_GAP = 0.2  # Under a quarter, so a cut between two levels' noise leaves both levels clear.
_STEPS = 1000  # Distinct float32 values that the noise around a level should span.
_LEAST_STEPS = 8  # of float32, within a given delta, for the noise to survive
_LARGEST_FLOAT32 = 1e38  # roughly


class Jitter(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Add uniform noise to the categorical columns of the training data (Li and Melikechi).

    `fit_transform` adds noise and `transform` does not, so in a Pipeline only the training rows
    are jittered. Columns must be numeric: encode text first. Missing values stay missing.

    Parameters
    ----------
    delta : "auto" or float
        Half the width of the noise. "auto" takes a fifth of each column's smallest gap between
        levels. Where float32 would still lose that noise, as on dates coded 20240131, the
        column's levels are first mapped to 0..K-1, in `transform` too.
    categorical : "auto", column names, positions or a boolean mask
        "auto" takes the columns with 2 to `max_levels` distinct values. Whole numbers are names
        if the frame has columns of those names, and otherwise positions.
    max_levels : int
        The most distinct values of a column that "auto" takes as categorical.
    random_state : int, generator or None
        Seeds the noise.

    Attributes
    ----------
    categorical_ : boolean array of shape (p,)
    delta_ : array of shape (p,)
        Zero in the columns left alone.

    Examples
    --------
    >>> from sklearn.ensemble import RandomForestRegressor
    >>> from sklearn.pipeline import make_pipeline
    >>> model = make_pipeline(Jitter(random_state=0), RandomForestRegressor())
    """

    def __init__(
        self,
        *,
        delta: float | str = "auto",
        categorical: Any = "auto",
        max_levels: int = MAX_LEVELS,
        random_state: Any = None,
    ) -> None:
        self.delta = delta
        self.categorical = categorical
        self.max_levels = max_levels
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "Jitter":
        """Find the categorical columns, and the noise for each.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
        y : ignored
        """
        if self.delta != "auto":
            parameters.within("delta", self.delta, 0, np.inf)
        parameters.whole("max_levels", self.max_levels, 2)
        labels = list(getattr(X, "columns", ()))
        X = self._validated(X, reset=True)
        levels = [np.unique(column[np.isfinite(column)]) for column in X.T]
        self.categorical_ = self._chosen(list(map(len, levels)), labels)
        self.delta_ = np.zeros(X.shape[1])
        self._recoded: dict[int, Array] = {}
        for j in np.flatnonzero(self.categorical_):
            if len(levels[j]) > 1:
                self.delta_[j] = self._delta(int(j), levels[j])
        return self

    def transform(self, X: Any) -> Array:
        """Return the rows without noise.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
        """
        check_is_fitted(self)
        return self._clean(X)

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Fit, and return the rows with noise.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
        y : ignored
        """
        noisy = self.fit(X)._clean(X)
        rng = np.random.default_rng(seeds.from_state(self.random_state))
        columns = np.flatnonzero(self.delta_)
        noisy[:, columns] += rng.uniform(-1, 1, (len(noisy), len(columns))) * self.delta_[columns]
        return noisy

    def _validated(self, X: Any, reset: bool) -> Array:
        array: Array = validate_data(
            self, X, reset=reset, dtype=np.float64, copy=True, ensure_all_finite="allow-nan"
        )
        return array

    def _clean(self, X: Any) -> Array:
        clean = self._validated(X, reset=False)
        for j, levels in self._recoded.items():
            clean[:, j] = np.interp(clean[:, j], levels, np.arange(len(levels)))
        return clean

    def _chosen(self, counts: list[int], labels: list[Any]) -> Array:
        """The mask of categorical columns, from each column's number of values and its label."""
        if isinstance(self.categorical, str) and self.categorical == "auto":
            return np.array([2 <= count <= self.max_levels for count in counts])
        mask = np.zeros(len(counts), bool)
        chosen = np.atleast_1d(self.categorical)
        are_text = chosen.dtype.kind in "OU"
        are_numeric_labels = chosen.dtype.kind in "iu" and set(chosen) <= set(labels)
        if are_text or are_numeric_labels:
            if strange := [name for name in chosen if name not in labels]:
                raise unknown("column", str(strange[0]), map(str, labels))
            chosen = np.array([labels.index(name) for name in chosen], dtype=int)
        try:
            mask[chosen if len(chosen) else []] = True
        except IndexError:
            raise InputError(
                f"categorical must be names, positions or a mask for {len(mask)} columns."
            ) from None
        return mask

    def _delta(self, j: int, levels: Array) -> float:
        """The noise's half-width for column j, which is marked for recoding if float32 needs it."""
        gap = np.diff(levels).min()
        largest = np.abs(levels).max()
        resolution = max(float(np.spacing(np.float32(min(largest, _LARGEST_FLOAT32)))), TIED)
        if isinstance(self.delta, Real):
            mixes_levels = 2 * self.delta >= gap
            is_lost = 0 < self.delta < _LEAST_STEPS * resolution
            if mixes_levels or is_lost:
                fault = "mixes the levels" if mixes_levels else "is mostly lost to float32"
                message = f"delta={self.delta:g} {fault} in column {j}. Use delta='auto'."
                warnings.warn(message, stacklevel=3)
            return float(self.delta)
        if 2 * _SHARE_OF_GAP * gap < _STEPS * resolution or largest > _LARGEST_FLOAT32:
            self._recoded[j] = levels
            return _SHARE_OF_GAP
        return float(_SHARE_OF_GAP * gap)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


Jitter.__module__ = "benchmarks"  # Pickles then hold the public name, which never moves.
