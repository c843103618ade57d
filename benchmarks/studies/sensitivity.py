"""Whether the jitter's strength matters."""

from dataclasses import replace

from benchmarks._core.noise import jitter

from ._base import Summary, needs_truth, study
from ._order import auc_of
from ._trial import Outcome, Trial


@study(
    "sensitivity",
    Summary("auc"),
    options={"deltas": [1e-6, 1e-4, 1e-2, 1e-1]},
    axis=("delta", "deltas"),
    unfit=needs_truth,
)
def sensitivity(trial: Trial) -> Outcome:
    """AUC as the jitter's strength changes."""
    rng = trial.data_rng()
    data = trial.supply.draw(rng)
    adapter = trial.adapter
    delta = trial.job.point
    if "delta" in adapter.method.defaults:
        adapter = replace(adapter, given={**adapter.given, "delta": delta})
    else:  # A method without jitter of its own is given jittered data.
        data = jitter(data, rng, delta=delta)
    scores = adapter.importance(data, trial.seed)
    return Outcome({f"delta={delta:g}": {"auc": auc_of(data, scores)}})
