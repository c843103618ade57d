"""A function under `@benchmarks.study`, run as any other study is."""

import copy
import inspect
import itertools
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset
from benchmarks._core.question import Question
from benchmarks._core.returned import ContractError
from benchmarks._core.seeds import derive
from benchmarks._core.supply import checked

from ._base import BOARD_OPTIONS, Study
from ._trial import Outcome, Trial


def _metrics(returned: Any) -> dict[str, float]:
    """What a researcher's study returned, once it is known to be finite numbers by name."""
    if not isinstance(returned, Mapping) or not returned:
        raise ContractError(
            f'A study must return numbers by name, as in {{"hit": 1.0}}, not {returned!r:.60}.'
        )
    for name, value in returned.items():
        if not isinstance(name, str) or not name.strip():
            raise ContractError(f"A study's metrics need names in text, not {name!r:.60}.")
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise ContractError(f"The metric {name} must be one finite number, not {value!r:.60}.")
    return {name: float(value) for name, value in returned.items()}


def as_study(question: Question) -> Study:
    def run(trial: Trial) -> Outcome:
        calls = itertools.count()

        def score(given: Dataset) -> Array:
            """Each call has a seed of its own, or chance would repeat itself."""
            data = checked(given, "The caller of score")
            seed = derive(trial.seed, next(calls))
            adapter = trial.adapter.on(data)
            adapter.require(data)
            return trial.asked(data, lambda shown: adapter.importance(shown, seed))

        # The draw is shared by the methods, and the function may change what it is given.
        data = copy.deepcopy(trial.data())
        rng = trial.study_rng()
        return Outcome({"": _metrics(question.function(data, score, rng))})

    run.__doc__ = inspect.getdoc(question.function)
    return Study(question.name, run, options=BOARD_OPTIONS, question=question)
