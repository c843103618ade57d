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

KEPT = (2, 4, 8)
_TRAINING = 2 / 3  # of the rows, at most
_HELD_OUT = 2  # times the option `rows`, at most
_FEWEST = 30


@lru_cache(maxsize=1)
def _split(supply: Supply, seed: int, rows: int, classes: int | None) -> tuple[Dataset, int]:
    """The table with its training rows first, and their number. A cluster stays on one side."""
    rng = np.random.default_rng(seed)
    data = with_fewer_classes(supply.draw(rng), classes, rng)
    subject = np.arange(len(data.y)) if data.clusters is None else data.clusters
    member = np.unique(subject, return_inverse=True)[1]
    turn = rng.permutation(member.max() + 1)[member]
    order = np.argsort(turn, kind="stable")
    starts = 1 + np.flatnonzero(np.diff(turn[order]))
    wanted = min(rows, int(_TRAINING * len(order)))
    start = starts[max(int(np.searchsorted(starts, wanted, "right")) - 1, 0)]
    train, held = order[:start][:rows], order[start:][: _HELD_OUT * rows]
    return take_rows(data, np.r_[train, held]), len(train)


@lru_cache(maxsize=256)  # A trial's methods run in turn, and often keep the same columns.
def _judged(split: tuple[Any, ...], columns: tuple[int, ...]) -> dict[str, float]:
    data, train = _split(*split)
    found = skills(take_columns(data, np.array(columns)), train)
    mean = sum(found.values()) / len(found)
    return {"skill": mean} | {f"{judge}_skill": skill for judge, skill in found.items()}


def _unfit(supply: Supply, options: Options) -> str | None:
    data = supply.example
    if data.design:
        return "the judges are for plain rows, and not for a study design"
    if len(data.names) <= KEPT[0]:
        return f"it has no more than {KEPT[0]} columns, so every ranking keeps them all"
    if data.clusters is not None and len(np.unique(data.clusters)) < 2:
        return "its rows are all of one cluster, so none can be held out"
    return None if len(data.y) >= _FEWEST else f"it has under {_FEWEST} rows, too few to hold out"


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
    data, train = _split(*split)
    started = processor_time()
    scores = trial.scores(take_rows(data, np.arange(train)))
    seconds, order = processor_time() - started, best_first(scores, trial.tie_rng()).tolist()
    values: Values = {f"k={k}": _judged(split, tuple(sorted(order[:k]))) for k in KEPT}
    values[""] = {"all_columns_skill": _judged(split, tuple(sorted(order)))["skill"]}
    return Outcome(values, stored(data, scores), seconds)
