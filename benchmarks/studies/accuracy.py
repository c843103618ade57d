"""Whether a remedy costs predictive accuracy. A trial is one fold of cross-validation."""

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, take_rows
from benchmarks._core.spec import identity
from benchmarks._core.supply import Supply

from ._base import Options, Summary, study
from ._trial import Outcome, Trial


def folds(data: Dataset, count: int, rng: np.random.Generator) -> Array:
    """Each row's fold. Rows are dealt round class by class, so a class may have a single row."""
    order = rng.permutation(len(data.y))
    if data.task == "classification":
        order = order[np.argsort(data.y[order], kind="stable")]
    return np.argsort(order) % count


def _usable(data: Dataset, options: Options) -> Dataset:
    if data.complete is None or not options["complete_rows"]:
        return data
    return take_rows(data, np.flatnonzero(data.complete))


def _too_small(supply: Supply, options: Options) -> str | None:
    if supply.example.design:
        return "its error is for plain rows, and not for a study design"
    rows = len(_usable(supply.example, options).y)
    if rows >= 2 * options["folds"]:
        return None
    return f"it has only {rows} complete rows; lower --set folds= or --set complete_rows=false"


@study(
    "accuracy",
    Summary("error", ratios={"baseline_error": ("error_ratio", "error")}),
    options={"folds": 5, "complete_rows": True},
    unfit=_too_small,
    predicts=True,
    hands_on=lambda record: record["values"][""]["error"],
)
def accuracy(trial: Trial) -> Outcome:
    """Cross-validated error, and its ratio to that of the method's baseline."""
    job = trial.job
    repeat, fold = divmod(job.trial, job.options["folds"])
    rng = np.random.default_rng(job.data_seed(repeat))
    data = _usable(trial.supply.draw(rng), job.options)
    is_held_out = folds(data, job.options["folds"], rng) == fold
    train = take_rows(data, ~is_held_out)
    test = take_rows(data, is_held_out)
    observed = data.y[is_held_out]

    def error(adapter: Adapter, seed: int) -> float:
        """The share of wrong classes, or the mean squared error."""
        predicted = adapter.predict(train, test.X, seed, test.missing)
        if data.task == "classification":
            return float(np.mean(predicted != observed))
        return float(np.mean((predicted - observed) ** 2))

    values = {"error": error(trial.adapter, trial.seed)}
    if job.earlier is not None:  # The baseline has run this fold as a method of the study.
        values["baseline_error"] = job.earlier
    elif trial.baseline is not None:
        # With its own seed, the baseline gives the same error here as in its own row.
        seed = job.method_seed(identity(trial.baseline.method.name, trial.baseline.given))
        values["baseline_error"] = error(trial.baseline, seed)
    return Outcome({"": values})
