"""Whether permuted copies of the predictors displace real ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks.tables import LEVEL_BINS

from ._base import Summary, study
from ._columns import best_first, level_bins, with_nulls
from ._trial import Outcome, Trial, Values

_HOLDERS = ("real", *(f"null_{levels}" for levels in LEVEL_BINS))


def _holders(detail: Mapping[str, Any]) -> Values:
    """At each rank, 1 for the sort of predictor that holds it."""
    return {
        f"rank={rank}": {name: float(code == int(holder)) for code, name in enumerate(_HOLDERS)}
        for rank, holder in enumerate(detail["by_rank"], 1)
    }


@study("null-ranks", Summary("nulls_in_top_half", from_detail=_holders))
def null_ranks(trial: Trial) -> Outcome:
    """How many permuted copies of the predictors reach the top half of the ranking."""
    rng = trial.data_rng()
    data = with_nulls(trial.supply.draw(rng), rng)
    n_real = len(data.names) // 2
    order = best_first(trial.adapter.importance(data, trial.seed), rng)
    is_null = order >= n_real
    is_continuous = ~data.categorical[order]
    values = {
        "nulls_in_top_half": float(np.sum(is_null[:n_real])),
        "continuous_nulls_in_top_half": float(np.sum((is_null & is_continuous)[:n_real])),
    }
    holders = np.where(is_null, 1 + level_bins(data)[order], 0)  # positions in _HOLDERS
    return Outcome({"": values}, {"by_rank": "".join(map(str, holders))})
