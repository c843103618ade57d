"""A method's q-values in a trial: from its own procedure, or from IPSS on its scores."""

from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._selection import ipss, procedure

from ._trial import Trial

OPTIONS = {"B": None, "ipss_delta": None, "procedure": "auto", "trees": None}
REAL_OPTIONS = {"fdr": 0.1, **OPTIONS, "B": ipss.REAL_B}


def q_values(trial: Trial, data: Dataset, B: int, delta: float) -> tuple[Array, dict[str, Any]]:
    """The q-values, and how they came about. The study's IPSS settings override the method's."""
    options = trial.job.options
    used = procedure.name(trial.adapter, options["procedure"])
    if used != "ipss":
        from_ranking = trial.job.earlier  # Under `one_fit`, that trial has run the test already.
        values = trial.tested(data) if from_ranking is None else np.array(from_ranking)
        return procedure.as_q_values(trial.adapter, values), {"procedure": used}
    B = options["B"] or B
    if options["ipss_delta"] is not None:
        delta = options["ipss_delta"]
    q = trial.asked(data, lambda shown: ipss.q_values(trial.adapter, shown, trial.seed, B, delta))
    return q, {"procedure": used, "B": B, "ipss_delta": delta}


def selected_in_real(trial: Trial, data: Dataset) -> tuple[Array, dict[str, Any]]:
    """A mask of the selected columns, under the settings for real data; and how it came about."""
    q, how = q_values(trial, data, ipss.REAL_B, ipss.real_delta(trial.adapter, data))
    return q <= trial.job.options["fdr"], how
