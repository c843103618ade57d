"""Each way in which columns might add to a model, tested on its residuals."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model import proposals
from benchmarks._model.blocks import each_fit, pieces
from benchmarks._model.coding import Kind
from benchmarks._model.constants import (
    BENT_COUNTS,
    CLEAR_TERM,
    DETERMINED,
    FACTORS,
    LEAST_CURVED,
    TWIN,
)
from benchmarks._model.model import Fit, Model
from benchmarks._model.rows import Rows
from benchmarks._model.search import evidence

from .scores import Residuals
from .tails import simes
from .ways import Way, joined, masks

_GATHERED = 4_000_000  # numbers, at most, that wait for their test of products


class _Partners:
    """What a column under test is multiplied by, given the model that it would add to."""

    def __init__(self, tester: "Tester", fit: Fit) -> None:
        self.columns, terms = tester.model.columns, tester.model.terms
        self.leads, in_use = tester.leads, np.setdiff1d(terms.alone(fit.chosen), tester.leads)
        in_use = in_use[terms.kind[in_use] != Kind.VALUE]  # Its column's trend is a lead.
        self.products = [*(terms.products[k] for k in (*self.leads, *in_use)), *tester.pairs]
        fitted = (fit.regression.Y - fit.regression.residuals)[: min(1, len(fit.chosen))]
        fitted = fitted / terms.rows.root
        self.fitted = (fitted / np.maximum(fitted.std(axis=1), 1e-30)[:, None]).astype(
            self.columns.dtype
        )
        pairs = np.array([[a.column, b.column, b.column] for a, b in tester.pairs], int)
        self.owners = np.vstack(
            [terms.owners[self.leads], terms.owners[in_use], pairs.reshape(-1, FACTORS)]
            + [[-1] * FACTORS] * len(fitted)
        )
        used = np.isin(self.columns.column[self.leads], terms.owners[fit.chosen])
        self.way = np.r_[
            np.where(used, Way.WITH_USED, Way.WITH_ANY),
            np.repeat(
                [Way.WITH_USED, Way.WITH_PAIR, Way.WITH_USED],
                [len(in_use), len(pairs), len(fitted)],
            ),
        ]
        # The fit is a partner of every column under a link, so it weighs a third of the leads.
        self.weights = np.r_[
            np.ones(len(self.way) - len(fitted)), [max(1, used.sum() / 3)] * len(fitted)
        ]

    def test(
        self, left: Residuals, E: Array, units: Sequence[Array]
    ) -> Iterator[tuple[Way, Array]]:
        """Log p for each way of multiplying, from the leads' residuals E: (units, leads, n)."""
        flat, parts = E.reshape(-1, E.shape[-1]), (self.columns.lazily(self.products), self.fitted)
        log_p = np.hstack([left.products(flat, part) for part in parts if len(part)])
        log_p = log_p.reshape(*E.shape[:2], -1)
        log_p[np.einsum("udn,udn->ud", E, E) < TWIN * E.shape[-1]] = np.nan
        for own, unit in zip(log_p, units, strict=True):
            own[:, (self.owners[:, :, None] == unit).any(axis=(1, 2))] = np.nan
        for way in (Way.WITH_USED, Way.WITH_ANY, Way.WITH_PAIR):
            weights = np.tile(self.weights[self.way == way], E.shape[1])
            yield way, simes(log_p[:, :, self.way == way].reshape(len(E), -1), weights)


class Tester:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.leads, self.pairs = proposals.partners(model.terms, model.residuals(), model.used)

    def _batches(self, units: Sequence[Array]) -> Iterator[tuple[list[int], Array]]:
        """Units with the same kinds of function, and those functions' positions: (units, size)."""
        columns, alike = self.model.columns, dict[bytes, list[int]]()
        functions = [columns.functions(unit) for unit in units]
        for k, own in enumerate(functions):
            if len(own):
                key = columns.kind[own].tobytes() + columns.lead[own].tobytes()
                alike.setdefault(key, []).append(k)
        for members in sorted(
            alike.values(), key=lambda own: columns.lead[functions[own[0]]].sum()
        ):
            for part in pieces(len(members), len(functions[members[0]]) * self.model.rows.n):
                yield members[part], np.array([functions[k] for k in members[part]])

    def log_p(self, units: Sequence[Array], fit: Fit) -> Array:
        """For each unit of columns, the log p-value of its adding to a model that lacks it.

        A unit that a random effect determines has as many observations as that has levels.
        """
        columns, found = self.model.columns, np.zeros(len(units))
        within = [columns.within(unit, self.model.rows.absorbed) for unit in units]
        for j in dict.fromkeys(within):
            own = [k for k, each in enumerate(within) if each == j]
            found[own] = self._log_p([units[k] for k in own], fit, self.model.rows.summed_by(j))
        return found

    def _log_p(self, units: Sequence[Array], fit: Fit, rows: Rows) -> Array:
        model, regression, columns = self.model, fit.regression, self.model.columns
        if regression.freedom < 3 or np.mean(regression.residuals**2) < 1e-10:
            return np.zeros(len(units))
        left, spread = Residuals.of(regression, rows, model.scale.linear), None
        if model.scale.linear and "spread" in model.parts:
            spread = Residuals.of_spread(regression, rows)
        partners = _Partners(self, fit) if "products" in model.parts else None
        found, determined = np.full((len(units), len(Way)), np.nan), dict[int, float]()

        def alone(batch: tuple[list[int], Array]) -> Array:
            """Test the units' own functions, and return the residuals of their leads."""
            members, functions = batch
            kind, lead = columns.kind[functions[0]], columns.lead[functions[0]]
            E = regression.residualise(model.terms.values[functions.ravel(), :])
            E = E.reshape(*functions.shape, -1)
            for ways, sets in _by_size(masks(kind)):
                log_p = left.joint(E[:, sets].reshape(-1, sets.shape[1], E.shape[-1]))
                found[np.ix_(members, ways)] = log_p.reshape(len(members), -1)
            if spread and (mask := np.isin(kind, (Kind.TREND, Kind.BEND, Kind.LEVEL))).any():
                found[members, Way.SPREAD] = spread.joint(E[:, mask])
            linear = columns.linear[functions[0]]
            for k in np.flatnonzero(_is_determined(E, linear & (kind != Kind.GAP))):
                determined[members[k]] = left.joint(E[k, linear][None])[0]
            return E[:, lead]

        batches = list(self._batches(units))
        leads = zip(batches, each_fit(alone, batches, model.rows.n), strict=True)
        for members, E in _gathered((batch[0], own) for batch, own in leads):
            tested = partners.test(left, E, [units[k] for k in members]) if partners else ()
            for way, log_p in tested:
                found[members, way] = log_p
        for k, unit in enumerate(units):
            if windows := [position for j in unit for position in model.windows.get(j, ())]:
                E = regression.residualise(model.terms.values[windows, :])
                found[k, Way.LOCAL] = left.joint(E[None])[0]
        for k, remainder in determined.items():
            found[k] = np.where(np.arange(len(Way)) == Way.VALUE, remainder, np.nan)
        kinds = [columns.kind[columns.functions(unit)] for unit in units]
        return joined(found, kinds, model.rows.count, self._bent(fit))

    def _bent(self, fit: Fit) -> float:
        """How far the other columns' effects lead one to expect more than a line, from 0 to 1.

        With b columns that have a clear shape and s that have only a clear line, it is
        (1 + c b) / (1 + c b + s). The fit lacks the unit under test, so the test stays valid.
        """
        terms, chosen = self.model.terms, fit.chosen
        if not len(chosen):
            return 1.0
        worth, first = evidence(terms, self.model.target, chosen)
        clear = first[(worth > CLEAR_TERM) & np.isin(terms.term[first], terms.term[chosen])]
        shaped = np.isin(terms.kind[clear], (Kind.BEND, Kind.WAVE, Kind.STEP, Kind.PRODUCT))
        bent = len(np.unique(terms.owners[clear[shaped]]))
        straight = len(np.unique(terms.owners[clear])) - bent
        return max(LEAST_CURVED, (1 + BENT_COUNTS * bent) / (1 + BENT_COUNTS * bent + straight))


def _by_size(masks: dict[Way, Array]) -> Iterator[tuple[list[Way], Array]]:
    """Ways with as many functions each, to be tested at once; and those, shape (ways, size)."""
    sizes = {way: np.count_nonzero(mask) for way, mask in masks.items()}
    for size in set(sizes.values()):
        ways = [way for way, own in sizes.items() if own == size]
        yield ways, np.array([masks[way].nonzero()[0] for way in ways])


def _is_determined(E: Array, values: Array) -> Array:
    """Whether the fit leaves next to nothing of those functions of each unit.

    Then only that remainder is tested. Any other shape of the unit is one of the other columns too.
    """
    left = np.einsum("udn,udn->ud", E, E)[:, values] / E.shape[-1]
    return np.asarray(values.any() & (left < DETERMINED).all(axis=1))


def _gathered(batches: Iterable[tuple[list[int], Array]]) -> Iterator[tuple[list[int], Array]]:
    """Units with the same number of leads, joined so that they share a pass over the partners."""
    members, held = list[int](), list[Array]()
    for own, E in batches:
        if held and (E.shape[1] != held[0].shape[1] or len(members) * E[0].size > _GATHERED):
            yield members, np.concatenate(held)
            members, held = [], []
        if E.size:
            members, held = members + own, [*held, E]
    if held:
        yield members, np.concatenate(held)
