"""What a ranking is good for: keep its leading columns, refit, and predict other rows."""

from functools import lru_cache
from typing import Any

import numpy as np

from benchmarks._core.data import Dataset, take_columns, take_rows
from benchmarks._core.supply import Supply

from ._base import BOARD_OPTIONS, Options, Summary, study
from ._classes import with_fewer_classes
from ._columns import best_first, stored
from ._judges import skills
from ._trial import Outcome, Trial, Values, processor_time

KEPT = (2, 4, 8)  # the numbers of leading columns that are judged
_TRAINING_SHARE = 2 / 3  # of the rows, at most
_HELD_OUT_MULTIPLE = 2  # times the option `rows`, at most
_FEWEST_ROWS = 30  # rows in a table, for some to be held out


@lru_cache(maxsize=1)
def _split(supply: Supply, seed: int, rows: int, classes: int | None) -> tuple[Dataset, int]:
    """The table with its training rows first, and their number. A cluster stays on one side."""
    rng = np.random.default_rng(seed)
    data = with_fewer_classes(supply.draw(rng), classes, rng)

    # Shuffle the subjects. A subject is a cluster, or else a single row.
    subjects = np.arange(len(data.y)) if data.clusters is None else data.clusters
    _, subject_of_row = np.unique(subjects, return_inverse=True)
    turn = rng.permutation(subject_of_row.max() + 1)[subject_of_row]
    order = np.argsort(turn, kind="stable")

    # Cut at the last boundary between subjects within the rows wanted, or else at the first.
    boundaries = 1 + np.flatnonzero(np.diff(turn[order]))
    wanted = min(rows, int(_TRAINING_SHARE * len(order)))
    n_within = int(np.searchsorted(boundaries, wanted, "right"))
    cut = boundaries[max(n_within - 1, 0)]
    training = order[:cut][:rows]
    held_out = order[cut:][: _HELD_OUT_MULTIPLE * rows]
    return take_rows(data, np.r_[training, held_out]), len(training)


@lru_cache(maxsize=256)  # A trial's methods run in turn, and often keep the same columns.
def _judged(split: tuple[Any, ...], columns: tuple[int, ...]) -> dict[str, float]:
    """The judges' mean skill on these columns, and each one's. `split` is `_split`'s arguments."""
    data, n_train = _split(*split)
    by_judge = skills(take_columns(data, np.array(columns)), n_train)
    mean = sum(by_judge.values()) / len(by_judge)
    return {"skill": mean} | {f"{judge}_skill": skill for judge, skill in by_judge.items()}


def _unfit(supply: Supply, options: Options) -> str | None:
    data = supply.example
    if data.design:
        return "the judges are for plain rows, and not for a study design"
    if len(data.names) <= KEPT[0]:
        return f"it has no more than {KEPT[0]} columns, so every ranking keeps them all"
    if data.clusters is not None and len(np.unique(data.clusters)) < 2:
        return "its rows are all of one cluster, so none can be held out"
    if len(data.y) < _FEWEST_ROWS:
        return f"it has under {_FEWEST_ROWS} rows, too few to hold out"
    return None


@study(
    "usefulness",
    Summary("skill"),
    options=BOARD_OPTIONS | {"rows": 1000, "classes": None},
    unfit=_unfit,
)
def usefulness(trial: Trial) -> Outcome:
    """The held-out skill of the leading 2, 4 and 8 columns, against the table's own outcome."""
    job = trial.job
    split = (trial.supply, job.data_seed(job.trial), job.options["rows"], job.options["classes"])
    data, n_train = _split(*split)
    started = processor_time()
    scores = trial.scores(take_rows(data, np.arange(n_train)))
    seconds = processor_time() - started
    order = best_first(scores, trial.tie_rng()).tolist()
    values: Values = {f"k={k}": _judged(split, tuple(sorted(order[:k]))) for k in KEPT}
    values[""] = {"all_columns_skill": _judged(split, tuple(sorted(order)))["skill"]}
    return Outcome(values, stored(data, scores), seconds)
