"""What a series' residuals still follow, further back than its model looks.

The test sums residuals times a column. The same sum, with the column moved back by any number of
steps, should be noise of the variance that the test assumes. If one such sum stands out, the column
acts that late. If they all vary too much, so does the test's own (Bartlett 1935).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._model.blocks import by_block
from benchmarks._model.constants import (
    ECHO_CHANCE,
    ECHO_INFLATION,
    LAGS,
    LONGEST_SEASON,
    MOST_ORDER,
)
from benchmarks._model.model import Model
from benchmarks._model.regression import Regression

_MEDIAN_SQUARE = 0.455  # of a standard normal
_LIKE_THE_PEAK = 0.5  # in z squared. A season echoes at all its multiples, and the first is named.


class _Echoes:
    """`order` puts the rows in time, one subject after another. Lags run up to `reach`."""

    def __init__(self, fit: Regression, order: Array, reach: int) -> None:
        from scipy.fft import next_fast_len

        self.fit, self.order, self.reach = fit, order, reach
        self.size = next_fast_len(len(order) + reach, real=True)
        self.spectra = self._spectra(fit.residuals)

    def _spectra(self, values: Array) -> list[Array]:
        values = values[:, self.order].astype(float)
        return [np.fft.rfft(own, self.size) for own in (values, values**2)]

    def _z(self, values: Array, first: int) -> Array:
        """The sums over their sandwich errors: shape (outputs, functions, lags from `first` on)."""
        sums, variances = (
            np.fft.irfft(own[:, None] * other.conj(), self.size)[..., first : self.reach + 1]
            for own, other in zip(self.spectra, self._spectra(values), strict=True)
        )
        floor = 1e-9 * variances.max(axis=-1, keepdims=True) + 1e-300
        return np.asarray(sums / np.sqrt(np.maximum(variances, floor)))

    def _next(self, values: Array) -> Array:
        """Z squared for the next lag alone, less the part of it that the model's own lags hold."""
        E = np.zeros_like(values)
        E[:, self.order[LAGS + 1 :]] = values[:, self.order[: -LAGS - 1]]
        E, R = self.fit.residualise(E), self.fit.residuals
        return np.asarray((R @ E.T) ** 2 / np.maximum(R**2 @ (E**2).T, 1e-300))

    def of_columns(self, values: Array, among: int) -> Array:
        """For some of `among` whitened functions: their mean z squared, and a clear lag or 0."""
        squares = self._z(values, LAGS + 1) ** 2
        inflation, squares[..., 0] = squares.mean(axis=(0, 2)), self._next(values)
        return np.array([inflation, _peaks(squares / _usual(squares), LAGS + 1, among)])

    def own(self) -> int | None:
        """If the residuals follow their own far past (Box and Pierce 1970), a clear lag or 0."""
        from scipy.special import chdtrc

        z = np.einsum("kkl->kl", self._z(self.fit.residuals, MOST_ORDER + 1))
        if chdtrc(z.shape[1], np.sum(z**2) / len(z)) >= ECHO_CHANCE:
            return None
        # If the model took half a season for the whole, the rest echoes there with a minus sign.
        alike = np.where(z.sum(axis=0) > 0, np.mean(z**2, axis=0), 0)
        usual = _usual(z[:, None] ** 2)
        return int(_peaks(alike[None, None] / usual, MOST_ORDER + 1, 1)[0])


def _usual(squares: Array) -> Array:
    """Each function's z squared at most lags, or 1 if that is less. Shape (functions, 1)."""
    median = np.quantile(squares, 0.5, axis=(0, 2), method="lower")
    return np.asarray(np.maximum(median / _MEDIAN_SQUARE, 1)[:, None])


def _peaks(squares: Array, first: int, among: int) -> Array:
    """For some of `among` functions, a lag that stands out from those since `first`, or 0."""
    from scipy.special import chdtrc

    best = squares.max(axis=0)
    clear = best >= _LIKE_THE_PEAK * best.max(axis=1, keepdims=True)
    k = 1.0 + np.nonzero(clear)[1]  # Near lags are likelier, so the k-th weighs 1 / (k (k + 1)).
    clear[clear] = chdtrc(1, best[clear]) * among * len(squares) * k * (k + 1) < ECHO_CHANCE
    return np.where(clear.any(axis=1), first + clear.argmax(axis=1), 0)


def limits(model: Model, names: Sequence[str]) -> Iterator[str]:
    """Those of a series that bind, each with its harm and its remedy."""
    (order, reach), columns = model.rows.covariance.timeline(), model.columns
    leads = np.flatnonzero(columns.lead & (columns.column < len(names)))
    if reach <= LAGS or not len(leads) or np.mean(model.full.regression.residuals**2) < 1e-10:
        return
    echoes, values = _Echoes(model.full.regression, order, reach), model.terms.taken(leads)

    def block(own: slice) -> Array:
        return echoes.of_columns(values[own, :], len(leads))

    inflation, lags = np.hstack(list(by_block(block, len(leads), 4 * model.Y.size)))
    if late := {names[j]: k for j, k in zip(columns.column[leads], lags, strict=True) if k}:
        yield (
            f"it looks {LAGS} steps back, but the target follows "
            f"{listing(f'{name!r} after {lag:.0f} steps' for name, lag in late.items())}. It may "
            "miss that effect, or get its size and direction wrong. Add the values from that far "
            "back as a column."
        )
    # A test that is summed over many subjects holds whatever the memory within each.
    exposed = model.rows.rowwise and reach > MOST_ORDER and inflation.max() > ECHO_INFLATION
    if exposed and (lag := echoes.own()) is not None:
        yield (
            f"it allows for a memory of {MOST_ORDER} steps and a season of {LONGEST_SEASON}, but "
            f"the target still repeats itself{f' after {lag} steps' if lag else ''}. Columns that "
            "do so too are then selected falsely. Add each row's place in the season as a "
            "categorical column; or, if there is no season, the target's value from that far back."
        )
