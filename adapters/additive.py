"""The baseline that a tree method should beat: smooth effects, one column at a time."""

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array


def _p_values(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], family: str | None
) -> Array:
    return kit.conditional_test(data, rng, groups, interactions=False, family=family)


def _findings(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array] | None, family: str | None
) -> kit.Findings:
    without = "surface+products+spread"
    return kit.model_findings(data, rng, groups, without=without, shares=False, family=family)


@benchmarks.method(
    "additive", p_values=_p_values, findings=_findings, clusters=True, designs=kit.DESIGNS
)
def additive(data: Dataset, rng: np.random.Generator, family: str | None = None) -> Array:
    """Minus log p of each column given the others, in a sparse additive model; no trees."""
    return _findings(data, rng, groups=None, family=family).scores
