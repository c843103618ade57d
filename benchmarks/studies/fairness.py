"""Whether effects rank by their size, whatever the kind of their column."""

import numpy as np

from benchmarks._core.supply import Supply

from ._base import BOARD_OPTIONS, Options, Summary, needs_truth, study
from ._columns import kind_ranks, stored
from ._order import auc_of, order_of
from ._trial import Outcome, Trial, processor_time


def _unfit(supply: Supply, options: Options) -> str | None:
    if reason := needs_truth(supply, options):
        return reason
    data = supply.example
    if len(set(data.kinds)) < 2 or np.asarray(data.active).sum() < 2:
        return "it needs active columns of two kinds or more; try drawn:kinds"
    return None


@study("fairness", Summary("handicap", measures_bias=True), options=BOARD_OPTIONS, unfit=_unfit)
def fairness(trial: Trial) -> Outcome:
    """How each kind of column ranks among the active ones, and among the useless ones."""
    data = trial.data()
    started = processor_time()
    scores = trial.scores(data)
    seconds = processor_time() - started
    detail = stored(data, scores)
    active = np.asarray(data.active)
    active_kinds = np.array(detail["kinds"])[active].tolist()
    values = kind_ranks(scores[active], active_kinds)
    values[""] = {"auc": auc_of(data, scores), **values[""], **order_of(data, scores)}
    return Outcome(values, detail, seconds)
