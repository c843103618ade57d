"""A published test function, among useless columns of mixed kinds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import DataFolder, unknown, whole, within

from ._columns import independent, table
from ._formulas import FORMULAS
from ._planting import labelled
from ._signals import coin, noisy


def _draw(name: str, useless: int, snr: float, rng: np.random.Generator, n: int) -> Dataset:
    formula, rest = FORMULAS[name], table(rng, independent(rng, n, useless))
    x = {
        i: rng.normal(size=n) if ends is None else rng.uniform(*ends, n)
        for i, ends in formula.ranges.items()
    }
    plain = np.zeros(len(x), bool)
    data = replace(
        rest,
        X=np.column_stack([*x.values(), rest.X]),
        names=[*(f"x{i}" for i in x), *rest.names],
        categorical=np.r_[plain, rest.categorical],
        unordered=np.r_[plain, np.asarray(rest.unordered)],
        notes=(f"The formula is from {formula.source}.",),
    )
    value = formula.value(x)
    y = coin(rng, -value) if formula.log_odds else noisy(rng, value, snr)
    return labelled(data, y, np.arange(len(x)))


@benchmarks.source("formula", examples=["formula:friedman-1", "formula:ishigami"])
def load(
    name: str, folder: DataFolder, n: int = 500, useless: int = 18, snr: float = 3.0
) -> Callable[[np.random.Generator], Dataset]:
    """A function that others published, among useless columns of mixed kinds."""
    if name not in FORMULAS:
        raise unknown("formula", name, FORMULAS)
    return partial(_draw, name, whole("useless", useless, 1), within("snr", snr, 1e-9, 1e9), n=n)
