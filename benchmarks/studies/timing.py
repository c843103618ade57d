"""How a method's time grows with the rows."""

import time

import numpy as np

from benchmarks._core.data import take_rows

from ._base import FULLY_GROWN, Summary, study
from ._trial import Outcome, Trial

# A small fit comes first, so that importing and compiling are not timed.
_WARM_UP_ROWS = 100
_WARM_UP_TREES = 2


@study(
    "timing",
    Summary("seconds"),
    options={"sizes": [250, 500, 1000, 2000, 4000, 8000]},
    axis=("n", "sizes"),
    params={**FULLY_GROWN, "n_estimators": 100, "bootstrap": True},
    timed=True,
)
def timing(trial: Trial) -> Outcome:
    """Seconds to score once, on one thread, with matched tree settings."""
    data = trial.supply.draw(trial.data_rng(), trial.job.point)
    few = take_rows(data, np.arange(min(len(data.y), _WARM_UP_ROWS)))
    trial.adapter.with_defaults({"n_estimators": _WARM_UP_TREES}).importance(few, trial.seed)
    started = time.perf_counter()
    trial.adapter.importance(data, trial.seed)
    seconds = time.perf_counter() - started
    return Outcome({f"n={trial.job.point}": {"seconds": seconds}})
