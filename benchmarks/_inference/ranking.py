"""One score for each unit, so that the leading k are the k to keep.

The leaders come first, in the order of `elimination`. The rest follow by their evidence. There a
p-value says little, as one of two twins must have a large one, so a unit also gets its share of any
effect of the model that it could carry.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks._core.data import Array, group_sums
from benchmarks._model.constants import DENSE, LEVEL, PAYS, WEIGHTY
from benchmarks._model.forest import opinion
from benchmarks._model.model import Model
from benchmarks._model.search import effective, minus_log_p

from .elimination import Elimination


def _best_term(model: Model, change: Array, variance: float, outputs: float) -> Array:
    """For each column, the log posterior odds of its best term, from the variance that each adds.

    For a chi-square s on d degrees of freedom, that is (s g / (1 + g) - d log(1 + g)) / 2 less the
    term's cost, where g = PAYS / sqrt(d): a normal prior on the coefficients (Wakefield 2009).
    """
    terms, first = model.terms, model.terms.first
    statistic = np.add.reduceat(change, first) * model.rows.worth / variance
    freedom = np.bincount(terms.term) * outputs
    prior = PAYS / np.sqrt(freedom)
    odds = (statistic * prior / (1 + prior) - freedom * np.log1p(prior)) / 2 - terms.costs[first]
    best = np.full(len(model.columns) + 1, -np.inf)
    for columns in terms.members:
        np.maximum.at(best, columns, odds)
    return best[:-1]


def shared_effects(model: Model) -> tuple[Array, Array]:
    """Each column's effect in the model; and its share of all the effects that it could carry.

    A column's terms are dropped, and every column outside the model competes with it to fill the
    gap. Their chances are those of a single effect in SuSiE (Wang et al. 2020). What the best of
    as many useless columns would reach is not shared. Both are in minus log p, of shape (p,).
    """
    effects, shared = np.zeros((2, len(model.columns)))
    terms, used, n = model.terms, model.used, model.rows.worth
    floor = 1e-6 * model.target.covariance
    with_all = effective(model.target.step(terms, model.chosen).left + floor)[0]
    for j in used:
        rest = model.chosen[~terms.using([j])[model.chosen]]
        change, _, left = model.target.step(terms, rest)
        change[rest], (variance, outputs) = 0, effective(left + floor)
        freedom = outputs * (len(model.chosen) - len(rest))
        effects[j] = minus_log_p(n * outputs * np.log(variance / with_all), freedom)
        odds = _best_term(model, change, (variance + with_all) / 2, outputs)
        odds[used[used != j]] = -np.inf
        chances = np.exp(odds - odds.max())
        shared += max(effects[j] - np.log(len(effects)), 0) * chances / chances.sum()
    return effects, shared


def _association(model: Model) -> Array:
    """The log of one more than each column's log odds on its own."""
    if not len(model.terms.kind):
        return np.zeros(len(model.columns))
    change, _, left = model.target.step(model.terms, model.chosen[:0])
    return np.asarray(np.log1p(np.maximum(_best_term(model, change, *effective(left)), 0)))


def bar(selected: Array) -> float:
    """The evidence that the next discovery would need."""
    return float(-np.log(LEVEL * min(selected.sum() + 1, len(selected)) / len(selected)))


def support(
    model: Model, units: Sequence[Array], first: Array, shared: Array, selected: Array
) -> Array:
    """Each unit's `first` evidence, its `shared` effects, and its association with the target.

    Where many columns matter the model cannot hold them all, and the last counts for more. Among
    independent rows, the trees' opinion is added to the total as a z score, which stays positive.
    """
    association = _association(model) * ("marginal" in model.parts) * (selected.sum() / DENSE) ** 2
    shared = group_sums(shared, list(units)) * ("sharing" in model.parts)
    total = first + shared + [association[unit].max() for unit in units]
    if "forest" not in model.parts or not model.rows.covariance.separate or model.rows.clusters:
        return np.asarray(total)
    Y, rng = model.scale.valued(model.response), np.random.default_rng(model.order[:8])
    trees = opinion(model.columns, Y, model.rows.root.astype(float) ** 2, rng)
    return np.asarray(
        np.logaddexp(0, np.sqrt(2 * total) + [trees[unit].max() for unit in units]) ** 2 / 2
    )


def shares(supported: Array, dropped: Elimination, selected: Array) -> tuple[Array, float]:
    """Scores that sum to 1, from each unit's `support`; and the noise level.

    A leader's is the noise level plus the variance that it adds to the leaders before it, evened
    out so that it never rises. The rest are below that level, by a cube, so that many useless
    columns do not add up to a large share.
    """
    from scipy.optimize import isotonic_regression

    need, total = bar(selected), np.maximum(dropped.worth, 0).sum()
    leading = selected[dropped.units] | (dropped.clear & (dropped.worth > WEIGHTY * total))
    scores = need * (supported / (supported + need)) ** 3
    worth = 1 + np.maximum(isotonic_regression(dropped.worth[leading], increasing=False).x, 0)
    scores[dropped.units[leading]] = need + worth * (1 + 1e-6 * np.arange(len(worth))[::-1])
    total = float(scores.sum()) or 1.0
    return scores / total, min(1.0, need / total)
