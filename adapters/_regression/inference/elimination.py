"""The order in which to keep the model's units: backward elimination, by what each is worth.

A set of units is valued by the residual variance of its terms, corrected for their degrees of
freedom, RSS / (n - d). That is unbiased, so equal effects cost the same whatever their number of
levels. The unit whose loss costs least is dropped, again and again, and the last to go is first.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from benchmarks.glm.blocks import Matrix, products
from benchmarks.kit import Array

from ..model.coding import Kind
from ..model.constants import CLEAR
from ..model.model import Model
from ..model.search import effective, minus_log_p

CLEAR_LEVEL = 0.1  # the chance, shared among all the units, that any useless one looks clear
_RIDGE = 1e-6  # keeps the Gram matrix invertible where functions repeat
_NO_COLUMN = -1  # owns a function that sets strays apart


class Elimination(NamedTuple):
    units: Array  # positions of those in the model, from the last to go to the first
    worth: Array  # half the chi-square that each adds to those before it, less what chance adds
    clear: Array  # whether its loss was beyond chance


class _Design(NamedTuple):
    values: Matrix  # (s, n) whitened functions with a mean square of 1
    gram: Array  # (s, s)
    Y: Array  # (m, n)
    owners: Array  # (s, factors) the columns behind each function
    freedom: Array  # (s,) the degrees of freedom of each
    noise: Array  # (s,) the share of each that is its own rows' noise


def _design(model: Model, selected: Array) -> _Design:
    """The chosen terms; and the lines of their columns and of the `selected` ones.

    A random effect enters as its levels' means of what the rest of the model leaves. They are not
    fitted again as units go, so they hold the full model's noise, and no more.
    """
    terms, chosen, rows = model.terms, model.chosen, model.rows
    owners = terms.owners[terms.telling(chosen)]
    alone = owners[owners[:, 0] == owners[:, -1], 0]  # The lines remain when a product goes.
    lines = model.columns.lines(np.setdiff1d(np.union1d(model.used, selected), alone))
    lines = np.setdiff1d(lines, chosen)
    held = np.r_[chosen, lines] if 2 * (len(chosen) + len(lines)) < rows.count else chosen
    owners = np.where(terms.kind[held, None] == Kind.STRAY, _NO_COLUMN, terms.owners[held])
    Y = model.scale.valued(model.response)
    freedom = np.ones(len(held))
    noise = np.zeros(len(held))
    if not rows.absorbed:
        terms.expect(held)
        gram = terms.gram(held)[:, held]
        return _Design(terms.taken(held), gram, model.whitened(Y), owners, freedom, noise)
    bare = rows.without(rows.absorbed)
    left = rows.with_effects(model.residuals())
    predicted = {j: rows.effects[j].spread(u) for j, u in rows.intercepts(left).items()}
    parts = [bare.whiten(terms.raw(held)[:, :])]
    left = left - sum(predicted.values())
    for j, effect in rows.absorbed.items():
        partial = left + predicted[j]
        levels = len(effect.sizes)
        means = effect.spread(effect.means(partial))
        parts.append(means)
        within = np.sum((partial - means) ** 2, axis=1) / max(rows.count - levels - len(held), 1)
        noise = np.r_[noise, (levels - 1) * within / np.maximum(np.sum(means**2, axis=1), 1e-300)]
        owners = np.vstack([owners, np.full((len(left), owners.shape[1]), j)])
        freedom = np.r_[freedom, [(levels - 1) / len(left)] * len(left)]
    base = bare.base()
    values, Y = (raw - (raw @ base.T) @ base for raw in (np.vstack(parts), bare.whiten(Y)))
    values /= np.maximum(np.sqrt(np.mean(values**2, axis=1, keepdims=True)), 1e-30)
    return _Design(values, values @ values.T / rows.n, Y, owners, freedom, noise)


def _explained(inverse: Array, slopes: Array, masks: Array) -> Array:
    """With K the inverse Gram matrix and b the slopes, functions u explain b_u' K_uu^-1 b_u."""
    explained = np.zeros(len(masks))
    sizes = masks.sum(axis=1)
    for size in np.unique(sizes[sizes > 0]):  # Units of one size are solved at once.
        functions = np.nonzero(masks[sizes == size])[1].reshape(-1, size)
        blocks = inverse[functions[:, :, None], functions[:, None]]
        solved = np.linalg.solve(blocks, slopes[functions])
        explained[sizes == size] = np.sum(slopes[functions] * solved, axis=(1, 2))
    return explained


def eliminate(model: Model, units: Sequence[Array], selected: Array) -> Elimination:
    """Of the units in the model, and those `selected`, which is a mask."""
    picked = np.concatenate([np.empty(0, int), *compress(units, selected)])
    design = _design(model, picked)
    n = model.rows.worth
    holder = np.full(len(model.columns), -1)
    for place, unit in enumerate(units):
        holder[unit] = place
    holders = np.where(design.owners == _NO_COLUMN, -1, holder[design.owners])
    present = np.setdiff1d(np.r_[holders.ravel(), np.flatnonzero(selected)], -1)
    if not len(design.gram):
        return Elimination(present, np.zeros(len(present)), selected[present])
    masks = (holders == present[:, None, None]).any(axis=2)
    cross_products = products([design.values], design.Y) / model.rows.n
    inverse = np.linalg.inv(design.gram + _RIDGE * np.eye(len(cross_products)))
    slopes = inverse @ cross_products
    total = design.Y @ design.Y.T / model.rows.n
    residual_covariance = total - slopes.T @ cross_products + _RIDGE * total
    _, outputs = effective(residual_covariance)
    # What a random effect's means explain only because they hold their own rows' noise.
    luck = np.minimum(design.noise, 1) * np.sum(slopes**2, axis=1) / np.diag(inverse)
    rss = float(np.trace(residual_covariance) + luck.sum())
    residual_freedom = max(n - 1 - len(cross_products), 1)
    noise_variance = rss / residual_freedom / outputs
    clear_evidence = np.log(len(units) / CLEAR_LEVEL) + CLEAR

    order = []
    worth = []
    clear = []
    while len(present):
        lost = _explained(inverse, slopes, masks) - masks @ luck
        sizes = masks.sum(axis=1)
        cost = (rss + lost) / (residual_freedom + sizes) - rss / residual_freedom
        k = cost.argmin()
        dropped = np.flatnonzero(masks[k])
        order.append(present[k])
        worth.append(cost[k] * n / (2 * noise_variance))
        statistic = outputs * residual_freedom * lost[k] / rss
        freedom = max(design.freedom[dropped].sum(), 1) * outputs
        clear.append(minus_log_p(statistic, freedom) > clear_evidence)

        # Sweep the unit's functions out of the fit.
        shift = np.linalg.solve(inverse[dropped][:, dropped], inverse[dropped]).T
        slopes = slopes - shift @ slopes[dropped]
        inverse = inverse - shift @ inverse[dropped]
        rss = rss + lost[k]
        residual_freedom = residual_freedom + sizes[k]
        present = np.delete(present, k)
        masks = np.delete(masks & ~masks[k], k, axis=0)
    return Elimination(
        np.array(order[::-1], int), np.array(worth[::-1]), np.array(clear[::-1], bool)
    )
