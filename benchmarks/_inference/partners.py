"""Tests of a unit's leads times its partners: other columns, pairs, and the model's terms and fit.

The columns and pairs are the same on every fit, so many tests share one pass over them.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model import proposals
from benchmarks._model.blocks import Lazy, joined
from benchmarks._model.coding import Kind
from benchmarks._model.constants import FACTORS, TWIN
from benchmarks._model.model import Fit, Model

from .scores import Residuals, product_sums
from .tails import simes
from .ways import Way

WAYS = [Way.WITH_USED, Way.WITH_ANY, Way.WITH_PAIR]


class Beside(NamedTuple):
    """The partners on one fit: those that all fits share, and then its own."""

    own: Lazy
    owners: Array  # (partners, FACTORS) the columns of each
    way: Array  # (partners,) whose test each is in
    weights: Array  # (partners,) there


class Leads(NamedTuple):
    """Some units that wait for the pass over the shared partners."""

    E: Array  # (units * leads, n) the residuals of their leads
    left: Residuals
    own: Array  # (units * leads, own partners) log p
    tested: Array  # (units, leads, partners) a mask
    way: Array
    weights: Array

    def by_way(self, log_p: Array) -> Array:
        """Shape (units, ways), from the log p of each lead with each partner."""
        log_p = np.where(self.tested, log_p.reshape(self.tested.shape), np.nan)
        units, count, _ = log_p.shape
        return np.column_stack(
            [
                simes(log_p[:, :, own].reshape(units, -1), np.tile(self.weights[own], count))
                for own in (self.way == way for way in WAYS)
            ]
        )


class Partners:
    def __init__(self, model: Model) -> None:
        self.terms, self.columns = model.terms, model.columns
        self.leads, pairs = proposals.partners(model.terms, model.residuals(), model.used)
        self.shared = self.columns.lazily([*(self.terms.products[k] for k in self.leads), *pairs])
        paired = np.array([[a.column, b.column, b.column] for a, b in pairs], int)
        self.owners = np.vstack([self.terms.owners[self.leads], paired.reshape(-1, FACTORS)])

    def beside(self, fit: Fit) -> Beside:
        terms, columns = self.terms, self.columns
        in_use = np.setdiff1d(terms.alone(fit.chosen), self.leads)
        in_use = in_use[terms.kind[in_use] != Kind.VALUE]  # Its column's trend is a lead.
        fitted = (fit.regression.Y - fit.regression.residuals)[: min(1, len(fit.chosen))]
        fitted = fitted / terms.rows.root
        fitted = (fitted / np.maximum(fitted.std(axis=1), 1e-30)[:, None]).astype(columns.dtype)
        owners = np.vstack([self.owners, terms.owners[in_use], np.full((len(fitted), FACTORS), -1)])
        used = np.isin(columns.column[self.leads], terms.owners[fit.chosen])
        way = np.full(len(owners), Way.WITH_USED)
        way[np.flatnonzero(~used)], way[len(used) : len(self.shared)] = Way.WITH_ANY, Way.WITH_PAIR
        weights = np.ones(len(way))
        # The fit is a partner of every column under a link, so it weighs a third of the leads.
        weights[len(way) - len(fitted) :] = max(1, used.sum() / 3)
        own = joined([columns.lazily([terms.products[k] for k in in_use]), fitted], columns.dtype)
        return Beside(own, owners, way, weights)

    def log_p(self, waiting: Sequence[Leads]) -> Iterator[Array]:
        """For each, the log p of each way of multiplying: shape (units, ways)."""
        for _, alike in groupby(waiting, lambda own: id(own.left.rows)):
            group = list(alike)
            sums = product_sums([(own.left, own.E) for own in group], self.shared)
            for own, shown in zip(group, sums, strict=True):
                yield own.by_way(np.hstack([own.left.products(shown), own.own]))


def leads(E: Array, left: Residuals, units: Sequence[Array], beside: Beside) -> Leads:
    """From residuals of shape (units, leads, n). No unit is multiplied by a function of itself."""
    flat, own = E.reshape(-1, E.shape[-1]), np.empty((E.shape[0] * E.shape[1], 0))
    if len(beside.own):
        own = left.products(product_sums([(left, flat)], beside.own)[0])
    adds = np.einsum("udn,udn->ud", E, E) >= TWIN * E.shape[-1]
    other = np.array([(beside.owners[:, :, None] != unit).all(axis=(1, 2)) for unit in units])
    return Leads(flat, left, own, adds[:, :, None] & other[:, None], beside.way, beside.weights)
