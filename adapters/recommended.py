"""The method that `rank` uses. docs/model.md describes it, and docs/leaderboard.md tests it."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import Array, Findings


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, gaps: Array | None, **model: Any
) -> Array:
    return kit.model_predictions(data, X, rng, gaps, **model)


def _p_values(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], **model: Any
) -> Array:
    return kit.conditional_test(data, rng, groups, **model)


def _trees(rng: np.random.Generator, data: Dataset, groups: list[Array]) -> Array:
    from ._bayes.scores import scores

    return scores(data, rng, groups)


def _findings(
    data: Dataset,
    rng: np.random.Generator,
    *,
    groups: list[Array] | None,
    tests: bool,
    ranks: bool,
    **model: Any,
) -> Findings:
    return kit.model_findings(
        data, rng, groups, tests=tests, shares=ranks, trees=partial(_trees, rng), **model
    )


def _intervals(data: Dataset, rng: np.random.Generator, **model: Any) -> Array:
    found = kit.model_findings(data, rng, shares=False, **model)
    return found.gains() if found.gains else np.zeros((3, len(data.names)))


@benchmarks.method(
    "recommended",
    predict=_predict,
    baseline="rf",
    fast=lambda **_: True,  # Both engines run the same code.
    p_values=_p_values,
    findings=_findings,
    intervals=_intervals,
    clusters=True,
    designs=kit.DESIGNS,
)
def recommended(
    data: Dataset, rng: np.random.Generator, without: str | None = None, family: str | None = None
) -> Array:
    """The columns that a flexible regression selects lead, and bayes-trees orders the rest."""
    found = _findings(
        data, rng, groups=None, tests=False, ranks=True, without=without, family=family
    )
    for note in found.notes:
        warnings.warn(note, stacklevel=2)
    return found.scores
