"""Earlier values of a series' columns, at whatever lags its residuals follow."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import Lazy, by_block
from benchmarks.glm.constants import SCREEN
from benchmarks.glm.covariances import Series
from benchmarks.kit import Array, take_columns

from .coding import Kind
from .constants import PRESENT
from .terms import Terms


def lag_weights(lags: Array) -> Array:
    """Prior weights that sum to 1 over all lags: (1 - PRESENT) / (k (k + 1)) for lag k > 0."""
    if_earlier = (1 - PRESENT) / np.maximum(lags * (lags + 1.0), 1)
    return np.where(lags == 0, PRESENT, if_earlier)


def _likeliest_lags(functions: Lazy, R: Array, series: Series, lags: Array) -> tuple[Array, Array]:
    """For each function, its likeliest lag, and the chi-square of its cross-correlation with R.

    The chi-square is summed over R's outputs, and the likeliest lag has the most of it plus twice
    the log of its prior weight. The Fourier transform gives all the lags at once.
    """
    from scipy.fft import next_fast_len

    length = next_fast_len(series.n + len(lags))  # The padding keeps a lag from wrapping around.
    norm = np.sqrt(np.sum(R**2) / len(R) + 1e-300)
    residual_spectrum = np.fft.rfft(R[:, series.order], length) / norm
    log_prior = np.log(lag_weights(lags))

    def likeliest(part: slice) -> Array:
        spectrum = np.fft.rfft(functions[part, :][:, series.order], length).conj()
        correlations = np.fft.irfft(residual_spectrum[:, None] * spectrum, length)[..., lags]
        chi_squares = np.sum(correlations**2, axis=0)
        best = np.argmax(chi_squares + 2 * log_prior, axis=1)
        return np.array([lags[best], chi_squares[np.arange(len(chi_squares)), best]])

    best_lags, chi_squares = np.hstack(list(by_block(likeliest, len(functions), 4 * R.size)))
    return best_lags.astype(int), chi_squares


@dataclass(frozen=True)
class Lags:
    """The model's columns: the table's own, and then any earlier values of those."""

    source: Array  # (columns,) the table's column behind each
    steps: Array  # (columns,) how far back

    @classmethod
    def none(cls, width: int) -> "Lags":
        """For a table of so many columns, with no earlier values."""
        return cls(np.arange(width), np.zeros(width, int))

    def copies(self, columns: Array) -> Array:
        """Those columns of the table, at every lag."""
        return np.flatnonzero(np.isin(self.source, columns)) if self.steps.any() else columns

    def added_to(self, data: Dataset, series: Series) -> Dataset:
        """The table with these columns. An adjusted column's earlier values are not adjusted."""
        wider = take_columns(data, self.source)
        for j in np.flatnonzero(self.steps):
            rows = series.earlier(self.steps[j])
            for table in (wider.X, wider.missing):
                if table is not None:
                    table[:, j] = table[rows, j]
        adjusted = None if wider.adjusted is None else wider.adjusted & (self.steps == 0)
        return replace(wider, adjusted=adjusted)

    def of_new_rows(self, table: Array) -> Array:
        """The same columns, for rows that come in order."""
        if not self.steps.any():
            return table
        earlier_rows = np.maximum(np.arange(len(table))[:, None] - self.steps, 0)
        return np.asarray(table[earlier_rows, self.source])

    def extended(self, terms: Terms, R: Array, series: Series) -> "Lags":
        """With each column's likeliest further lag, if p over its weight passes a screen.

        p is from the cross-correlation of the whitened residuals R, shape (k, n), with the
        column's leads and its bend (Box and Jenkins 1970).
        """
        from scipy.special import chdtrc

        columns = terms.columns
        lags = np.arange(1, int(series.step.mean()) + 1)  # up to half the series' length
        is_present = (self.steps == 0)[columns.column]
        screened = np.flatnonzero((columns.lead | (columns.kind == Kind.BEND)) & is_present)
        if not len(lags) or not len(screened):
            return self
        best_lags, chi_squares = _likeliest_lags(terms.taken(screened), R, series, lags)
        passed = chdtrc(len(R), chi_squares) / lag_weights(best_lags) < SCREEN
        proposed = set(zip(columns.column[screened][passed], best_lags[passed], strict=True))
        known = set(zip(self.source.tolist(), self.steps.tolist(), strict=True))
        new_source, new_steps = np.array(sorted(proposed - known), int).reshape(-1, 2).T
        return Lags(np.r_[self.source, new_source], np.r_[self.steps, new_steps])
