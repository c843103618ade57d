"""Which of two columns of one table ranks higher, as a logistic model of their kinds and gains."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.kinds import KINDS

Trial = Mapping[str, Any]  # a record's detail: kinds and scores, and any active, gains and traits

_PRIOR_VARIANCE = 100.0  # of a coefficient; it keeps a kind that always wins finite
_POSITIONS = {kind: position for position, kind in enumerate(KINDS)}


class Pairs(NamedTuple):
    """A row stands for pairs of one table's columns, with the same kinds and ratio of gains."""

    trial: Array
    first: Array  # the position of its kind in KINDS
    second: Array
    won: Array  # the number in which the first has the higher score; a tie counts half
    lost: Array
    log_ratio: Array  # of their gains; 0 for useless columns


class _Columns(NamedTuple):
    trial: Array
    kind: Array
    score: Array
    gain: Array


def _columns(trials: Sequence[Trial], active: bool) -> _Columns:
    """The active columns that have a gain, or the useless ones. With no truth, all are useless."""
    widths = [len(trial["scores"]) for trial in trials]

    def joined(name: str) -> Array:
        """All the trials' columns in one array, with 0 where a trial does not store this."""
        parts = (
            trial.get(name) or [0] * width for trial, width in zip(trials, widths, strict=True)
        )
        return np.fromiter(chain.from_iterable(parts), float)

    kinds = np.array([_POSITIONS[kind] for trial in trials for kind in trial["kinds"]])
    gains = joined("gains")
    matters = joined("active") > 0
    wanted = (matters & (gains > 0)) if active else (~matters & (gains == 0))
    trial_numbers = np.repeat(np.arange(len(trials)), widths)
    return _Columns(trial_numbers[wanted], kinds[wanted], joined("scores")[wanted], gains[wanted])


def active_pairs(trials: Sequence[Trial]) -> Pairs:
    """A row for every two active columns of one table."""
    trial, kind, score, gain = _columns(trials, active=True)
    columns = np.arange(len(trial))
    # Each column is paired with those after it in its own table.
    n_later = np.searchsorted(trial, trial, "right") - columns - 1
    first = np.repeat(columns, n_later)
    run_starts = np.repeat(np.cumsum(n_later) - n_later, n_later)
    second = first + 1 + np.arange(len(first)) - run_starts
    won = (1 + np.sign(score[first] - score[second])) / 2
    log_ratio = np.log(gain[first] / gain[second])
    return Pairs(trial[first], kind[first], kind[second], won, 1 - won, log_ratio)


def useless_pairs(trials: Sequence[Trial]) -> Pairs:
    """A row for every two kinds among one table's useless columns.

    The pairs are counted by sorting, as a wide table has too many to list.
    """
    trial, kind, score, _ = _columns(trials, active=False)
    n_kinds = len(KINDS)
    # Each table's keys have a range of their own, so one sort orders every table by itself.
    _, score_levels = np.unique(score, return_inverse=True)
    table_starts = trial * len(score)
    keys = table_starts + score_levels
    wins = np.zeros((len(trials), n_kinds, n_kinds))
    for other in range(n_kinds):
        their_keys = np.sort(keys[kind == other])
        n_below = their_keys.searchsorted(keys, "left")
        n_not_above = their_keys.searchsorted(keys, "right")
        n_in_earlier_tables = their_keys.searchsorted(table_starts)
        beaten = (n_below + n_not_above) / 2 - n_in_earlier_tables
        totals = np.bincount(trial * n_kinds + kind, beaten, len(trials) * n_kinds)
        wins[:, :, other] = totals.reshape(-1, n_kinds)
    losses = wins.transpose(0, 2, 1)
    cells = np.nonzero(np.triu(wins + losses, 1))
    trial, first, second = cells
    return Pairs(trial, first, second, wins[cells], losses[cells], np.zeros(len(trial)))


class Fit(NamedTuple):
    """logit P(i outranks j) = b log(g_i / g_j) + a[kind of i] - a[kind of j]"""

    kinds: list[str]  # those that occur
    coefficients: Array  # a for each, and then b
    covariance: Array  # with the trials as the sample, since one table's pairs go together


def fitted(pairs: Pairs) -> Fit:
    """The model of `Fit`, by maximum likelihood under a weak normal prior."""
    present = np.unique([pairs.first, pairs.second])
    is_first = pairs.first[:, None] == present
    is_second = pairs.second[:, None] == present
    X = np.column_stack([is_first.astype(float) - is_second, pairs.log_ratio])
    coefficients = _coefficients(X, pairs)
    return Fit([KINDS[k] for k in present], coefficients, _covariance(X, pairs, coefficients))


def _coefficients(X: Array, pairs: Pairs) -> Array:
    """Each distinct row of X enters the fit twice: with its wins, and with its losses."""
    from sklearn.linear_model import LogisticRegression

    # One complex number stands for a row, so that a flat sort finds the distinct ones.
    keys = (pairs.first * len(KINDS) + pairs.second) + 1j * pairs.log_ratio
    _, distinct_rows, group = np.unique(keys, return_index=True, return_inverse=True)
    outcomes = np.repeat([1, 0], len(distinct_rows))
    counts = np.r_[np.bincount(group, pairs.won), np.bincount(group, pairs.lost)]
    model = LogisticRegression(C=_PRIOR_VARIANCE, fit_intercept=False, solver="newton-cholesky")
    with warnings.catch_warnings(action="ignore"):
        model.fit(np.tile(X[distinct_rows], (2, 1)), outcomes, counts)
    return np.asarray(model.coef_[0])


def _covariance(X: Array, pairs: Pairs, coefficients: Array) -> Array:
    """The sandwich H^-1 S S' H^-1: H is the information, and S has each trial's score vector."""
    from scipy.special import expit

    chances = expit(X @ coefficients)
    n_pairs = pairs.won + pairs.lost
    information = (X.T * (n_pairs * chances * (1 - chances))) @ X
    information += np.eye(X.shape[1]) / _PRIOR_VARIANCE
    residuals = pairs.won - n_pairs * chances
    scores_by_trial = np.array([np.bincount(pairs.trial, column * residuals) for column in X.T])
    influence = np.linalg.solve(information, scores_by_trial)
    return np.asarray(influence @ influence.T)
