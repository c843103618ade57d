"""Simulations that plant one kind of signal on one kind of mixed table.

Signal-to-noise ratios aim at the difficulty of the paper's designs, where an effect is about four
or five standard errors from zero.
"""

from collections.abc import Callable, Sequence

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array

from ._columns import MIXED, blocks, chain, independent, table
from ._planting import Signal, additive, plant, products, rules, subgroups, thresholds

_LEVELS = ("ordered4", "unordered4", "ordered12", "unordered12", "ordered32", "unordered32")


def _declare(
    name: str, summary: str, signal: Signal, shape: tuple[int, int, int], snr: float,
    latent: Callable[..., Array] = independent, kinds: Sequence[str] = MIXED, binary: bool = False,
) -> Callable[..., Dataset]:  # fmt: skip
    """`shape` is the number of rows, of columns, and of columns that matter."""
    rows, p, count = shape

    def draw(rng: np.random.Generator, n: int = rows) -> Dataset:
        data = table(rng, latent(rng, n, p), kinds)
        return plant(rng, data, rng.choice(p, count, replace=False), signal, snr, binary)

    draw.__doc__ = summary
    draw.__qualname__ = "sim_" + name.replace("-", "_")  # Workers find the function by this name.
    return benchmarks.simulation(name)(draw)


# fmt: off
sim_narrow = _declare(
    "narrow", "Eight mixed columns, of which five matter.", additive, (1000, 8, 5), 0.2)
sim_narrow_classes = _declare(
    "narrow-classes", "Six mixed columns, of which four set a class.", additive, (500, 6, 4), 0.5,
    binary=True)
sim_blocks = _declare(
    "blocks", "Blocks of five mixed columns, correlated at 0.7.", additive, (400, 30, 6), 0.6,
    blocks)
sim_chain = _declare(
    "chain", "Mixed columns, each correlated at 0.8 with the last.", additive, (400, 30, 6), 1,
    chain)
sim_block_products = _declare(
    "block-products", "Products of columns in correlated blocks.", products, (400, 30, 6), 1,
    blocks)
sim_chain_rules = _declare(
    "chain-rules", "A tree of rules on a correlated chain.", rules, (400, 30, 7), 1, chain)
sim_mixed_levels = _declare(
    "mixed-levels", "Ordered and unordered levels, 4 to 32 of them.", additive, (400, 30, 8), 0.5,
    kinds=_LEVELS)
sim_level_products = _declare(
    "level-products", "Products of the effects of few levels, ordered or not.", products,
    (500, 18, 4), 1, kinds=("unordered4", "ordered4", "unordered6"))
sim_thresholds = _declare(
    "thresholds", "Steps that need two columns past their thresholds.", thresholds, (300, 30, 8), 1)
sim_products = _declare(
    "products", "Products of pairs of mixed columns.", products, (300, 30, 8), 0.5)
sim_rules = _declare(
    "rules", "A tree of depth three, with a column for each split.", rules, (400, 30, 7), 1)
sim_subgroups = _declare(
    "subgroups", "Effects that exist only within a subgroup.", subgroups, (400, 30, 9), 1)
sim_class_rules = _declare(
    "class-rules", "A tree of rules sets a class's log odds.", rules, (600, 24, 7), 2, binary=True)
sim_wide_thresholds = _declare(
    "wide-thresholds", "Twice as many columns as rows; six set steps in pairs.", thresholds,
    (150, 300, 6), 2)
# fmt: on
