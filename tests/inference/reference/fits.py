"""A family's solution on some terms, the regression of its residuals, and the smooth term."""

from copy import copy

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist


def left_of(Y, F):
    return Y - F @ np.linalg.lstsq(F, Y, 1e-9)[0]


def design(terms, n):
    return np.column_stack([np.ones(n), *(term.values for term in terms)])


def solved(y, classes, terms):
    """The linear predictor, the scores and the information."""
    n = len(y)
    if not classes:
        return np.full(n, y.mean()), y - y.mean(), np.ones(n)
    F = design(terms, n)
    slopes, prior = np.zeros(F.shape[1]), np.diag(np.r_[0, [0.25] * (F.shape[1] - 1)])
    for _ in range(30):
        mean = special.expit(F @ slopes)
        w = mean * (1 - mean)
        slopes += np.linalg.solve((F.T * w) @ F + prior, F.T @ (y - mean) - prior @ slopes)
    return F @ slopes, y - mean, w


def coordinates(own_terms, worth):
    """Of a variance of 1 in all, from the lines and trends of the columns that have any worth."""
    axes = []
    for j in np.flatnonzero(worth > 0):
        own = [t.values for t in own_terms[j] if t.kind in ("value", "trend", "level")]
        axes.append(np.hstack(own) * worth[j] ** 0.25 / np.sqrt(np.hstack(own).shape[1]))
    return np.hstack(axes) / np.sqrt(np.sqrt(worth).sum()) if axes else None


def features(points, count):
    """Of a Matern process, on landmarks of which each is the furthest from those before it."""
    picked = [np.linalg.norm(points, axis=1).argmin()]
    while len(picked) < count and (far := cdist(points, points[picked]).min(axis=1)).max() > 1e-4:
        picked.append(far.argmax())
    distance = np.sqrt(3) * cdist(points, points[picked])
    kernel = (1 + distance) * np.exp(-distance)
    root = np.linalg.cholesky(kernel[picked] + 1e-4 * np.eye(len(picked)))
    return np.linalg.solve(root, kernel.T).T


class Fit:
    """`left(v)` is P v for whitened v, and `R` is that of the working residuals."""

    def __init__(self, y, classes, terms):
        self.y, self.classes, self.terms, self.n = y, classes, list(terms), len(y)
        self.eta, self.U, w = solved(y, classes, terms)
        self.w = np.maximum(w, w.mean() / 1000)
        self.root = np.sqrt(self.w / self.w.mean())[:, None]
        self.fixed = self.root * design(terms, self.n)
        self.random = np.empty((self.n, 0))  # scaled by the root of its variance ratio
        self.added, self.evidence = [], 0.0
        self.used = np.linalg.matrix_rank(self.fixed, 1e-3)

    @property
    def hat(self):
        F = np.c_[self.fixed, self.random]
        penalty = np.r_[1e-7 * np.sum(self.fixed**2, axis=0), np.ones(self.random.shape[1])]
        return F @ np.linalg.solve(F.T @ F + np.diag(penalty), F.T)

    def left(self, V):
        return V - self.hat @ V

    @property
    def R(self):
        return self.left(self.U / np.sqrt(self.w))

    def beside(self, V):
        """With more fixed effects, at the same weights."""
        wider, V = copy(self), self.root * V
        scaled = V / np.linalg.norm(V, axis=0)
        wider.used += np.sum(np.linalg.eigvalsh(scaled.T @ self.left(scaled)) > 1e-7)
        wider.fixed = np.c_[self.fixed, V]
        return wider

    def extended(self, terms):
        if not (new := [t for t in dict.fromkeys(terms) if t not in self.terms + self.added]):
            return self
        wider = self.beside(design(new, self.n)[:, 1:])
        wider.added = self.added + new
        return wider

    def smoothed(self, Z):
        """With those features at the variance that restricted likelihood prefers, on a grid."""
        Z, R = self.root * Z, self.R
        PZ = self.left(Z)

        def deviance(ratio):
            V = np.eye(self.n) + ratio * PZ @ PZ.T
            share = R @ np.linalg.solve(V, R) / (R @ R)
            return (self.n - self.used) * np.log(share) + np.linalg.slogdet(V)[1]

        ratio = min([0, *np.logspace(-3, 3, 25)], key=deviance)
        mixed = copy(self)
        mixed.random, mixed.evidence = np.sqrt(ratio) * Z, -deviance(ratio)
        mixed.used = self.n - np.trace(np.linalg.matrix_power(np.eye(self.n) - mixed.hat, 2))
        return mixed
