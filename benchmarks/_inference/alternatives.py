"""Each way in which columns might add to a model, tested on its residuals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.blocks import each_fit, pieces
from benchmarks._model.coding import Kind
from benchmarks._model.constants import BENT_COUNTS, CLEAR_TERM, DETERMINED, LEAST_CURVED
from benchmarks._model.model import Fit, Model
from benchmarks._model.rows import Rows
from benchmarks._model.search import evidence

from .partners import WAYS, Leads, Partners, leads
from .scores import Residuals
from .ways import Way, joined, masks

_BATCH = 3_000_000  # numbers, enough for each step of a test to outlast a wait for another thread
_GATHERED = 4_000_000  # numbers, at most, that wait for their test of products


@dataclass
class Pending:
    """The tests of some units on one fit. Only those of their products may still wait."""

    found: Array  # (units, ways) log p
    kinds: list[Array]  # of each unit's functions
    bent: float
    determined: dict[int, float] = field(default_factory=dict)  # log p of what is left of a unit
    waiting: list[tuple[list[int], Leads]] = field(default_factory=list)  # with their positions

    @property
    def held(self) -> int:
        return sum(own.E.size + own.left.R.size + own.tested.size for _, own in self.waiting)


class Tester:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.partners = Partners(model) if "products" in model.parts else None

    def _batches(self, units: dict[int, Array]) -> Iterator[tuple[list[int], Array]]:
        """Units with the same kinds of function, and those functions' positions: (units, size)."""
        columns, alike = self.model.columns, dict[bytes, list[int]]()
        functions = {k: columns.functions(unit) for k, unit in units.items()}
        for k, own in functions.items():
            if len(own):
                key = columns.kind[own].tobytes() + columns.lead[own].tobytes()
                alike.setdefault(key, []).append(k)
        for members in sorted(
            alike.values(), key=lambda own: columns.lead[functions[own[0]]].sum()
        ):
            width = len(functions[members[0]]) * self.model.rows.n
            for part in pieces(len(members), width, _BATCH):
                yield members[part], np.array([functions[k] for k in members[part]])

    def begin(self, units: Sequence[Array], fit: Fit) -> Pending:
        """The tests of each unit of columns, on a fit that lacks it.

        A unit that a random effect determines has as many observations as that has levels.
        """
        columns, rows = self.model.columns, self.model.rows
        kinds = [columns.kind[columns.functions(unit)] for unit in units]
        tests = Pending(np.full((len(units), len(Way)), np.nan), kinds, self._bent(fit))
        if fit.regression.freedom < 3 or np.mean(fit.regression.residuals**2) < 1e-10:
            return tests
        within = [columns.within(unit, rows.absorbed) for unit in units]
        for j in dict.fromkeys(within):
            own = {k: units[k] for k, each in enumerate(within) if each == j}
            self._test(tests, own, fit, rows.summed_by(j))
        return tests

    def log_p(self, begun: Iterable[Pending]) -> list[Array]:
        """For each unit of each, the log p-value of its adding to the fit."""
        done, waiting, held = list[Pending](), list[Pending](), 0
        for tests in begun:
            waiting.append(tests)
            if (held := held + tests.held) > _GATHERED:
                done, waiting, held = done + self._multiplied(waiting), [], 0
        return list(map(self._joined, done + self._multiplied(waiting)))

    def _multiplied(self, begun: list[Pending]) -> list[Pending]:
        """Test the products that wait."""
        places = [(tests, members) for tests in begun for members, _ in tests.waiting]
        waiting = [own for tests in begun for _, own in tests.waiting]
        tested = self.partners.log_p(waiting) if self.partners else ()
        for (tests, members), log_p in zip(places, tested, strict=True):
            tests.found[np.ix_(members, WAYS)] = log_p
            tests.waiting.clear()
        return begun

    def _joined(self, tests: Pending) -> Array:
        for k, remainder in tests.determined.items():
            tests.found[k] = np.where(np.arange(len(Way)) == Way.VALUE, remainder, np.nan)
        return joined(tests.found, tests.kinds, self.model.rows.count, tests.bent)

    def _test(self, tests: Pending, units: dict[int, Array], fit: Fit, rows: Rows) -> None:
        model, regression, columns = self.model, fit.regression, self.model.columns
        left, spread = Residuals.of(regression, rows, model.scale.linear), None
        if model.scale.linear and "spread" in model.parts:
            spread = Residuals.of_spread(regression, rows)
        beside, found = self.partners.beside(fit) if self.partners else None, tests.found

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
                tests.determined[members[k]] = left.joint(E[k, linear][None])[0]
            return E[:, lead]

        batches = list(self._batches(units))
        tested = zip(batches, each_fit(alone, batches, model.rows.n), strict=True)
        for members, E in _gathered((batch[0], own) for batch, own in tested):
            if beside:
                tests.waiting.append((members, leads(E, left, [units[k] for k in members], beside)))
            if tests.held > _GATHERED:
                self._multiplied([tests])
        for k, unit in units.items():
            if windows := [position for j in unit for position in model.windows.get(j, ())]:
                E = regression.residualise(model.terms.values[windows, :])
                found[k, Way.LOCAL] = left.joint(E[None])[0]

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
