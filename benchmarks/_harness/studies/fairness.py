"""Whether effects of equal size rank alike, whatever the kind of their column."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks._core.kinds import KINDS, kinds_of
from benchmarks._core.supply import Supply

from .base import SHOWN, Outcome, Study, Trial, Values, needs_truth
from .columns import midranks, stored
from .ranking import SAME_GAIN, auc


def _fairness(trial: Trial) -> Outcome:
    """With effects of equal size, each kind of column's mean rank among the active ones."""
    data, started = trial.data(), time.perf_counter()
    scores, active = trial.scores(data), np.asarray(data.active)
    seconds, detail = time.perf_counter() - started, stored(data, scores)
    ranks, kinds = midranks(-scores[active]), np.array(detail["kinds"])[active]
    values: Values = {"": {"auc": auc(scores, active), "fair_rank": (len(ranks) + 1) / 2}}
    for kind in (kind for kind in KINDS if kind in kinds):
        values[f"kind={kind}"] = {"mean_rank": float(ranks[kinds == kind].mean())}
    return Outcome(values, detail, seconds)


def _unfit(supply: Supply, options: Mapping[str, Any]) -> str | None:
    if reason := needs_truth(supply, options):
        return reason
    data, active = supply.example, np.asarray(supply.example.active)
    if data.gains is not None and data.gains[active].max() > SAME_GAIN * data.gains[active].min():
        return "its effects differ in size; try sim:equal-effects, or planted: on a table"
    if len(set(kinds_of(data))) < 2 or active.sum() < 2:
        return "it needs active columns of two kinds or more; try sim:equal-effects"
    return None


FAIRNESS = Study("fairness", _fairness, SHOWN, unfit=_unfit)
