"""What a method selects at each target rate of false discoveries, where the truth is known."""

import numpy as np

from benchmarks._core.data import Array, useless

from ._base import BOARD_OPTIONS, Summary, needs_truth, study
from ._proxies import proxies
from ._selecting import OPTIONS, q_values
from ._trial import Outcome, Trial

_TARGETS = np.arange(51) / 100  # false discovery rates, from 0 to 0.5


def rates(selected: Array, active: Array, false: Array, categorical: Array) -> dict[str, float]:
    """The true positive rate and the false discovery proportion, in all and by type of column.

    TPR = active columns selected / active columns, and FDP = useless columns selected / all that
    are selected, or 0 if none is. Each type's FDP has that same denominator, so the two add up.

    Parameters
    ----------
    selected, active, false, categorical : boolean arrays of shape (columns,)
        `false` marks the useless columns, whose selection is a false discovery.
    """
    n_selected = max(selected.sum(), 1)
    types = {
        "": np.ones(len(selected), bool),
        "continuous_": ~categorical,
        "categorical_": categorical,
    }
    values = {}
    for prefix, of_type in types.items():
        if (active & of_type).any():
            values[f"{prefix}tpr"] = float(selected[active & of_type].mean())
        values[f"{prefix}fdr"] = float((selected & false & of_type).sum() / n_selected)
    return values


@study(
    "selection",
    Summary("tpr"),
    options=OPTIONS | BOARD_OPTIONS | {"one_fit": False},
    unfit=needs_truth,
    selects=True,
)
def selection(trial: Trial) -> Outcome:
    """True positive and false discovery rates, at each target rate."""
    data = trial.data()
    selector = trial.adapter.method.selector
    q, how = q_values(trial, data, selector.B, selector.delta)
    active = np.asarray(data.active)
    false = useless(data)
    proxy = proxies(data, false & (q <= _TARGETS[-1]))
    values = {}
    for alpha in _TARGETS:
        selected = q <= alpha
        n_selected = max(selected.sum(), 1)
        values[f"alpha={alpha:.2f}"] = rates(selected, active, false, data.categorical) | {
            "active_selected": float(selected[active].sum()),
            "others_selected": float(selected[false].sum()),
            "proxy_fdr": float(selected[proxy].sum() / n_selected),
            "unrelated_fdr": float(selected[false & ~proxy].sum() / n_selected),
        }
    return Outcome(values, how)
