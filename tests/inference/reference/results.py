"""The ranking, without the trees' order of the rest; and the gains."""

import numpy as np
from scipy import optimize, special, stats

from .fits import Fit, design, left_of
from .search import evidence, size


def _odds_alone(model):
    """For each column, its best term's log odds."""
    odds = np.full(model.p, -np.inf)
    for term in model.terms:
        d, columns = size([term]), list(term.columns)
        g = 20 / np.sqrt(d)
        s = model.n * model.change(model.z, [], term) / np.mean(model.z**2)
        own = (s * g / (1 + g) - d * np.log1p(g)) / 2 - model.cost(term)
        odds[columns] = np.maximum(odds[columns], own)
    return odds


def _leaders(model, selected):
    """The columns that lead, best first, and the worth of each."""
    alone = {j for term in model.chosen if len(term.columns) == 1 for j in term.columns}
    present = set(np.flatnonzero(selected)).union(*(term.columns for term in model.chosen))
    terms = model.chosen + [t for j in present - alone for t in model.of(j, model.lines)]
    Y = np.c_[model.y, 1 - model.y] if model.classes else model.z

    def rss(terms):
        return np.sum(left_of(Y, design(terms, model.n)) ** 2), model.n - 1 - size(terms)

    def without(j):
        return [term for term in terms if j not in term.columns]

    unit, steps = np.divide(*rss(terms)), []
    while present:
        j = min(present, key=lambda j: np.divide(*rss(without(j))))
        (before, free), (after, more) = rss(terms), rss(without(j))
        lost = evidence(free * (after - before) / before, max(more - free, 1))
        worth = (after / more - before / free) * model.n / (2 * unit)
        steps.insert(0, (j, worth, lost > np.log(10 * model.p) + 2.5))
        terms, present = without(j), present - {j}
    total = sum(max(worth, 0) for _, worth, _ in steps)
    return {j: worth for j, worth, clear in steps if selected[j] or (clear and worth > total / 10)}


def scores(model, first, final):
    selected = stats.false_discovery_control(final) <= 0.1
    noise = -np.log(0.1 * min(selected.sum() + 1, model.p) / model.p)
    support = -np.log(first) * special.expit(-np.log(first) - noise)
    support += np.log1p(np.maximum(_odds_alone(model), 0)) * (selected.sum() / 15) ** 2
    found, leaders = noise * support / (support + noise), _leaders(model, selected)
    even = optimize.isotonic_regression(list(leaders.values()), increasing=False).x
    found[list(leaders)] = noise + 1 + np.maximum(even, 0)
    return found / found.sum()


def _held_out(fit):
    """Each row's loss, had the regression not seen it."""
    kept, errors = np.maximum(1 - np.diag(fit.hat), 0.2), fit.R * np.sqrt(fit.w)
    start = special.expit(fit.eta) if fit.classes else fit.eta
    best = None
    for dropped in (0, 0.5, 0.75, 1) if fit.classes else (0,):
        means = start + fit.U - errors / kept - dropped * (fit.U - errors)
        losses = (fit.y - np.clip(means, fit.y.min(), fit.y.max())) ** 2
        if best is not None and losses.mean() >= best.mean():
            break
        best = losses
    return best


def _losses(*fits):
    """Those of the best fit, as they would be with endless rows."""
    found = []
    for fit in fits:
        left = 1 - np.diag(fit.hat)
        found.append(_held_out(fit) / max(np.mean(left / np.maximum(left, 0.2) ** 2), 1))
    return min(found, key=np.sum)


def gain(model, j, p):
    """With the ends of its interval."""
    n, y = model.n, model.y
    full, reduced, held = model.fit(y), model.fit(y, j), model.confounders(j)
    own = [term for term in model.own[j] if term.line or (term.kind == "bend" and n > 100)]
    constant = _losses(Fit(y, model.classes, []))
    others = [term for term in model.chosen if j not in term.columns]
    left = _losses(reduced.extended(held), reduced, reduced.extended([*held, *others]))
    lost = left - _losses(full.extended([*reduced.terms, *held, *own]), full)
    share = lost.sum() / constant.sum()
    error = np.linalg.norm(lost - share * constant) / constant.sum()
    least = np.sqrt(_losses(full).sum() / constant.sum() / n)
    t, root = stats.t.ppf(0.975, n - full.used), np.sqrt(max(share, 0))
    reach = t * max(least, error / (2 * max(root, least, np.sqrt(error))))
    high = max((np.sqrt(max(share + least**2, 0)) + reach) ** 2, root**2 + t * error)
    observations = min(y.sum(), n - y.sum()) if model.classes else n
    missable = stats.chi2.isf(0.01, size(own)) * left.sum() / constant.sum() / observations
    most = min(max(1 - _held_out(full).sum() / constant.sum(), 0), missable / p)
    kept = most / root**2 if root**2 > most else 1
    return kept * root**2, kept * max(root - reach, 0) ** 2 * (p < 0.05), min(high, 1)
