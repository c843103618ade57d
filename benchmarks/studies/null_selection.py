"""Whether a method selects permuted copies of the predictors, which cannot matter."""

import numpy as np

from ._base import Summary, study
from ._columns import with_nulls
from ._selecting import REAL_OPTIONS, selected_in_real
from ._trial import Outcome, Trial


@study("null-selection", Summary("nulls_selected"), options=REAL_OPTIONS, selects=True)
def null_selection(trial: Trial) -> Outcome:
    """How many permuted copies of the predictors are selected."""
    rng = trial.data_rng()
    data = trial.supply.draw(rng)
    selected, how = selected_in_real(trial, with_nulls(data, rng))
    real, nulls = np.split(selected, 2)
    values = {
        "nulls_selected": float(nulls.sum()),
        "continuous_nulls_selected": float(nulls[~data.categorical].sum()),
        "real_selected": float(real.sum()),
    }
    return Outcome({"": values}, how)
