"""The baseline that a tree method should beat: smooth effects, one column at a time."""

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import DESIGNS, Array, Findings

# The parts of `recommended`'s model that are switched off here. docs/model.md describes them.
_WITHOUT = "surface+products+spread"


def _p_values(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], family: str | None
) -> Array:
    from ._regression.findings import conditional_test

    return conditional_test(data, rng, groups, interactions=False, family=family)


def _findings(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array] | None, family: str | None
) -> Findings:
    from ._regression.findings import model_findings

    return model_findings(data, rng, groups, without=_WITHOUT, shares=False, family=family)


@benchmarks.method(
    "additive", p_values=_p_values, findings=_findings, clusters=True, designs=DESIGNS
)
def additive(data: Dataset, rng: np.random.Generator, family: str | None = None) -> Array:
    """Minus log p of each column given the others, in a sparse additive model; no trees."""
    return _findings(data, rng, groups=None, family=family).scores
