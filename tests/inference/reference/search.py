"""Which terms the model holds, with all the columns or without one."""

import numpy as np
from scipy import special, stats

from . import terms as offered
from .fits import Fit, coordinates, design, features, left_of, solved


def evidence(statistic, freedom):
    ratio = max(statistic / freedom, 1)
    return freedom * (ratio - 1 - np.log(ratio)) / 2


def size(terms):
    return sum(len(term.functions) for term in terms)


def _long_tailed(x):
    n = len(x)
    return abs(stats.skew(x)) > 0.5 + 2 * np.sqrt(6 / n) or stats.kurtosis(x) > 1 + 2 * np.sqrt(
        24 / n
    )


class Search:
    """`y` is the target, and `scaled` that on which the model searches and tests."""

    def __init__(self, X, y, unordered, classes):
        (self.n, self.p), self.X, self.y, self.classes = X.shape, X, y, classes
        self.own = [offered.own_terms(j, X[:, j], unordered[j]) for j in range(self.p)]
        self.terms = [term for own in self.own for term in own]
        self.lines = [term for term in self.terms if term.line]
        self.leads = [f for t in self.terms if t.kind in ("trend", "level") for f in t.functions]
        self.windows = {}
        self._pilot(y if classes else stats.zscore(y))
        heavy = abs(stats.skew(y)) > 1 or stats.kurtosis(y) > 1.5
        if not classes and heavy and _long_tailed(self.residuals()):
            self._pilot(stats.zscore(special.ndtri(stats.rankdata(y) / (self.n + 1))))
        self._grow()

    def _aim(self):
        eta, U, w = solved(self.scaled, self.classes, self.chosen)
        z = (w.mean() * eta + U) / np.sqrt(w.mean())
        self.z = (z - z.mean())[:, None]

    def _again(self):
        self.chosen = self.stepwise(self.z, self.chosen, self.terms)

    def _pilot(self, scaled):
        self.scaled, self.chosen = scaled, []
        self._aim()
        self.chosen = self.start(self.z, self.terms)
        self._again()
        if self.classes:
            self._aim()
            self._again()

    def residuals(self):
        return left_of(self.z, design(self.chosen, self.n))[:, 0]

    # Proposals

    def _add(self, terms):
        new = (term for term in terms if not offered.rests_on_a_few_rows(term))
        self.terms = list(dict.fromkeys([*self.terms, *new]))

    def _propose_steps(self, R):
        numbers = [j for j, own in enumerate(self.own) if len(own) > 1 and self.n >= 24]
        for j in numbers:
            bins, held = offered.Bins(j, self.X[:, j]), self.of(j, self.chosen)
            if (p := bins.p_value(R)) < 0.1 / len(numbers) and j not in self.windows:
                self.windows[j] = bins.windows()
                self.terms.append(self.windows[j])
            bent = any(term.kind in ("bend", "wave") for term in held)
            self._add(bins.steps() if j in self.windows or bent or (held and p < 0.2) else [])

    def _propose_products(self, R, first):
        leads, best = self.leads, offered.best_products
        used = [term.functions[0] for term in self.chosen if size([term]) == 1]
        left, right = ([*leads, *(f for f in used if len(f) <= most)] for most in (2, 1))
        self._add(best(offered.pairings(left, right), R, self.p, 30))
        if first:
            for factors in (3, 4):
                self._add(best(offered.of_trends(leads, factors), R, self.p, 1))
            bends = [term.functions[0] for term in self.terms if term.kind == "bend"]
            self._add(best(offered.pairings(leads, leads + bends), self.z[:, 0], self.p, 4))

    def _grow(self):
        for done in range(1, 21):
            self._aim()
            R, before = self.residuals(), self.chosen
            if self.classes and np.mean(R**2) < 0.5:
                return
            self._propose_steps(R)
            self._propose_products(R, done == 1)
            self._again()
            if not (new := size(set(self.chosen) - set(before))):
                return
            if done >= 3 and self.n * np.log(R @ R / np.sum(self.residuals() ** 2)) < 20 * new:
                break
        self._aim()

    # Stepwise least squares

    def of(self, j, terms=None):
        return [term for term in (self.terms if terms is None else terms) if j in term.columns]

    def cost(self, term):
        cost = {"bend": 1.25, "wave": 1.25, "product": 1.25, "step": 3.25, "bins": 3.25}
        further = (len(term.columns) - 1) * (1 + np.log(self.p))
        return cost.get(term.kind, 0.5) + further + (not term.line) * (100 / self.n) ** 2

    def change(self, Y, terms, term):
        """The sum over a term's functions of the mean square that each adds, or would lose."""
        F, V, total = design([t for t in terms if t != term], self.n), term.values, 0
        for k, own in enumerate(V.T):
            rest = np.c_[F, np.delete(V, k, axis=1)] if term in terms else F
            total += np.sum(left_of(Y, rest) ** 2) - np.sum(left_of(Y, np.c_[rest, own]) ** 2)
        return total / self.n

    def noise(self, Y, terms):
        """One variance, and the number of outputs."""
        R = left_of(Y, design(terms, self.n))
        C = R.T @ R / self.n
        return np.sum(C**2) / np.trace(C), np.trace(C) ** 2 / np.sum(C**2)

    def start(self, Y, allowed):
        lines = [term for term in self.lines if term in allowed]
        noise = np.sum(left_of(Y, design(lines, self.n)) ** 2) / self.n / (self.n - size(lines))
        return [term for term in lines if self.change(Y, lines, term) / noise > 4 * size([term])]

    def worth(self, Y, terms, term, extra):
        variance, outputs = self.noise(Y, terms)
        variance = max(variance, 0.5 * (self.classes and Y is self.z))
        change, rest = self.change(Y, terms, term), [t for t in terms if t != term]
        statistic = change * (self.n - size(rest)) / (variance + (term in terms) * change / outputs)
        alone = len(term.columns.difference(*(t.columns for t in rest)))
        return evidence(statistic, size([term]) * outputs) - self.cost(term) - extra - 0.5 * alone

    def stepwise(self, Y, terms, allowed, extra=lambda term: 0):
        terms, drops = [term for term in terms if term in allowed], []
        while True:
            held = {term: self.worth(Y, terms, term, extra(term)) for term in terms}
            if held and held[worst := min(held, key=held.get)] < 0:
                terms, drops = [term for term in terms if term != worst], [*drops, worst]
                continue
            free = (t for t in allowed if t not in terms and drops.count(t) < 2)
            worth = {
                t: self.worth(Y, terms, t, extra(t))
                for t in free
                if size([*terms, t]) <= self.n / 2
            }
            if not worth or worth[best := max(worth, key=worth.get)] <= 0:
                return terms
            terms = [*terms, best]

    # Fits

    def fit(self, y, j=None):
        """Of all the columns or without one, with the smooth term."""
        terms = self.chosen
        if j is not None and self.of(j, terms):
            terms = self.stepwise(self.z, terms, [t for t in self.terms if j not in t.columns])
        fit, worth = Fit(y, self.classes, terms), np.zeros(self.p)
        for term in terms:
            worth[list(term.columns)] += self.change(self.z, terms, term)
        if self.n < 60 or (points := coordinates(self.own, worth)) is None:
            return fit
        return fit.smoothed(features(points, int(min(self.n / 3, 4 * np.sqrt(self.n)))))

    def confounders(self, j):
        """With all the other columns' lines."""
        Y = np.hstack([t.values for t in self.own[j] if t.line or t.kind == "trend"])
        others = [term for k, own in enumerate(self.own) for term in own if k != j]

        def extra(term):
            return 5 if term.kind in ("bend", "wave") else 2.5

        found = self.stepwise(Y, self.start(Y, others), others, extra)
        return found + [term for term in others if term.line]
