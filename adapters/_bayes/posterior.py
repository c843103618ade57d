"""The chains of one dataset, and what their draws say together."""

from typing import NamedTuple

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, each, take_rows

from . import chain, products
from .asking import NO_FACTOR, Questions
from .bins import Bins, joined
from .chain import SHADOWED, Draws, Effort
from .donors import Donors, any_row
from .nodes import Rows
from .table import Table, table
from .targets import Target, target, weights

# At full effort, and at the least to which a large table cuts it.
CHAINS = 6
FEWEST_CHAINS = 2
SWEEPS = 16
FEWEST_SWEEPS = 6
# The first quarter of the sweeps, or this many, are not draws.
LEAST_BURN = 3
# There are so many trees for each unit of the cube root of the rows, within the limits.
TREES_PER_CUBE_ROOT = 1.25
FEWEST_TREES = 4
MOST_TREES = 16
DEPTH = 5  # of the deepest node that takes a term
FULL_EFFORT = 100_000  # cells times outputs, beyond which chains and then sweeps are fewer
SAMPLE = 2000  # rows on which products are looked for
PILOT = Effort(trees=16, depth=0, burn=2, draws=1)  # an additive fit, whose residuals show them
_SEED_LIMIT = 2**62  # within a signed 64-bit integer
_TINY_SUPPORT = 1e-30  # keeps the log finite for a unit with no support


class Posterior(NamedTuple):
    """For each unit, which is a column or a group of them."""

    shares: Array  # (draws, units) of the variance
    leftovers: Array  # (units,) the share that the draws leave between its bins, beyond chance
    leads: Array  # (units,) the mean log of its support, less that of its shadows
    noise: float  # the variance of a row's residual, over the effective number of rows
    freedom: Array  # (units,) of the leftovers
    predictions: Array


def effort(cells: int, rows: int) -> tuple[int, Effort]:
    """The chains, and the work of each. A long table can bear more trees, and needs fewer draws."""
    afforded = min(FULL_EFFORT / cells, 1.0)
    chains = max(round(CHAINS * afforded), FEWEST_CHAINS)
    sweeps = int(np.clip(SWEEPS * CHAINS * afforded / chains, FEWEST_SWEEPS, SWEEPS))
    burn = max(sweeps // 4, LEAST_BURN)
    trees = int(np.clip(round(TREES_PER_CUBE_ROOT * rows ** (1 / 3)), FEWEST_TREES, MOST_TREES))
    return chains, Effort(trees=trees, depth=DEPTH, burn=burn, draws=sweeps - burn)


def _with_products(data: Dataset, plain: Table, y: Target, rng: np.random.Generator) -> Table:
    """Add the products that explain what an additive fit to a sample of the rows leaves."""
    picked = np.sort(rng.permutation(len(data.y))[:SAMPLE])
    sample = take_rows(data, picked)
    outputs = np.ascontiguousarray(y.outputs[:, picked])
    rows = Rows(plain.cells(sample.X, sample.missing), weights(sample), outputs)
    bins = joined(plain.columns)
    # Only the pilot's residuals are wanted, so it is asked as little as possible.
    asked = Questions(
        units=np.arange(plain.width),
        factors=plain.factors,
        queues=np.zeros((1, 1), int),
        reach=1,
        probes=1,
        new_cells=rows.cells[:0],
    )
    seed = int(rng.integers(_SEED_LIMIT))
    pilot = chain.run(bins, rows, plain.priors, asked, PILOT, seed)
    lines = bins.lines.astype(np.float32)
    residuals = (rows.weights * pilot.residuals).astype(np.float32)
    return plain.with_products(data, products.proposed(lines[rows.cells], residuals))


def _column_units(p: int, groups: list[Array] | None) -> Array:
    """The unit of each of p columns. Those that are in no group share one more unit."""
    if groups is None:
        return np.arange(p)
    column_units = np.full(p, len(groups))
    for unit, members in enumerate(groups):
        column_units[members] = unit
    return column_units


def _by_unit(values: Array, factor_units: Array, unit_count: int) -> Array:
    """Sum the last axis over each unit's columns. A product counts once for each of its units.

    `factor_units`, of shape (columns, 3), has the unit of each factor of each column.
    """
    sums = np.zeros((unit_count, *values.shape[:-1]))
    for factor in range(factor_units.shape[1]):
        uncounted = (factor_units[:, :factor] != factor_units[:, [factor]]).all(axis=1)
        by_column = np.moveaxis(values[..., uncounted], -1, 0)
        np.add.at(sums, factor_units[uncounted, factor], by_column)
    return np.moveaxis(sums, 0, -1)


def _leads(chains: list[Draws], factor_units: Array, unit_count: int) -> Array:
    """For each unit, the mean over the draws of log(support), less that of its shadows."""

    def mean_log(support: Array) -> Array:
        by_unit = _by_unit(support, factor_units, unit_count)
        return np.asarray(np.log(by_unit + _TINY_SUPPORT).mean(axis=0))

    real = np.concatenate([draws.support[:, 0] for draws in chains])
    shadows = np.concatenate([draws.support[::SHADOWED, 1] for draws in chains])
    return np.asarray(mean_log(real) - mean_log(shadows))


def _pooled(
    chains: list[Draws], bins: Bins, rows: Rows, asked: Questions, y: Target, unit_count: int
) -> Posterior:
    """Pool the chains' draws for the first `unit_count` units."""
    p = len(asked.units)
    # The first factor is repeated in the empty places, and `_by_unit` ignores repeats.
    factors = np.where(asked.factors == NO_FACTOR, asked.factors[:, :1], asked.factors)
    leads = _leads(chains, asked.units[factors], unit_count + 1)
    leftovers = np.mean([draws.leftovers[:, :p] for draws in chains], axis=(0, 1))
    squares = np.mean([draws.residuals**2 @ rows.weights for draws in chains])
    column_freedom = np.diff(bins.first)[:p] - 1
    summed_predictions = np.mean([draws.predictions for draws in chains], axis=0)
    draws_per_chain = len(chains[0].shares)
    return Posterior(
        shares=np.concatenate([draws.shares[:, :unit_count] for draws in chains]),
        leftovers=np.bincount(asked.units, leftovers)[:unit_count],
        leads=leads[:unit_count],
        noise=float(squares / rows.weights.sum() ** 2),
        freedom=np.bincount(asked.units, column_freedom)[:unit_count] / len(y.outputs),
        predictions=y.decoded(summed_predictions / draws_per_chain),
    )


def posterior(
    data: Dataset,
    rng: np.random.Generator,
    chains: int | None = None,
    *,
    groups: list[Array] | None = None,
    tame: bool = False,
    probes: int = 64,
    donors: Donors = any_row,
    new: tuple[Array, Array | None] | None = None,
) -> Posterior:
    """Run the chains, and pool their draws.

    Parameters
    ----------
    data : Dataset
    rng : numpy.random.Generator
    chains : int, optional
        By default, as many as `effort` affords.
    groups : list of arrays of column positions, optional
        The units. By default each column is one. A column in no group is fitted but not reported.
    tame : bool
        Whether a target with long tails is replaced by its normal scores.
    probes : int
        The rows by which each unit's share is measured in each draw.
    donors : callable
        Says from which rows a unit is redrawn: `any_row` or `alike_rows`.
    new : tuple of two arrays of shape (rows, p), optional
        Rows to predict, and the mask of their gaps or None.
    """
    n, p = data.X.shape
    y = target(data, tame, rng)
    binned = _with_products(data, table(data), y, rng)
    rows = Rows(binned.cells(data.X, data.missing), weights(data), y.outputs)

    queues, reach = donors(data, binned, rng)
    new_cells = binned.cells(*new) if new else rows.cells[:0]
    asked = Questions(_column_units(p, groups), binned.factors, queues, reach, probes, new_cells)
    usual_chains, work = effort(n * p * len(y.outputs), n)
    seeds = rng.integers(_SEED_LIMIT, size=chains or usual_chains).tolist()
    bins = joined(binned.columns)
    drawn = list(each(lambda seed: chain.run(bins, rows, binned.priors, asked, work, seed), seeds))

    unit_count = p if groups is None else len(groups)
    return _pooled(drawn, bins, rows, asked, y, unit_count)
