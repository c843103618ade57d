"""Whether the columns that matter come first."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks._core.data import Array

from ._base import BOARD_OPTIONS, Summary, needs_truth, study
from ._columns import stored
from ._order import auc_of, counted, order_of
from ._trial import Outcome, Trial, Values, processor_time

_FALSE_RATES = np.linspace(0, 1, 41)  # at which a trial's ROC curve is stored


def _roc(scores: Array, active: Array) -> list[float]:
    """The true positive rate at each of the false positive rates."""
    _, level = np.unique(-scores, return_inverse=True)  # 0 for the highest score

    def rate(among: Array) -> Array:
        """The share of these columns that pass, as the threshold falls past each score."""
        return np.asarray(np.r_[0, np.cumsum(np.bincount(level, among))] / among.sum())

    past_any_step = _FALSE_RATES + 1e-9  # A vertical step then gives its top.
    true_rates = np.interp(past_any_step, rate(~active), rate(active))
    return [round(float(tpr), 4) for tpr in true_rates]


def _curve(detail: Mapping[str, Any]) -> Values:
    points = zip(_FALSE_RATES, detail.get("roc", ()), strict=False)
    return {f"fpr={fpr:g}": {"roc": tpr} for fpr, tpr in points}


@study(
    "ranking",
    Summary("auc", from_detail=_curve),
    options=BOARD_OPTIONS | {"one_fit": False},
    unfit=needs_truth,
    hands_on=lambda record: record["detail"].get("tested"),
)
def ranking(trial: Trial) -> Outcome:
    """How well scores put the active predictors first (AUC), and in the order of their gains."""
    data = trial.data()
    started = processor_time()
    if trial.job.options["one_fit"]:
        scores, tested = trial.together(data)
    else:
        scores = trial.scores(data)
        tested = None
    seconds = processor_time() - started
    detail = {"roc": _roc(*counted(data, scores)), **stored(data, scores)}
    if tested is not None:
        detail["tested"] = tested.tolist()
    values = {"auc": auc_of(data, scores), **order_of(data, scores)}
    return Outcome({"": values}, detail, seconds)
