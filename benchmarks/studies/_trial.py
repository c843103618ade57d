"""What one task of a study is given, and what it returns."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, take_columns
from benchmarks._core.seeds import derive
from benchmarks._core.spec import amended, parse
from benchmarks._core.supply import Supply
from benchmarks._selection import procedure

Values = dict[str, dict[str, float]]  # setting -> metric -> value

# Independent streams of random numbers, each spawned from a trial's data seed
_BLINDING_STREAM = 0
_TIE_STREAM = 1
_STUDY_STREAM = 2


def processor_time() -> float:
    """The seconds used by this process and its ended children. Other work adds little to them."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


@dataclass(frozen=True)
class Outcome:
    values: Values
    detail: Mapping[str, Any] = field(default_factory=dict)  # what is stored, but is no metric
    seconds: float | None = None  # the method's processor time, where the study sets that apart


@dataclass(frozen=True)
class Job:
    """One task, in a form that can be sent to a worker."""

    study: str
    dataset: str
    method: str
    engine: str
    seed: int
    options: Mapping[str, Any]
    point: Any = None  # the place on the study's axis, if it has one
    trial: int = 0
    earlier: Any = None  # what the task that this one follows has handed on
    swept: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by "dataset", "method"

    @property
    def table(self) -> str:
        """The spec of the data that the task runs on."""
        return amended(self.dataset, self.swept.get("dataset", {}))

    def _derived(self, *parts: Any) -> int:
        # Studies that share one fit must share its data and its seed.
        study = "ranking" if self.options.get("one_fit") else self.study
        return derive(self.seed, study, parse(self.dataset).identity, *parts)

    def data_seed(self, trial: int) -> int:
        return self._derived(trial)

    def method_seed(self, identity: str) -> int:
        return self._derived(self.trial, identity)


def _blinded(data: Dataset, order: Array) -> Dataset:
    """The columns in that order, under names that tell nothing."""
    shuffled = take_columns(data, order)
    names = [f"x{j + 1}" for j in range(len(order))]
    labels = data.labels and {
        new: data.labels[old]
        for new, old in zip(names, shuffled.names, strict=True)
        if old in data.labels
    }
    # Taking columns leaves them in Fortran order, which a method may not expect.
    return replace(shuffled, X=np.ascontiguousarray(shuffled.X), names=names, labels=labels)


@lru_cache(maxsize=1)  # A trial's methods run in turn, and a draw may have to fit a teacher.
def _drawn(supply: Supply, seed: int) -> Dataset:
    return supply.draw(np.random.default_rng(seed))


@dataclass(frozen=True)
class Trial:
    """What a study's function is given: the task, the source of its data, and the method.

    `baseline` is the method's baseline in a study that predicts, and otherwise None.
    """

    job: Job
    supply: Supply
    adapter: Adapter
    baseline: Adapter | None

    @property
    def seed(self) -> int:
        """The same at every point of an axis, so that the points are paired."""
        return self.job.method_seed(parse(self.job.method).identity)

    def data_rng(self) -> np.random.Generator:
        """The same for every method, so that the methods are paired."""
        return np.random.default_rng(self.job.data_seed(self.job.trial))

    def data(self) -> Dataset:
        """The trial's table, for a study that needs no further random numbers."""
        return _drawn(self.supply, self.job.data_seed(self.job.trial))

    def tie_rng(self) -> np.random.Generator:
        """For settling ties: the same for every method, and apart from the data's own numbers."""
        return self._stream(_TIE_STREAM)

    def study_rng(self) -> np.random.Generator:
        """For a researcher's study: the same for every method, and apart from all the others."""
        return self._stream(_STUDY_STREAM)

    def _stream(self, index: int) -> np.random.Generator:
        return self.data_rng().spawn(index + 1)[index]

    def asked(self, data: Dataset, question: Callable[[Dataset], Array]) -> Array:
        """The method's answer, whose last axis is the columns. A blind study disguises them."""
        if not self.job.options.get("blind"):
            return question(data)
        order = self._stream(_BLINDING_STREAM).permutation(len(data.names))
        answer = question(_blinded(data, order))
        return answer[..., np.argsort(order)]

    def scores(self, data: Dataset) -> Array:
        return self.asked(data, lambda shown: self.adapter.importance(shown, self.seed))

    def tested(self, data: Dataset) -> Array:
        """The values of the method's own test, as `procedure.declared_values` gives them."""
        return self.asked(
            data, lambda shown: procedure.declared_values(self.adapter, shown, self.seed)
        )

    def together(self, data: Dataset) -> tuple[Array, Array | None]:
        """The scores; and `tested`, if the same fit gives it."""

        def both(shown: Dataset) -> Array:
            scores, findings = self.adapter.together(shown, self.seed)
            if findings is None:
                return np.array([scores])
            return np.array([scores, procedure.small_if_chosen(self.adapter, findings)])

        rows = self.asked(data, both)
        tested = rows[1] if len(rows) > 1 else None
        return rows[0], tested
