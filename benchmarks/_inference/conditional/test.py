"""For each column: adjust it and the target for the others, then see what they still share."""

import numpy as np

from benchmarks._core.data import Array, Dataset, take_rows
from benchmarks._core.outputs import outputs
from benchmarks._core.threads import each

from . import dictionary, tails
from .functions import BEND, GAP, TREND, functions
from .stepwise import extension, forward
from .tails import Residuals

# The alternatives: a trend, a bend, a missing cell, any shape or any effect of levels, a product.
_PRIOR = np.array([0.5, 0.15, 0.15, 0.2, 0.12])
_PRIOR_STRENGTH = 2.0  # in columns
_CLIP = 2.5  # standard deviations of a residual, after Huber
_KINDS = (TREND, BEND, GAP)
_TWIN = 2e-3  # With less of its variance left than this, a function is the other columns' own.
_NEIGHBOURS = 30  # columns among which those that predict the one under test are sought
_MOST_CELLS, _LEAST_ROWS = 1_500_000, 2000
_PIECE = 8


class _Tester:
    def __init__(self, data: Dataset, interactions: bool) -> None:
        self.n, self.quantity, self.interactions = (
            len(data.y),
            data.task == "regression",
            interactions,
        )
        self.clusters = None
        if data.clusters is not None:
            self.clusters = np.flatnonzero(np.r_[True, data.clusters[1:] != data.clusters[:-1]])
        self.Y, self.own = np.ascontiguousarray(outputs(data).T), functions(data)
        self.most = min(self.n // 3, 250)
        self.main = dictionary.main_terms(self.own)
        self.terms = dictionary.for_target(
            self.own, self.main, self.Y, self.most, self.clusters, interactions
        )
        self.chosen, self.basis = self._model(np.ones(len(self.terms.cost), bool))
        self.in_model = np.unique(self.terms.columns[self.chosen])
        left = self.Y - (self.Y @ self.basis.T) @ self.basis
        self.partners = dictionary.partners(self.own, left, self.in_model)
        self.smooth = np.flatnonzero((self.own.kind <= BEND) | self.own.lead)
        self.smooth_values = self.own.values[self.smooth].astype(np.float32)

    def _model(self, allowed: Array) -> tuple[Array, Array]:
        return forward(self.terms, self.Y, allowed, self.most, self.clusters)

    def _predictors(self, group: Array, mine: Array) -> Array:
        """An orthonormal basis of the other columns' terms that predict the group's functions."""
        own = self.own.values[mine] * np.where(self.own.lead[mine], 1, 0.5)[:, None]
        likeness = np.sum((self.smooth_values @ own.T.astype(np.float32)) ** 2, axis=1)
        closest = np.zeros(len(self.own.places))
        np.maximum.at(closest, self.own.column[self.smooth], likeness)
        closest[group] = -1
        near = np.argsort(-closest, kind="stable")[:_NEIGHBOURS]
        terms = self.main.part(np.isin(self.main.columns[:, 0], near[closest[near] >= 0]))
        terms.cost[:] += np.where(terms.cost > terms.cost.min(initial=np.inf), 5, 2)
        return forward(terms, own, np.ones(len(terms.cost), bool), self.most, self.clusters)[1]

    def _adjusted(self, group: Array, mine: Array) -> Residuals:
        basis = self.basis
        if np.isin(group, self.in_model).any():
            basis = self._model(np.isin(self.terms.columns, group).sum(axis=1) == 0)[1]
        fitted = (self.Y @ basis.T) @ basis
        basis = np.vstack([np.full(self.n, self.n**-0.5), basis])
        if len(self.Y) == 1 and np.sum(fitted**2) > (0.7 if self.quantity else 0.3) * np.sum(
            self.Y**2
        ):
            # A class's chance, or a transformed target, bends the sum of the effects.
            bends = np.tanh(fitted / fitted.std()) ** np.array([[1], [2]])
            basis = np.vstack(
                [basis, extension(basis, bends / np.linalg.norm(bends, axis=1, keepdims=True))]
            )
        basis = np.vstack([basis, extension(basis, self._predictors(group, mine))])
        R = self.Y - (self.Y @ basis.T) @ basis
        if self.quantity:
            R = np.clip(R, *(_CLIP * R.std() * np.array([-1, 1])))
            R -= (R @ basis.T) @ basis
        return Residuals(R, basis, self.clusters)

    def alternatives(self, group: Array) -> Array:
        """A p-value against each alternative; NaN for those that the group does not have."""
        found, mine = np.full(len(_PRIOR), np.nan), np.flatnonzero(np.isin(self.own.column, group))
        if not len(mine):
            return found
        left, kind = self._adjusted(group, mine), self.own.kind[mine]
        if left.freedom < 3 or np.sum(left.R**2) < 1e-12 * self.n:
            return found
        sets = [kind == each for each in _KINDS] + [
            np.full(len(mine), len(mine) > 1 or kind[0] not in _KINDS)
        ]
        for k, chosen in enumerate(sets):
            if chosen.any() and len(
                E := extension(left.basis, self.own.values[mine[chosen]], _TWIN)
            ):
                found[k] = tails.joint(E, left)
        others = self.partners[~np.isin(self.own.column[self.partners], group)]
        E = self.own.values[mine[self.own.lead[mine]]]
        E = E - (E @ left.basis.T) @ left.basis
        E = E[np.sum(E**2, axis=1) > _TWIN]
        if self.interactions and len(others) and len(E):
            p = tails.products(E, self.own.values[others], left)
            # A column that matters is a likelier partner than one that does not.
            likely = np.isin(self.own.column[others], self._parents(group))
            weights = 1 / len(others) + likely / max(likely.sum(), 1)
            found[-1] = min(1.0, np.min(p / weights) * len(E) * weights.sum())
        return found

    def _parents(self, group: Array) -> Array:
        columns = self.terms.columns[self.chosen]
        parents: Array = columns[~np.isin(columns, group).any(axis=1)]
        return parents


def _combined(found: Array) -> Array:
    """Each row's p-values as one, weighted by the alternatives that the other rows have shown."""
    present = ~np.isnan(found)
    p = np.where(present, found, 1.0)
    clear = (
        (p == p.min(axis=1, keepdims=True))
        & (p < 0.1 / len(p))
        & (present[:, :-1].sum(axis=1, keepdims=True) > 1)
    )
    clear[:, -1] = p[:, -1] < np.minimum(0.1 / len(p), p[:, :-1].min(axis=1))
    weights = _PRIOR * _PRIOR_STRENGTH + clear.sum(axis=0) - clear
    # A column with one shape only, such as a binary one, has all of the shapes' weight there.
    shapes = np.sum(weights[:, :-1] * present[:, :-1], axis=1, keepdims=True)
    weights[:, :-1] *= weights[:, [0, 1, 3]].sum(axis=1, keepdims=True) / np.maximum(shapes, 1e-9)
    return np.array(
        [
            tails.simes(a[has], w[has]) if has.any() else 1.0
            for a, w, has in zip(p, weights, present, strict=True)
        ]
    )


def _sample(data: Dataset, rng: np.random.Generator) -> Dataset:
    """The rows to test on: whole clusters, each with its rows adjacent, up to a limit."""
    n, p = data.X.shape
    most = max(_LEAST_ROWS, _MOST_CELLS // p)
    if data.clusters is None:
        return data if n <= most else take_rows(data, np.sort(rng.choice(n, most, replace=False)))
    member = np.unique(data.clusters, return_inverse=True)[1]
    return take_rows(
        data, np.argsort(rng.permutation(member.max() + 1)[member], kind="stable")[:most]
    )


def conditional_test(
    data: Dataset,
    rng: np.random.Generator,
    groups: list[Array] | None = None,
    *,
    interactions: bool = True,
) -> Array:
    """P-values for "this column tells us nothing about the target beyond the other columns".

    Parameters
    ----------
    data : Dataset
        Its unordered columns, missing cells and clusters are all heeded.
    rng : numpy.random.Generator
        Samples the rows of a table of over 1.5 million cells.
    groups : list of arrays of column positions, optional
        Each is tested as one. By default each column is a group.
    interactions : bool
        Whether products of columns are modelled and tested.

    Returns
    -------
    array with one p-value for each group
    """
    groups = groups or list(np.arange(data.X.shape[1])[:, None])
    data = _sample(data, rng)
    if len(data.y) < 6 or np.ptp(data.y) == 0 or not np.ptp(data.X, axis=0).any():
        return np.ones(len(groups))
    tester, size = _Tester(data, interactions), _PIECE if len(data.y) < _LEAST_ROWS else 1
    pieces = [groups[k : k + size] for k in range(0, len(groups), size)]
    return _combined(
        np.vstack(list(each(lambda piece: list(map(tester.alternatives, piece)), pieces)))
    )
