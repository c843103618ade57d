"""One score for each unit, which never contradicts the test.

Units that the test selects come first, in the order of their p-values. Below them a p-value says
little, as one of two twins must have a large one. There a unit also gets its share of any effect
of the model that it could carry.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks._core.data import Array, group_sums
from benchmarks._model.model import Model
from benchmarks._model.search import costs, effective, surprise

from .conditional import Evidence

LEVEL = 0.1  # the false discovery rate at which the ranking and the test are held to agree
_UNIT_INFORMATION = 20.0  # the chi-square that a real term is expected to have: 4.5 standard errors
_SHARED = 0.5  # A shared effect counts half, as the test has counted part of it already.
_DENSE = 8  # With so many units selected, the log of a unit's own association counts in full.


def _best_term(model: Model, change: Array, variance: float, outputs: float) -> Array:
    """For each column, the log posterior odds of its best term, from the variance that each adds.

    The Bayes factor is that of a normal prior on the coefficients (Wakefield 2009).
    """
    terms = model.terms
    first = np.flatnonzero(np.diff(terms.term, prepend=-1))
    statistic = np.add.reduceat(change, first) * model.rows.count / variance
    freedom = np.bincount(terms.term) * outputs
    prior = _UNIT_INFORMATION / np.sqrt(freedom)
    odds = (statistic * prior / (1 + prior) - freedom * np.log1p(prior)) / 2 - costs(terms)[first]
    best = np.full(len(model.columns), -np.inf)
    np.maximum.at(best, terms.owners[first], odds[:, None])
    return best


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
    change, _, left = model.target.step(model.terms, model.chosen[:0])
    found: Array = np.log1p(np.maximum(_best_term(model, change, *effective(left)), 0))
    return found


def bar(selected: Array) -> float:
    """The evidence that the next discovery would need."""
    return float(-np.log(LEVEL * min(selected.sum() + 1, len(selected)) / len(selected)))


def shares(
    model: Model, units: Sequence[Array], evidence: Evidence, shared: Array, selected: Array,
    sets: Iterable[tuple[list[int], float]],
) -> tuple[Array, float]:  # fmt: skip
    """Scores that sum to 1, and the score that only the selected units and sets can pass."""
    soft = evidence.first + _SHARED * ("sharing" in model.parts) * group_sums(shared, list(units))
    # Where many columns matter the model cannot hold them all, and association is evidence too.
    weight = ("marginal" in model.parts) * (selected.sum() / _DENSE) ** 2
    soft += weight * np.array([own[unit].max() for own in [_association(model)] for unit in units])
    need = bar(selected)
    # Cubed, so that many useless columns do not add up to a large share.
    scores = np.where(selected, evidence.final, need * (soft / (soft + need)) ** 3)
    for members, together in sets:  # A set's evidence goes to its likeliest members.
        likeliest = [k for k in members if 2 * soft[k] >= soft[members].max() and not selected[k]]
        scores[likeliest] += np.maximum(together * soft[likeliest] / soft[likeliest].sum(), need)
    total = float(scores.sum()) or 1.0
    return scores / total, min(1.0, need / total)
