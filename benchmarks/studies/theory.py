"""The paper's theorems: what share of one tree's importance the continuous predictors take."""

import numpy as np

from benchmarks._core.supply import Supply

from ._base import FULLY_GROWN, Options, Summary, study
from ._trial import Outcome, Trial


def _unfit(supply: Supply, options: Options) -> str | None:
    categorical = supply.example.categorical
    has_both_types = 0 < categorical.sum() < len(categorical)
    return None if has_both_types else "its predictors are of one type"


@study(
    "theory",
    Summary("continuous_share"),
    options={"sizes": [25, 50, 100, 200, 400, 800, 1600]},
    axis=("n", "sizes"),
    params={**FULLY_GROWN, "n_estimators": 1, "bootstrap": False},
    unfit=_unfit,
)
def theory(trial: Trial) -> Outcome:
    """The share of one fully grown tree's importance that goes to continuous predictors."""
    data = trial.supply.draw(trial.data_rng(), trial.job.point)
    scores = np.maximum(trial.adapter.importance(data, trial.seed), 0)
    if not scores.any():
        return Outcome({})
    share = float(scores[~data.categorical].sum() / scores.sum())
    return Outcome({f"n={trial.job.point}": {"continuous_share": share}})
