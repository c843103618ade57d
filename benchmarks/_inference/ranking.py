"""One score for each unit, so that the leading k are the k to keep.

The leaders come first, in the order of `elimination`: units that are selected, and those whose
effect is clear and either weighty or a set's. The rest follow by their evidence. There a p-value
says little, as one of two twins must have a large one, so a unit also gets its share of any effect
of the model that it could carry.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks._core.data import Array, group_sums
from benchmarks._model.constants import DENSE, LEVEL, UNIT_INFORMATION, WEIGHTY
from benchmarks._model.model import Model
from benchmarks._model.search import effective, surprise

from .conditional import Evidence
from .elimination import Elimination


def _best_term(model: Model, change: Array, variance: float, outputs: float) -> Array:
    """For each column, the log posterior odds of its best term, from the variance that each adds.

    The Bayes factor is that of a normal prior on the coefficients (Wakefield 2009).
    """
    terms = model.terms
    first = terms.first
    statistic = np.add.reduceat(change, first) * model.rows.count / variance
    freedom = np.bincount(terms.term) * outputs
    prior = UNIT_INFORMATION / np.sqrt(freedom)
    odds = (statistic * prior / (1 + prior) - freedom * np.log1p(prior)) / 2 - terms.costs[first]
    best = np.full(len(model.columns) + 1, -np.inf)
    for columns in terms.members:
        np.maximum.at(best, columns, odds)
    return best[:-1]


def shared_effects(model: Model) -> tuple[Array, Array]:
    """Each column's effect in the model; and its share of all the effects that it could carry.

    A column's terms are dropped, and every column outside the model competes with it to fill the
    gap. Their chances are those of a single effect in SuSiE (Wang et al. 2020). What the best of
    as many useless columns would reach is not shared.
    """
    own, shared = np.zeros((2, len(model.columns)))
    terms, used, n = model.terms, model.used, model.rows.count
    floor = 1e-6 * model.target.covariance
    with_all = effective(model.target.step(terms, model.chosen).left + floor)[0]
    for j in used:
        rest = model.chosen[~terms.using([j])[model.chosen]]
        change, _, left = model.target.step(terms, rest)
        change[rest], (variance, outputs) = 0, effective(left + floor)
        freedom = outputs * (len(model.chosen) - len(rest))
        own[j] = surprise(np.array(n * outputs * np.log(variance / with_all)), np.array(freedom))
        odds = _best_term(model, change, (variance + with_all) / 2, outputs)
        odds[used[used != j]] = -np.inf
        chances = np.exp(odds - odds.max())
        shared += max(own[j] - np.log(len(own)), 0) * chances / chances.sum()
    return own, shared


def _association(model: Model) -> Array:
    """The log of each column's evidence on its own."""
    if not len(model.terms.kind):
        return np.zeros(len(model.columns))
    change, _, left = model.target.step(model.terms, model.chosen[:0])
    found: Array = np.log1p(np.maximum(_best_term(model, change, *effective(left)), 0))
    return found


def bar(selected: Array) -> float:
    """The evidence that the next discovery would need."""
    return float(-np.log(LEVEL * min(selected.sum() + 1, len(selected)) / len(selected)))


def by_evidence(
    model: Model, units: Sequence[Array], evidence: Evidence, shared: Array, selected: Array,
    sets: Iterable[tuple[list[int], float]],
) -> Array:  # fmt: skip
    """Scores in minus log p, of which only those of selected units and sets pass `bar`."""
    soft = evidence.first + ("sharing" in model.parts) * group_sums(shared, list(units))
    # Where many columns matter the model cannot hold them all, and association is evidence too.
    weight = ("marginal" in model.parts) * (selected.sum() / DENSE) ** 2
    soft += weight * np.array([own[unit].max() for own in [_association(model)] for unit in units])
    need = bar(selected)
    # Cubed, so that many useless columns do not add up to a large share.
    scores = np.where(selected, evidence.final, need * (soft / (soft + need)) ** 3)
    for members, together in sets:  # A set's evidence goes to its likeliest members.
        likeliest = [k for k in members if 2 * soft[k] >= soft[members].max() and not selected[k]]
        share = (soft[likeliest] + 1e-9) / np.sum(soft[likeliest] + 1e-9)
        scores[likeliest] += np.maximum(together * share, need)
    return scores


def _falling(values: Array) -> Array:
    """The nearest sequence that never rises, by pooling adjacent violators. It has the same sum."""
    runs: list[tuple[float, int]] = []
    for value in values.tolist():
        total, count = value, 1
        while runs and runs[-1][0] / runs[-1][1] <= total / count:
            total, count = total + runs[-1][0], count + runs.pop()[1]
        runs.append((total, count))
    return np.repeat([total / count for total, count in runs], [count for _, count in runs])


def shares(scores: Array, dropped: Elimination, selected: Array) -> tuple[Array, float]:
    """Scores that sum to 1, from those `by_evidence`; and the noise level.

    A leader's is the noise level plus the variance that it adds to the leaders before it, in the
    same units. Two that matter only together share theirs. The rest are pressed in below.
    """
    need, total = bar(selected), np.maximum(dropped.worth, 0).sum()
    weighty = (scores[dropped.units] > need) | (dropped.worth > WEIGHTY * total)
    leading = selected[dropped.units] | dropped.clear & weighty
    if len(leaders := dropped.units[leading]):
        worth = 1 + np.maximum(_falling(dropped.worth[leading]), 0)
        worth *= 1 + 1e-6 * np.arange(len(worth))[::-1]
        over = np.maximum(scores - need, 0)
        scores = np.minimum(scores, need) + 0.99 * worth[-1] * over / (over + worth[-1])
        scores[leaders] = need + worth
    total = float(scores.sum()) or 1.0
    return scores / total, min(1.0, need / total)
