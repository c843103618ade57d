"""What the studies say of a table's columns: ranks, ties, and what is stored for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset, distinct, signature, with_copies
from benchmarks._core.kinds import KINDS

_BIN_TOPS = (2, 4, 8, 20)  # the most levels in each of `tables.LEVEL_BINS` but the last


def level_bins(data: Dataset) -> Array:
    """Each column's place in `LEVEL_BINS`. Continuous columns count in the last."""
    return np.where(data.categorical, np.searchsorted(_BIN_TOPS, distinct(data.X)), len(_BIN_TOPS))


def with_nulls(data: Dataset, rng: np.random.Generator) -> Dataset:
    """The columns, then an independently permuted copy of each, which keeps its source's type."""
    rows = np.repeat(np.arange(len(data.y))[:, None], len(data.names), axis=1)
    return with_copies(data, rng.permuted(rows, axis=0))


def midranks(values: Array) -> Array:
    """Ranks from 1 for the smallest; ties share their mean."""
    from scipy.stats import rankdata

    return np.asarray(rankdata(values))


def best_first(scores: Array, rng: np.random.Generator) -> Array:
    """Positions by falling score. Chance settles a tie, as the order of the columns must not."""
    return np.lexsort((rng.random(len(scores)), -scores))


def kind_ranks(
    scores: Array, kinds: Sequence[str], metric: str = "mean_rank"
) -> dict[str, dict[str, float]]:
    """By setting: the fair rank among these columns, and each kind's mean rank, 1 being first."""
    ranks = midranks(-scores)
    values = {"": {"fair_rank": (len(ranks) + 1) / 2}}
    for kind in KINDS:
        if kind in kinds:
            is_of_kind = np.array(kinds) == kind
            values[f"kind={kind}"] = {metric: float(ranks[is_of_kind].mean())}
    return values


def stored(data: Dataset, scores: Array) -> dict[str, Any]:
    """Each column's score and what is known of it, so that a new metric needs no rerun."""
    detail: dict[str, Any] = {
        "table": signature(data),
        "task": data.task,
        "rows": len(data.y),
        "features": data.names,
        "kinds": data.kinds,
        "scores": scores.tolist(),
    }
    if data.traits:
        detail["traits"] = list(data.traits)
    if data.active is not None:
        detail["active"] = data.active.tolist()
    if data.gains is not None:
        detail["gains"] = data.gains.tolist()
    return detail
