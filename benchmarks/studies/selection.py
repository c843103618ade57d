"""What a method selects at each target rate of false discoveries, where the truth is known."""

import numpy as np

from benchmarks._core.data import Array, useless

from ._base import BOARD_OPTIONS, Summary, needs_truth, study
from ._proxies import proxies
from ._selecting import OPTIONS, q_values
from ._trial import Outcome, Trial

_TARGETS = np.arange(51) / 100


def rates(selected: Array, active: Array, false: Array, categorical: Array) -> dict[str, float]:
    """TPR and the false discovery proportion. The latter's two parts add up to it."""
    values = {}
    for prefix, kind in (("", True), ("continuous_", ~categorical), ("categorical_", categorical)):
        if (active & kind).any():
            values[f"{prefix}tpr"] = float(selected[active & kind].mean())
        values[f"{prefix}fdr"] = float((selected & false & kind).sum() / max(selected.sum(), 1))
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
        total = max(selected.sum(), 1)
        values[f"alpha={alpha:.2f}"] = rates(selected, active, false, data.categorical) | {
            "active_selected": float(selected[active].sum()),
            "others_selected": float(selected[false].sum()),
            "proxy_fdr": float(selected[proxy].sum() / total),
            "unrelated_fdr": float(selected[false & ~proxy].sum() / total),
        }
    return Outcome(values, how)
