"""Each way in which columns might add to a model, tested on its residuals."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model import proposals
from benchmarks._model.coding import Kind
from benchmarks._model.columns import blocks
from benchmarks._model.model import Fit, Model
from benchmarks._model.terms import FACTORS

from .scores import TWIN, Residuals
from .tails import simes
from .ways import Way, joined, masks


class _Partners:
    """What a column under test is multiplied by, given the model that it would add to."""

    def __init__(self, tester: "Tester", fit: Fit) -> None:
        self.columns, terms = tester.model.columns, tester.model.terms
        self.leads, in_use = tester.leads, np.setdiff1d(terms.alone(fit.chosen), tester.leads)
        in_use = in_use[terms.kind[in_use] != Kind.VALUE]  # Its column's trend is a lead.
        self.products = [*(terms.products[k] for k in in_use), *tester.pairs]
        fitted = (fit.regression.Y - fit.regression.residuals)[: min(1, len(fit.chosen))]
        fitted = fitted / terms.rows.root
        self.fitted = (fitted / np.maximum(fitted.std(axis=1), 1e-30)[:, None]).astype(
            terms.values.dtype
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

    def __call__(self, rows: slice) -> Array:
        leads, products = (
            self.columns.values[self.leads, rows],
            self.columns.evaluate(self.products, rows),
        )
        return np.vstack([leads, products, self.fitted[:, rows]])

    def test(
        self, left: Residuals, E: Array, units: Sequence[Array]
    ) -> Iterator[tuple[Way, Array]]:
        """Log p for each way of multiplying, from the leads' residuals E: (units, leads, n)."""
        log_p = left.products(E.reshape(-1, E.shape[-1]), self, len(self.way)).reshape(
            *E.shape[:2], -1
        )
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
                alike.setdefault(np.r_[columns.kind[own], columns.lead[own]].tobytes(), []).append(
                    k
                )
        for members in alike.values():
            for part in blocks(len(members), len(functions[members[0]]) * self.model.rows.n):
                yield members[part], np.array([functions[k] for k in members[part]])

    def log_p(self, units: Sequence[Array], fit: Fit) -> Array:
        """For each unit of columns, the log p-value of its adding to a model that lacks it."""
        model, regression = self.model, fit.regression
        if regression.freedom < 3 or np.mean(regression.residuals**2) < 1e-10:
            return np.zeros(len(units))
        found, quantity = np.full((len(units), len(Way)), np.nan), model.outcome.quantity
        left = Residuals.of(regression, model.rows, quantity)
        spread = (
            Residuals.of_spread(regression, model.rows)
            if quantity and "spread" in model.parts
            else None
        )
        leads: dict[int, list[tuple[int, Array]]] = {}  # by their number
        for members, functions in self._batches(units):
            kind, lead = model.columns.kind[functions[0]], model.columns.lead[functions[0]]
            V = model.terms.values[functions]
            E = regression.residualise(V.reshape(-1, V.shape[-1])).reshape(V.shape)
            for way, mask in masks(kind).items():
                found[members, way] = left.joint(E[:, mask])
            if spread and (mask := np.isin(kind, (Kind.TREND, Kind.BEND, Kind.LEVEL))).any():
                found[members, Way.SPREAD] = spread.joint(E[:, mask])
            if "products" in model.parts and lead.any():
                leads.setdefault(lead.sum(), []).extend(zip(members, E[:, lead], strict=True))
        partners = _Partners(self, fit) if leads else None
        for alike in leads.values():
            members, E = [k for k, _ in alike], np.array([own for _, own in alike])
            for way, log_p in (
                partners.test(left, E, [units[k] for k in members]) if partners else ()
            ):
                found[members, way] = log_p
        for k, unit in enumerate(units):
            if windows := [position for j in unit for position in model.windows.get(j, ())]:
                E = regression.residualise(model.terms.values[windows])
                found[k, Way.LOCAL] = left.joint(E[None])[0]
        kinds = [model.columns.kind[model.columns.functions(unit)] for unit in units]
        return joined(found, kinds, model.rows.count)
