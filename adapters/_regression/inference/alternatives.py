"""The alternatives to "these columns add nothing", each tested on one fit's residuals."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from math import comb
from typing import NamedTuple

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
LEAST_FREEDOM = 3  # A fit that leaves fewer degrees of freedom has too little noise to test on.


class Alternative(IntEnum):
    """A way in which a unit may matter. Its value is its position in `WEIGHTS`."""

    LINE = 0  # what a textbook's regression holds: the value or the levels, a blank and a spike
    TREND = 1
    BEND = 2
    SHAPE = 3  # all of a column's own functions
    GAP = 4  # whether a cell is blank
    LOCAL = 5  # its bins
    SPREAD = 6  # an effect on the size of the noise
    PRODUCT = 7


_MAIN_EFFECTS = slice(Alternative.LOCAL)  # the alternatives that `masks` gives


class _Batch(NamedTuple):
    """Units with the same kinds of function, which are tested at once."""

    members: list[int]  # positions among the units
    functions: Array  # (members, size) positions among the terms


class _ProductTest(NamedTuple):
    """A proposed product, split for the test of one of the units in it."""

    unit: int
    factors: Product  # those of the unit's columns
    partner: Product  # the rest


def masks(kind: Array, linear: Array) -> dict[Alternative, Array]:
    """Which of a unit's functions each alternative tests, for those that the unit has.

    Parameters
    ----------
    kind : array of shape (functions,)
        Each function's `Kind`.
    linear : array of bool, of shape (functions,)
        Whether it is a line.
    """
    by_alternative = {
        Alternative.LINE: linear & (kind != Kind.STRAY),
        Alternative.TREND: kind == Kind.TREND,
        Alternative.BEND: kind == Kind.BEND,
        Alternative.GAP: kind == Kind.GAP,
    }
    if np.isin(kind, (Kind.BEND, Kind.WAVE)).any():
        by_alternative[Alternative.SHAPE] = ~np.isin(kind, (Kind.VALUE, Kind.STRAY))
    return {alternative: mask for alternative, mask in by_alternative.items() if mask.any()}


def _batches(model: Model, units: Sequence[Array]) -> Iterator[_Batch]:
    functions = [model.columns.functions(unit) for unit in units]
    units_by_kinds: dict[bytes, list[int]] = {}
    for k, positions in enumerate(functions):
        if len(positions):
            units_by_kinds.setdefault(model.columns.kind[positions].tobytes(), []).append(k)
    for alike in units_by_kinds.values():
        numbers_a_unit = len(functions[alike[0]]) * model.rows.n
        for piece in pieces(len(alike), numbers_a_unit, _BATCH):
            members = alike[piece]
            yield _Batch(members, np.array([functions[k] for k in members]))


def _product_tests(model: Model, units: Sequence[Array]) -> list[_ProductTest]:
    """One for each product that the search proposed, and each unit with a factor in it."""
    terms = model.terms
    unit_of = {j: k for k, unit in enumerate(units) for j in unit.tolist()}
    tests = []
    for position in np.flatnonzero(terms.kind == Kind.PRODUCT):
        product = terms.products[position]
        for k in {unit_of[factor.column] for factor in product if factor.column in unit_of}:
            factors = tuple(factor for factor in product if unit_of.get(factor.column) == k)
            partner = tuple(factor for factor in product if factor not in factors)
            tests.append(_ProductTest(k, factors, partner))
    return list(dict.fromkeys(tests))


def _partner_weights(model: Model, fit: Fit, tests: list[_ProductTest]) -> Array:
    """Each partner's prior weight, among all that could have been proposed.

    Half the weight is shared among the fit's own functions. A partner of j among l leads also has
    1 / (2^(j + 1) C(l, j)).
    """
    terms = model.terms
    columns = model.columns
    functions = columns.functions(np.unique(terms.owners[fit.chosen]))
    leads_in_use = functions[columns.lead[functions]]
    in_use = {terms.products[k] for k in (*leads_in_use, *terms.alone(fit.chosen))}
    n_leads = int(columns.lead.sum())
    weights = []
    for test in tests:
        n_factors = len(test.partner)
        weight = 0.5 ** (1 + n_factors) / max(comb(n_leads, n_factors), 1)
        if test.partner in in_use:
            weight += 0.5 / len(in_use)
        weights.append(weight)
    return np.array(weights)


def _products_log_p(model: Model, fit: Fit, residuals: Residuals, units: Sequence[Array]) -> Array:
    """Log p for each unit's products with other columns; NaN if the search proposed none.

    The unit's factor is replaced by its residual, so that a proxy does not borrow the product of
    the column that it stands for.
    """
    columns = model.columns
    rows = fit.rows
    tests = _product_tests(model, units)

    def test_piece(piece: slice) -> Array:
        _, factors, partners = zip(*tests[piece], strict=True)
        E = fit.regression.residualise(rows.whiten(columns.evaluate(factors)))
        products = E.copy()
        if partnered := [k for k, partner in enumerate(partners) if partner]:
            products[partnered] *= columns.evaluate([partners[k] for k in partnered])
        return residuals.log_p(fit.regression.residualise(products)[:, None], like=E[:, None])

    by_piece = each_fit(test_piece, pieces(len(tests), rows.n, _BATCH), rows.n)
    by_test = np.concatenate([[], *by_piece])
    weights = _partner_weights(model, fit, tests)
    unit_of_test = np.array([test.unit for test in tests], int)
    log_p = np.full(len(units), np.nan)
    for k in np.unique(unit_of_test):
        n_leads = max(columns.lead[columns.functions(units[k])].sum(), 1)
        of_unit = unit_of_test == k
        log_p[k] = cauchy(by_test[of_unit], weights[of_unit] / n_leads)
    return log_p


def tested(model: Model, fit: Fit, units: Sequence[Array]) -> Array:
    """Log p for each unit and each alternative; NaN where there is no test.

    Parameters
    ----------
    model : Model
    fit : Fit
        One that lacks all the units.
    units : sequence of arrays of column positions

    Returns
    -------
    array of shape (units, alternatives)
    """
    regression = fit.regression
    log_p = np.full((len(units), len(Alternative)), np.nan)
    if fit.freedom < LEAST_FREEDOM or np.mean(regression.residuals**2) < 1e-10:
        return log_p
    residuals = Residuals.of(fit)
    spread = residuals.of_spread(fit) if model.scale.linear and "spread" in model.parts else None
    is_determined = np.zeros(len(units), bool)

    def test_batch(batch: _Batch) -> None:
        members, functions = batch
        kind = model.columns.kind[functions[0]]
        linear = model.columns.linear[functions[0]]
        E = regression.residualise(fit.functions(functions.ravel())).reshape(*functions.shape, -1)
        for alternative, mask in masks(kind, linear).items():
            log_p[members, alternative] = residuals.log_p(E[:, mask])
        may_spread = np.isin(kind, (Kind.TREND, Kind.BEND, Kind.LEVEL))
        if spread and may_spread.any():
            log_p[members, Alternative.SPREAD] = spread.log_p(E[:, may_spread])
        is_value = linear & ~np.isin(kind, (Kind.GAP, Kind.STRAY))
        if is_value.any():
            squares = np.einsum("udn,udn->ud", E, E)
            variance_left = squares[:, is_value].max(axis=1) / E.shape[-1]
            is_determined[members] = variance_left < DETERMINED

    list(each_fit(test_batch, list(_batches(model, units)), model.rows.n))
    log_p[:, Alternative.PRODUCT] = _products_log_p(model, fit, residuals, units)
    for k, unit in enumerate(units):
        if bins := [position for j in unit for position in model.windows.get(j, ())]:
            E = regression.residualise(fit.functions(np.array(bins)))
            log_p[k, Alternative.LOCAL] = residuals.log_p(E[None])[0]
    # Any other shape of a column that the others determine is a shape of those too.
    log_p[is_determined, Alternative.TREND :] = np.nan
    return log_p


def combined(log_p: Array, count: float, curved: bool) -> Array:
    """One log p for each unit, by Cauchy's rule over its alternatives.

    All but a line and a blank weigh less in a short table: their weights are multiplied by
    count^2 / (count^2 + short^2). A unit's main effects weigh the same in all, whichever of them it
    has, so that no kind of column starts ahead.

    Parameters
    ----------
    log_p : array of shape (units, alternatives)
        From `tested`.
    count : float
        The number of observations.
    curved : bool
        Whether the other columns' effects are. If not, a table counts as short for twice as long.
    """
    is_straight = np.isin(np.arange(len(WEIGHTS)), (Alternative.LINE, Alternative.GAP))
    short = SHORT if curved else 2 * SHORT
    prior = WEIGHTS * np.where(is_straight, 1, count**2 / (count**2 + short**2))
    weights = np.tile(prior / prior.sum(), (len(log_p), 1))
    main_total = weights[0, _MAIN_EFFECTS].sum()
    present = weights[:, _MAIN_EFFECTS] * ~np.isnan(log_p[:, _MAIN_EFFECTS])
    weights[:, _MAIN_EFFECTS] = present * main_total / (present.sum(axis=1)[:, None] + 1e-300)
    return cauchy(log_p, weights)
