"""A column's share of the variance, from held-out predictions. docs/debias.md derives it."""

from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.findings import Z

from .own_effect import Basis, fit, own_effect
from .sample import Sample


class Share(NamedTuple):
    value: float
    low: float
    high: float
    own: float  # the part of the value that is the column's own effect


def _inner(first: Array, second: Array) -> Array:
    """Row by row."""
    return np.asarray(np.einsum("ik,ik->i", first, second))


def share(errors: Array, changes: Array, bases: list[Basis], sample: Sample) -> Share:
    """
    Parameters
    ----------
    errors : array of shape (rows, k)
        Y less its held-out prediction.
    changes : array of shape (shuffles, rows, k)
        That prediction, less the same with the column shuffled.
    bases : list
        For the column's own effect.
    sample : Sample
    """
    weight, shuffles = sample.weight, len(changes)
    change = changes.mean(axis=0)
    # The shuffles' own noise is in both `change` and `left`, and must not count as agreement.
    scatter = np.einsum("sik,sik->i", changes - change, changes - change)
    scatter /= shuffles * (shuffles - 1)
    change -= weight @ change
    left = errors - weight @ errors + change  # what the other columns leave of Y

    own = own_effect(bases, left, sample)
    learned = fit(own.basis, change, sample)
    agreement = _inner(left - own.fitted, change - learned) - scatter
    # A held-out row's prediction follows the other rows of its level, so within a level it runs
    # against the row's own noise. That takes off the share of the noise that the model follows.
    whole = weight @ _inner(own.fitted, own.fitted)
    followed = np.clip(weight @ _inner(own.fitted, learned) / (whole + 1e-300), 0, 1)
    with_others = weight @ agreement + followed * own.noise
    value = own.variance + with_others

    of_own = _inner(own.fitted, 2 * left - own.fitted)
    influence = of_own + agreement - value * _inner(sample.scaled.Y, sample.scaled.Y)
    # The influence holds twice the variance that chance gives the own effect. And a row counts
    # once more, as the models that predict the other rows have learned from it.
    chance = own.noise_error**2
    variance = max(sample.variance(influence) - chance, chance) + sample.variance(agreement)
    reach = Z * np.sqrt(variance)
    skew = reach**2 / (4 * max(value, reach, 1e-300))  # The error of a square grows with it.
    # The more that the model leaves unexplained, the more of its interactions it may have missed.
    unlearned = max(with_others, 0) * (weight @ _inner(errors, errors))
    return Share(value, value - reach, value + reach + skew + unlearned, own.variance)


def with_room_for_the_link(shares: list[Share], sample: Sample) -> list[Share]:
    """For classes, whose effects interact though they add up in the log odds.

    A step in the log odds moves a chance p by p (1 - p), which the other columns make uneven. That
    adds about the own effect, times their share, times the kurtosis of Y. With a rare class it can
    be most of a share, and a model learns little of it. So the upper end allows for it.
    """
    squares = sample.scaled.Y**2
    kurtosis = np.sum(sample.weight @ squares**2) / np.sum((sample.weight @ squares) ** 2)
    own = np.array([share.own for share in shares])
    of_others = np.clip(own.sum() - own, 0, 1)
    room = np.maximum(own, 0) * of_others * kurtosis
    return [
        share._replace(high=max(share.high, min(share.high + more, 1)))
        for share, more in zip(shares, room, strict=True)
    ]
