"""The baseline that a tree method should beat: smooth effects, one column at a time."""

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array


def _p_values(data: Dataset, rng: np.random.Generator, *, groups: list[Array]) -> Array:
    return kit.conditional_test(data, rng, groups, interactions=False)


@benchmarks.method("additive", p_values=_p_values, clusters=True)
def additive(data: Dataset, rng: np.random.Generator) -> Array:
    """Minus log p of each column given the others, in a sparse additive model; no trees."""
    from ._staged.model import additive_evidence

    return additive_evidence(data)
