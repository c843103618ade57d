"""What a method selects on real data, where nobody knows the truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks.tables import LEVEL_BINS

from ._base import Summary, study
from ._columns import level_bins
from ._selecting import REAL_OPTIONS, selected_in_real
from ._trial import Outcome, Trial, Values


def _chosen(detail: Mapping[str, Any]) -> Values:
    return {f"predictor={name}": {"chosen": 1.0} for name in detail["selected"]}


@study(
    "real-selection", Summary("selected", from_detail=_chosen), options=REAL_OPTIONS, selects=True
)
def real_selection(trial: Trial) -> Outcome:
    """What is selected on the data as they are, by cardinality."""
    data = trial.supply.draw(trial.data_rng())
    selected, how = selected_in_real(trial, data)
    counts = np.bincount(level_bins(data)[selected], minlength=len(LEVEL_BINS))
    values: Values = {"": {"total_selected": float(selected.sum())}}
    for name, count in zip(LEVEL_BINS, counts, strict=True):
        values[f"levels={name}"] = {"selected": float(count)}
    selected_names = [data.names[j] for j in np.flatnonzero(selected)]
    return Outcome(values, {**how, "selected": selected_names})
