"""Earlier values of a series' columns, at whatever lags its residuals follow."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import by_block
from benchmarks.glm.constants import SCREEN
from benchmarks.glm.covariances import Series
from benchmarks.kit import Array, take_columns

from .coding import Kind
from .constants import PRESENT
from .terms import Terms


def lag_weights(lags: Array) -> Array:
    """Prior weights that sum to 1 over all lags: (1 - PRESENT) / (k (k + 1)) for lag k."""
    return np.where(lags, (1 - PRESENT) / np.maximum(lags * (lags + 1.0), 1), PRESENT)


@dataclass(frozen=True)
class Lags:
    """The model's columns: the table's own, and then any earlier values of those."""

    source: Array  # (columns,) the table's column behind each
    steps: Array  # (columns,) how far back

    @classmethod
    def none(cls, width: int) -> "Lags":
        return cls(np.arange(width), np.zeros(width, int))

    def copies(self, columns: Array) -> Array:
        """Those columns of the table, at every lag."""
        return np.flatnonzero(np.isin(self.source, columns)) if self.steps.any() else columns

    def added_to(self, data: Dataset, series: Series) -> Dataset:
        wider = take_columns(data, self.source)
        for j in np.flatnonzero(self.steps):
            rows = series.earlier(self.steps[j])
            for table in (wider.X, wider.missing):
                if table is not None:
                    table[:, j] = table[rows, j]
        held = None if wider.adjusted is None else wider.adjusted & (self.steps == 0)
        return replace(wider, adjusted=held)

    def of_new_rows(self, table: Array) -> Array:
        """The same columns, for rows that come in order."""
        if not self.steps.any():
            return table
        return np.asarray(
            table[np.maximum(np.arange(len(table))[:, None] - self.steps, 0), self.source]
        )

    def extended(self, terms: Terms, R: Array, series: Series) -> "Lags":
        """With each column's likeliest further lag, if p over its weight passes a screen.

        p is from the cross-correlation of the whitened residuals R, shape (k, n), with the
        column's leads and its bend (Box and Jenkins 1970).
        """
        from scipy.fft import next_fast_len
        from scipy.special import chdtrc

        columns, lags = terms.columns, np.arange(1, int(series.step.mean()) + 1)
        screened = (columns.lead | (columns.kind == Kind.BEND)) & (self.steps == 0)[columns.column]
        values, size = terms.taken(np.flatnonzero(screened)), next_fast_len(series.n + len(lags))
        if not len(lags) or not len(values):
            return self
        spectrum = np.fft.rfft(R[:, series.order], size) / np.sqrt(np.sum(R**2) / len(R) + 1e-300)
        penalty = 2 * np.log(lag_weights(lags))

        def best(part: slice) -> Array:
            theirs = np.fft.rfft(values[part, :][:, series.order], size).conj()
            squares = np.sum(np.fft.irfft(spectrum[:, None] * theirs, size)[..., lags] ** 2, axis=0)
            likeliest = np.argmax(squares + penalty, axis=1)
            return np.array([lags[likeliest], squares[np.arange(len(squares)), likeliest]])

        steps, squares = np.hstack(list(by_block(best, len(values), 4 * R.size)))
        passed = chdtrc(len(R), squares) / lag_weights(steps) < SCREEN
        known = set(zip(self.source.tolist(), self.steps.tolist(), strict=True))
        pairs = zip(columns.column[screened][passed], steps[passed].astype(int), strict=True)
        new = np.array(sorted(set(pairs) - known), int).reshape(-1, 2)
        return Lags(np.r_[self.source, new[:, 0]], np.r_[self.steps, new[:, 1]])
