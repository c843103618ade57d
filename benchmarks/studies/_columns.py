"""What the studies say of a table's columns: ranks, ties, and what is stored for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset, distinct, signature, with_copies
from benchmarks._core.kinds import KINDS


def level_bins(data: Dataset) -> Array:
    """Each column's place in `LEVEL_BINS`. Continuous columns count in the last."""
    return np.where(data.categorical, np.searchsorted([2, 4, 8, 20], distinct(data.X)), 4)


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
    means = {
        f"kind={kind}": {metric: float(ranks[np.array(kinds) == kind].mean())}
        for kind in KINDS
        if kind in kinds
    }
    return {"": {"fair_rank": (len(ranks) + 1) / 2}, **means}


def stored(data: Dataset, scores: Array) -> dict[str, Any]:
    """Each column's score and what is known of it, so that a new metric needs no rerun."""
    truth = {"active": data.active, "gains": data.gains}
    return {
        "table": signature(data),
        "task": data.task,
        "rows": len(data.y),
        "features": data.names,
        "kinds": data.kinds,
        "scores": scores.tolist(),
        **({"traits": list(data.traits)} if data.traits else {}),
        **{name: values.tolist() for name, values in truth.items() if values is not None},
    }
