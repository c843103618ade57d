"""docs/model.md, slowly: a quantity or two classes, on at most 128 independent rows.

It has each column's own functions, and so is `recommended` without `LEFT_OUT`. It shares no code
with the product. Every fit is made afresh by least squares, on arrays of shape (rows, functions).
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import optimize, special, stats

LEFT_OUT = "surface+products+steps+scores+tree+forest"
WEIGHTS = {"line": 0.34, "trend": 0.16, "bend": 0.06, "shape": 0.20}
OTHERS = {"blank": 0.04, "local": 0.01, "spread": 0.02, "product": 0.17}


class Term(NamedTuple):
    column: int
    kind: str
    line: bool
    values: np.ndarray


def orthonormal(F):
    Q, R = np.linalg.qr(F - F.mean(axis=0))
    return Q * np.sign(np.diag(R)) * np.sqrt(len(F))


def terms_of(j, x, unordered):
    """A column is a flag, some levels, or a number with over 20 values."""
    levels, sizes = np.unique(x, return_counts=True)
    if unordered:
        return [Term(j, "level", True, orthonormal(x[:, None] == levels[np.argsort(-sizes)][:-1]))]
    if len(levels) == 2:
        return [Term(j, "trend", True, orthonormal(x[:, None]))]
    F = orthonormal(
        chebvander((2 * stats.rankdata(x) - 1) / len(x) - 1, min(6, len(x) // 8))[:, 1:]
    )
    shapes = {"trend": F[:, :1], "bend": F[:, 1:2], "wave": F[:, 2:]}
    return [
        *(Term(j, kind, False, own) for kind, own in shapes.items() if own.size),
        Term(j, "value", True, orthonormal(x[:, None])),
    ]


def left_of(Y, F):
    return Y - F @ np.linalg.lstsq(F, Y, 1e-9)[0]


def evidence(statistic, freedom):
    ratio = max(statistic / freedom, 1)
    return freedom * (ratio - 1 - np.log(ratio)) / 2


class Reference:
    def __init__(self, X, y, unordered, classes):
        (self.n, self.p), self.y, self.classes = X.shape, y, classes
        self.terms = [t for j in range(self.p) for t in terms_of(j, X[:, j], unordered[j])]
        self.every = set(range(len(self.terms)))
        self.lines = {k for k in self.every if self.terms[k].line}
        self.z = self.response(set())
        self.chosen = self.search(self.z, self.start(self.z, self.every), self.every)
        for done in range(2 * classes + 1):  # A round that adds nothing is the last.
            self.z, before = self.response(self.chosen), self.chosen
            self.chosen = self.search(self.z, before, self.every)
            if done and self.chosen <= before:
                break

    def matrix(self, terms):
        return np.column_stack([np.ones(self.n), *(self.terms[k].values for k in sorted(terms))])

    def of(self, j):
        return {k for k in self.every if self.terms[k].column == j}

    def size(self, terms):
        return self.matrix(terms).shape[1] - 1

    def cost(self, k):
        term = self.terms[k]
        return (1.25 if term.kind in ("bend", "wave") else 0.5) + (not term.line) * (
            100 / self.n
        ) ** 2

    # The fit

    def solved(self, terms):
        """The linear predictor, the scores and the information."""
        if not self.classes:
            return np.zeros(self.n), self.y - self.y.mean(), np.ones(self.n)
        F = self.matrix(terms)
        slopes, prior = np.zeros(F.shape[1]), np.diag(np.r_[0, [0.25] * (F.shape[1] - 1)])
        for _ in range(30):
            mean = special.expit(F @ slopes)
            w = mean * (1 - mean)
            slopes += np.linalg.solve((F.T * w) @ F + prior, F.T @ (self.y - mean) - prior @ slopes)
        return F @ slopes, self.y - mean, np.maximum(w, w.mean() / 1000)

    def response(self, terms):
        eta, U, w = self.solved(terms)
        z = w.mean() * eta + U
        return (z - z.mean())[:, None]

    def fit(self, terms, more):
        """The weighted regression at the solution on `terms`: its design, residuals and more."""
        eta, U, w = self.solved(terms)
        F = self.matrix(terms | more) * np.sqrt(w)[:, None]
        return F, left_of(U / np.sqrt(w), F), eta, U, w

    # The search

    def change(self, Y, terms, k):
        """The sum over a term's functions of the mean square that each adds, or would lose."""
        F, total = self.matrix(terms - {k}), 0
        for own in (V := self.terms[k].values).T:
            rest = np.c_[F, V[:, (own[:, None] != V).any(axis=0)]] if k in terms else F
            total += np.sum(left_of(Y, rest) ** 2) - np.sum(left_of(Y, np.c_[rest, own]) ** 2)
        return total / self.n

    def noise(self, Y, terms):
        """One variance, and the number of outputs."""
        R = left_of(Y, self.matrix(terms))
        C = R.T @ R / self.n
        return np.sum(C**2) / np.trace(C), np.trace(C) ** 2 / np.sum(C**2)

    def start(self, Y, allowed):
        lines = self.lines & allowed
        noise = np.sum(left_of(Y, self.matrix(lines)) ** 2) / self.n / (self.n - self.size(lines))
        return {k for k in lines if self.change(Y, lines, k) / noise > 4 * self.size({k})}

    def worth(self, Y, terms, k, extra):
        (variance, outputs), change, d = (
            self.noise(Y, terms),
            self.change(Y, terms, k),
            self.size({k}),
        )
        statistic = (
            change
            * (self.n - self.size(terms - {k}))
            / (variance + (k in terms) * change / outputs)
        )
        alone = not (terms - {k}) & self.of(self.terms[k].column)
        return evidence(statistic, d * outputs) - self.cost(k) - extra(k) - 0.5 * alone

    def search(self, Y, terms, allowed, extra=lambda k: 0):
        terms, drops = terms & allowed, []
        while True:
            worth = {
                k: self.worth(Y, terms, k, extra)
                for k in allowed
                if k in terms or drops.count(k) < 2
            }
            worst = min(terms, key=worth.get, default=None)
            best = max(set(worth) - terms, key=worth.get, default=None)
            if worst is not None and worth[worst] < 0:
                terms, drops = terms - {worst}, [*drops, worst]
            elif best is not None and worth[best] > 0:
                terms = terms | {best}
            else:
                return terms

    def without(self, j):
        return (
            self.search(self.z, self.chosen, self.every - self.of(j))
            if self.chosen & self.of(j)
            else self.chosen
        )

    def confounders(self, j):
        own, others = (
            [k for k in self.of(j) if self.terms[k].line or self.terms[k].kind == "trend"],
            self.every - self.of(j),
        )
        Y = self.matrix(own)[:, 1:]
        extra = lambda k: 5 if self.terms[k].kind in ("bend", "wave") else 2.5  # noqa: E731
        return self.search(Y, self.start(Y, others), others, extra) | (self.lines & others)

    # The test

    def log_p(self, F, R, V):
        """For whitened functions V, on the fit whose design is F and whose residuals are R."""
        Q = np.linalg.qr(left_of(V, F))[0]
        d, h, free = Q.shape[1], np.sum(Q**2, axis=1), self.n - F.shape[1]
        usual, squares, freedom = 1, R**2, 1e6
        if not self.classes:
            after = (R - Q @ (Q.T @ R)) ** 2
            usual, freedom = after.sum() / (free - d), free - d
            squares = np.minimum(after / (1 - h) ** 2, np.maximum(after, R**2)) * (1 - d / self.n)
        sandwich = h @ squares / d * self.n / free
        variance = max(usual, sandwich - usual * np.sqrt(2 * h @ h) / d)
        return stats.f.sf(np.sum((Q.T @ R) ** 2) / (d * variance), d, freedom)

    def p_value(self, j, terms, more):
        F, R, *_, w = self.fit(terms, more)

        def tested(R, *kinds, line=False):
            own = [
                k
                for k in self.of(j)
                if self.terms[k].kind in kinds or (line and self.terms[k].line)
            ]
            return self.log_p(F, R, self.matrix(own)[:, 1:] * np.sqrt(w)[:, None]) if own else None

        p = {"line": tested(R, line=True), "trend": tested(R, "trend"), "bend": tested(R, "bend")}
        p["shape"] = p["bend"] and tested(R, "trend", "bend", "wave")
        p = {name: own for name, own in p.items() if own is not None}
        shapes = [k for k in terms if self.terms[k].kind in ("bend", "wave")]
        curved = any(
            self.n * self.change(self.z, terms, k) > 20 * self.noise(self.z, terms)[0]
            for k in shapes
        )
        count = min(self.y.sum(), self.n - self.y.sum()) if self.classes else self.n
        less = count**2 / (count**2 + (100 if curved else 200) ** 2)
        prior = {
            k: own * (1 if k in ("line", "blank") else less)
            for k, own in (WEIGHTS | OTHERS).items()
        }
        own = sum(prior[k] for k in (*WEIGHTS, "blank")) / sum(prior[k] for k in p)
        weights = {k: prior[k] * own for k in p} | {"spread": prior["spread"]}
        if not self.classes:
            sizes = left_of(np.minimum(abs(R), 3 * abs(R).mean()), F)
            p["spread"] = tested(sizes, "trend", "bend", "level")
        T = sum(weights[k] / np.tan(np.pi * min(p[k], 0.95)) for k in p) / sum(prior.values())
        return np.arctan2(1, T) / np.pi  # SciPy 1.12 rounds this tail to 0.

    def p_values(self):
        """The first and the final ones."""
        reduced = list(map(self.without, range(self.p)))
        first = [self.p_value(j, terms, set()) for j, terms in enumerate(reduced)]
        return np.array(
            [first, [self.p_value(j, own, self.confounders(j)) for j, own in enumerate(reduced)]]
        )

    # The ranking

    def odds_alone(self):
        """For each column, its best term's log odds."""
        odds = np.full(self.p, -np.inf)
        for k in self.every:
            d, j = self.size({k}), self.terms[k].column
            g = 20 / np.sqrt(d)
            s = self.n * self.change(self.z, set(), k) / np.mean(self.z**2)
            odds[j] = max(odds[j], (s * g / (1 + g) - d * np.log1p(g)) / 2 - self.cost(k))
        return odds

    def leaders(self, selected):
        """The columns that lead, best first, and the worth of each."""
        used = {self.terms[k].column for k in self.chosen}
        terms = self.chosen | {
            k for j in set(np.flatnonzero(selected)) - used for k in self.of(j) & self.lines
        }
        Y = np.c_[self.y, 1 - self.y] if self.classes else self.z

        def rss(terms):
            return np.sum(left_of(Y, self.matrix(terms)) ** 2), self.n - 1 - self.size(terms)

        unit, steps = np.divide(*rss(terms)), []
        while terms:
            j = min(
                {self.terms[k].column for k in terms},
                key=lambda j: np.divide(*rss(terms - self.of(j))),
            )
            (before, free), (after, more) = rss(terms), rss(terms := terms - self.of(j))
            clear = (
                evidence(free * (after - before) / before, more - free) > np.log(10 * self.p) + 2.5
            )
            steps.insert(0, (j, (after / more - before / free) * self.n / (2 * unit), clear))
        total = sum(max(worth, 0) for _, worth, _ in steps)
        return [
            (j, worth) for j, worth, clear in steps if selected[j] or (clear and worth > total / 10)
        ]

    def scores(self):
        first, final = self.p_values()
        selected = stats.false_discovery_control(final) <= 0.1
        bar = -np.log(0.1 * min(selected.sum() + 1, self.p) / self.p)
        support = -np.log(first) * special.expit(-np.log(first) - bar)
        support += np.log1p(np.maximum(self.odds_alone(), 0)) * (selected.sum() / 15) ** 2
        scores, leaders = bar * support / (support + bar), self.leaders(selected)
        even = optimize.isotonic_regression([worth for _, worth in leaders], increasing=False).x
        scores[[j for j, _ in leaders]] = bar + 1 + np.maximum(even, 0)
        return scores / scores.sum()

    # The gains

    def losses(self, terms, more):
        F, R, eta, U, w = self.fit(terms, more)
        errors = R * np.sqrt(w)
        if self.classes:
            errors = self.y - np.clip(special.expit(eta) + U - errors, 0, 1)
        return errors**2 * self.n / (self.n - F.shape[1])

    def gain(self, j, p):
        """With the ends of its interval."""
        reduced, held, constant = self.without(j), self.confounders(j), self.losses(set(), set())
        bend = {k for k in self.of(j) if self.terms[k].kind == "bend" and self.n > 100}
        lost = self.losses(reduced, held) - self.losses(
            self.chosen, reduced | held | self.lines | bend
        )
        gain = lost.sum() / constant.sum()
        error = np.linalg.norm(lost - gain * constant) / constant.sum()
        least = np.sqrt(self.losses(self.chosen, set()).sum() / constant.sum() / self.n)
        t, root = stats.t.ppf(0.975, self.n - 1 - self.size(self.chosen)), np.sqrt(max(gain, 0))
        reach = t * max(least, error / (2 * max(root, least, np.sqrt(error))))
        high = max((np.sqrt(max(gain + least**2, 0)) + reach) ** 2, root**2 + t * error)
        return root**2, max(root - reach, 0) ** 2 * (p < 0.05), min(high, 1)
