"""One score for each unit, so that the leading k are the k to keep.

The leaders come first, in the order of `elimination`. The rest follow by their support: half the
chi-square that each is expected to have.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit

from benchmarks import Dataset
from benchmarks.kit import Array

from ..model.coding import Kind
from ..model.constants import DENSE, LEVEL, WEIGHTY
from ..model.model import Model
from ..model.search import effective
from .elimination import Elimination

# From a table and its groups of columns to each group's share of the variance.
Trees = Callable[[Dataset, list[Array]], Array]

_PRIOR_VARIANCE = 20.0  # of a term's coefficient, over that of its estimate
_TIE_BREAK = 1e-6  # the share by which a leader passes the next, if their worths are even


def _odds_alone(model: Model) -> Array:
    """For each column, the log posterior odds of its best term, in a model of nothing else.

    For a chi-square s on d degrees of freedom, that is (s g / (1 + g) - d log(1 + g)) / 2 less the
    term's cost, where g = _PRIOR_VARIANCE / sqrt(d): a normal prior on the coefficients
    (Wakefield 2009).
    """
    terms = model.terms
    change, _, left = model.target.step(terms, model.chosen[:0])
    variance, outputs = effective(left)
    statistic = np.add.reduceat(change, terms.first) * model.rows.worth / variance
    freedom = np.bincount(terms.term) * outputs
    prior = _PRIOR_VARIANCE / np.sqrt(freedom)
    log_bayes_factors = (statistic * prior / (1 + prior) - freedom * np.log1p(prior)) / 2
    log_odds = log_bayes_factors - terms.costs[terms.first]
    log_odds[terms.kind[terms.first] == Kind.STRAY] = -np.inf
    best = np.full(len(model.columns) + 1, -np.inf)  # The last place stands for no column.
    for columns in terms.members:
        np.maximum.at(best, columns, log_odds)
    return best[:-1]


def association(model: Model, units: Sequence[Array], selected: Array) -> Array:
    """Support from what each unit says on its own.

    It counts where many columns matter, as no model then holds them all.
    """
    if "marginal" not in model.parts or not len(model.terms.kind):
        return np.zeros(len(units))
    by_column = np.log1p(np.maximum(_odds_alone(model), 0))
    by_unit = np.array([by_column[unit].max() for unit in units])
    return np.asarray((selected.sum() / DENSE) ** 2 * by_unit)


def suits_trees(data: Dataset) -> bool:
    """Trees take independent rows and a plain target, with sampling weights at most."""
    declared = set(data.design.parts) if data.design else set()
    return data.clusters is None and declared <= {"sample_weight"}


def noise_level(selected: Array) -> float:
    """The evidence that one more discovery would need: -log(FDR (r + 1) / p), with r selected."""
    next_rank = min(selected.sum() + 1, len(selected))
    return float(-np.log(LEVEL * next_rank / len(selected)))


def expected(evidence: Array, selected: Array) -> Array:
    """Support from a test: its evidence, times the chance that it is more than luck."""
    return np.asarray(evidence * expit(evidence - noise_level(selected)))


def leading(dropped: Elimination, selected: Array) -> Array:
    """Which of the eliminated units lead. One of two twins must, though neither is selected."""
    total = np.maximum(dropped.worth, 0).sum()
    weighty = dropped.clear & (dropped.worth > WEIGHTY * total)
    return np.asarray(selected[dropped.units] | weighty)


def shares(support: Array, dropped: Elimination, selected: Array) -> tuple[Array, float]:
    """Scores that sum to 1; and the noise level, which only the leaders pass.

    A leader's is that level plus the variance that it adds to the leaders before it, evened out
    so that it never rises.
    """
    from scipy.optimize import isotonic_regression

    noise = noise_level(selected)
    scores = noise * support / (support + noise)
    leads = leading(dropped, selected)
    worth = 1 + np.maximum(isotonic_regression(dropped.worth[leads], increasing=False).x, 0)
    tie_breaks = 1 + _TIE_BREAK * np.arange(len(worth))[::-1]
    scores[dropped.units[leads]] = noise + worth * tie_breaks
    total = float(scores.sum()) or 1.0
    return scores / total, min(1.0, noise / total)
