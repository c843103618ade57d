"""The alternatives to "these columns add nothing", each tested on one fit's residuals."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from math import comb

import numpy as np

from benchmarks.glm.blocks import each_fit, pieces
from benchmarks.kit import Array

from ..model.coding import Kind
from ..model.columns import Product
from ..model.constants import DETERMINED, SHORT, WEIGHTS
from ..model.fit import Fit
from ..model.model import Model
from .scores import Residuals
from .tails import cauchy

_BATCH = 3_000_000  # numbers, enough for each step of a test to outlast a wait for another thread


class Alternative(IntEnum):
    LINE = 0  # what a textbook's regression holds: the value or the levels, a blank and a spike
    TREND = 1
    BEND = 2
    SHAPE = 3  # all of a column's own functions
    GAP = 4
    LOCAL = 5  # its bins
    SPREAD = 6
    PRODUCT = 7


_OWN = slice(Alternative.LOCAL)  # those of a column's own functions


def masks(kind: Array, linear: Array) -> dict[Alternative, Array]:
    """Which of a unit's functions each of its own alternatives tests."""
    each = {Alternative.LINE: linear & (kind != Kind.STRAY)}
    each |= {Alternative[name]: kind == Kind[name] for name in ("TREND", "BEND", "GAP")}
    if np.isin(kind, (Kind.BEND, Kind.WAVE)).any():
        each[Alternative.SHAPE] = ~np.isin(kind, (Kind.VALUE, Kind.STRAY))
    return {alternative: mask for alternative, mask in each.items() if mask.any()}


def _batches(model: Model, units: Sequence[Array]) -> Iterator[tuple[list[int], Array]]:
    """Units with the same kinds of function, and those functions' positions: (units, size)."""
    columns, alike = model.columns, dict[bytes, list[int]]()
    functions = [columns.functions(unit) for unit in units]
    for k, positions in enumerate(functions):
        if len(positions):
            alike.setdefault(columns.kind[positions].tobytes(), []).append(k)
    for members in alike.values():
        for part in pieces(len(members), len(functions[members[0]]) * model.rows.n, _BATCH):
            yield members[part], np.array([functions[k] for k in members[part]])


def _partner_weight(partner: Product, in_use: set[Product], leads: int) -> float:
    """Half the weight is for the fit's own functions, and the rest halves with each factor."""
    anywhere = 0.5 ** (1 + len(partner)) / max(comb(leads, len(partner)), 1)
    return anywhere + (0.5 / len(in_use) if partner in in_use else 0)


def _of_products(model: Model, fit: Fit, left: Residuals, units: Sequence[Array]) -> Array:
    """Log p for each unit's products with other columns; NaN if the search proposed none.

    The unit's factor is replaced by its residual, so that a proxy does not borrow the product of
    the column that it stands for. The weights are over all products that could have been proposed.
    """
    terms, columns, rows = model.terms, model.columns, fit.rows
    unit_of = {j: k for k, unit in enumerate(units) for j in unit.tolist()}
    used = columns.functions(np.unique(terms.owners[fit.chosen]))
    in_use = {terms.products[k] for k in (*used[columns.lead[used]], *terms.alone(fit.chosen))}
    tests: dict[tuple[int, Product, Product], None] = {}
    for product in (terms.products[k] for k in np.flatnonzero(terms.kind == Kind.PRODUCT)):
        for k in {unit_of[factor.column] for factor in product if factor.column in unit_of}:
            mine = tuple(factor for factor in product if unit_of.get(factor.column) == k)
            tests[k, mine, tuple(factor for factor in product if factor not in mine)] = None
    listed, leads = list(tests), int(columns.lead.sum())

    def tested(part: slice) -> Array:
        _, mine, partners = zip(*listed[part], strict=True)
        E = fit.regression.residualise(rows.whiten(columns.evaluate(mine)))
        V = E.copy()
        if others := [k for k, partner in enumerate(partners) if partner]:
            V[others] *= columns.evaluate([partners[k] for k in others])
        return left.log_p(fit.regression.residualise(V)[:, None], like=E[:, None])

    each = np.concatenate([[], *each_fit(tested, pieces(len(listed), rows.n, _BATCH), rows.n)])
    weights = np.array([_partner_weight(partner, in_use, leads) for _, _, partner in listed])
    log_p, owner = np.full(len(units), np.nan), np.array([k for k, _, _ in listed], int)
    for k in np.unique(owner):
        factors = max(columns.lead[columns.functions(units[k])].sum(), 1)
        log_p[k] = cauchy(each[owner == k], weights[owner == k] / factors)
    return log_p


def tested(model: Model, fit: Fit, units: Sequence[Array]) -> Array:
    """Log p for each unit of columns and each alternative, on a fit that lacks them; or NaN."""
    columns, regression = model.columns, fit.regression
    log_p = np.full((len(units), len(Alternative)), np.nan)
    if fit.freedom < 3 or np.mean(regression.residuals**2) < 1e-10:
        return log_p
    left, determined = Residuals.of(fit), list[int]()
    spread = left.of_spread(fit) if model.scale.linear and "spread" in model.parts else None

    def own_functions(batch: tuple[list[int], Array]) -> None:
        members, positions = batch
        kind, linear = columns.kind[positions[0]], columns.linear[positions[0]]
        E = regression.residualise(fit.functions(positions.ravel())).reshape(*positions.shape, -1)
        for alternative, mask in masks(kind, linear).items():
            log_p[members, alternative] = left.log_p(E[:, mask])
        if spread and (mask := np.isin(kind, (Kind.TREND, Kind.BEND, Kind.LEVEL))).any():
            log_p[members, Alternative.SPREAD] = spread.log_p(E[:, mask])
        if (values := linear & ~np.isin(kind, (Kind.GAP, Kind.STRAY))).any():
            remains = np.einsum("udn,udn->ud", E, E)[:, values].max(axis=1) / E.shape[-1]
            determined.extend(np.array(members)[remains < DETERMINED])

    list(each_fit(own_functions, list(_batches(model, units)), model.rows.n))
    log_p[:, Alternative.PRODUCT] = _of_products(model, fit, left, units)
    for k, unit in enumerate(units):
        if windows := [position for j in unit for position in model.windows.get(j, ())]:
            E = regression.residualise(fit.functions(np.array(windows)))
            log_p[k, Alternative.LOCAL] = left.log_p(E[None])[0]
    # Any other shape of a column that the others determine is a shape of those too.
    log_p[determined, Alternative.TREND :] = np.nan
    return log_p


def combined(log_p: Array, count: float, curved: bool) -> Array:
    """One log p for each unit, from `tested` on so many observations.

    All but a line and a blank weigh less in a short table, and less again unless the other columns'
    effects are `curved`. A column's own alternatives weigh the
    same in all, whichever of them it has, so that no kind of column starts ahead.
    """
    straight = np.isin(np.arange(len(WEIGHTS)), (Alternative.LINE, Alternative.GAP))
    short = SHORT if curved else 2 * SHORT
    prior = WEIGHTS * np.where(straight, 1, count**2 / (count**2 + short**2))
    weights = np.tile(prior / prior.sum(), (len(log_p), 1))
    present = weights[:, _OWN] * ~np.isnan(log_p[:, _OWN])
    weights[:, _OWN] = present * weights[0, _OWN].sum() / (present.sum(axis=1)[:, None] + 1e-300)
    return cauchy(log_p, weights)
