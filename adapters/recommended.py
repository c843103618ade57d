"""The method that `rank` uses. docs/model.md describes it, and docs/leaderboard.md tests it.

The regression and the trees are imported inside the functions, so that listing the methods stays
quick.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import DESIGNS, Array, Findings


def _predict(
    data: Dataset, X: Array, rng: np.random.Generator, *, gaps: Array | None, **model: Any
) -> Array:
    from ._regression.findings import model_predictions

    return model_predictions(data, X, rng, gaps, **model)


def _p_values(
    data: Dataset, rng: np.random.Generator, *, groups: list[Array], **model: Any
) -> Array:
    from ._regression.findings import conditional_test

    return conditional_test(data, rng, groups, **model)


def _tree_scores(rng: np.random.Generator, data: Dataset, groups: list[Array]) -> Array:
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
    from ._regression.findings import model_findings

    tree_scores = partial(_tree_scores, rng)
    return model_findings(data, rng, groups, tests=tests, shares=ranks, trees=tree_scores, **model)


def _intervals(data: Dataset, rng: np.random.Generator, **model: Any) -> Array:
    """Each column's gain and the ends of its interval, shape (3, p)."""
    from ._regression.findings import model_findings

    findings = model_findings(data, rng, shares=False, **model)
    if not findings.gains:
        return np.zeros((3, len(data.names)))
    return findings.gains()


@benchmarks.method(
    "recommended",
    predict=_predict,
    baseline="rf",
    fast=lambda **_: True,  # Both engines run the same code.
    p_values=_p_values,
    findings=_findings,
    intervals=_intervals,
    clusters=True,
    designs=DESIGNS,
)
def recommended(
    data: Dataset, rng: np.random.Generator, without: str | None = None, family: str | None = None
) -> Array:
    """The columns that a flexible regression selects lead, and bayes-trees orders the rest."""
    findings = _findings(
        data, rng, groups=None, tests=False, ranks=True, without=without, family=family
    )
    for note in findings.notes:
        warnings.warn(note, stacklevel=2)
    return findings.scores
