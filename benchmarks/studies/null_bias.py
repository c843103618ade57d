"""Which predictors lead where the target is permuted, so that none matters."""

from dataclasses import replace

import numpy as np

from benchmarks._core.data import Array, distinct
from benchmarks.tables import LEVEL_BINS

from ._base import BOARD_OPTIONS, Summary, study
from ._columns import kind_ranks, level_bins, midranks, stored
from ._trial import Outcome, Trial


def _first_lead(scores: Array, of_kind: Array) -> float:
    """A kind's share of the first place, less its share of the columns.

    A kind whose scores merely scatter more has a fair mean rank, and yet leads too often.
    """
    return float(np.mean(of_kind[scores == scores.max()]) - np.mean(of_kind))


def _correlation(first: Array, second: Array) -> float:
    """Of two centred vectors; 0 if either is flat."""
    scale = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / scale) if scale else 0.0


@study("null-bias", Summary("mean_rank", measures_bias=True), options=BOARD_OPTIONS)
def null_bias(trial: Trial) -> Outcome:
    """With no signal, how far each predictor's and each kind's mean rank is from fair."""
    rng = trial.data_rng()
    data = trial.supply.draw(rng)
    data = replace(data, y=rng.permutation(data.y))
    scores = trial.scores(data)
    kinds = data.kinds
    values = kind_ranks(scores, kinds, "kind_rank")
    for kind in dict.fromkeys(kinds):
        values[f"kind={kind}"]["first_lead"] = _first_lead(scores, np.array(kinds) == kind)

    ranks = midranks(-scores)
    fair_rank = (len(ranks) + 1) / 2
    lead = fair_rank - ranks
    # Spearman's correlation of a column's score with its number of values
    centred_cardinality_ranks = midranks(distinct(data.X)) - fair_rank
    values[""]["cardinality_bias"] = _correlation(lead, centred_cardinality_ranks)
    bins = level_bins(data)
    for k in np.unique(bins):
        relative_lead = lead[bins == k].mean() / len(lead)
        values[f"levels={LEVEL_BINS[k]}"] = {"rank_lead": float(relative_lead)}
    for name, rank in zip(data.names, ranks, strict=True):
        values[f"predictor={name}"] = {"mean_rank": float(rank)}
    return Outcome(values, stored(replace(data, active=None, gains=None), scores))
