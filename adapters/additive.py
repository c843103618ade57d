"""The baseline that a tree method should beat: smooth effects, one column at a time."""

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array


def _p_values(data: Dataset, rng: np.random.Generator, *, groups: list[Array]) -> Array:
    return kit.conditional_test(data, rng, groups, interactions=False)


def _findings(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array] | None
) -> kit.Findings:
    return kit.model_findings(data, rng, groups, without="surface+products+spread", shares=False)


@benchmarks.method(
    "additive", p_values=_p_values, findings=_findings, clusters=True, designs=kit.DESIGNS
)
def additive(data: Dataset, rng: np.random.Generator) -> Array:
    """Minus log p of each column given the others, in a sparse additive model; no trees."""
    return _findings(data, rng, groups=None).scores
