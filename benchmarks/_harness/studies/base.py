"""What a study is, and what one of its tasks is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, distinct
from benchmarks._core.errors import InputError
from benchmarks._core.seeds import derive
from benchmarks._core.spec import parse
from benchmarks._core.supply import Supply
from benchmarks._inference import procedure

Values = dict[str, dict[str, float]]  # setting -> metric -> value

LEVEL_BINS = ("2", "3-4", "5-8", "9-20", "21+")


@dataclass(frozen=True)
class Outcome:
    values: Values
    detail: Mapping[str, Any] = field(default_factory=dict)  # what only figures need
    seconds: float | None = None  # the method's own time, where the study sets that apart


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
    baseline_error: float | None = None  # if the baseline's own task has found it already

    def data_seed(self, trial: int) -> int:
        return derive(self.seed, self.study, parse(self.dataset).identity, trial)

    def method_seed(self, identity: str) -> int:
        return derive(self.seed, self.study, parse(self.dataset).identity, self.trial, identity)


@dataclass(frozen=True)
class Trial:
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


@lru_cache(maxsize=1)  # A trial's methods run in turn, and a draw may have to fit a teacher.
def _drawn(supply: Supply, seed: int) -> Dataset:
    return supply.draw(np.random.default_rng(seed))


@dataclass(frozen=True)
class Study:
    name: str
    run: Callable[[Trial], Outcome]
    options: Mapping[str, Any] = field(default_factory=dict)
    axis: tuple[str, str] | None = None  # a setting's name, and the option that lists its values
    params: Mapping[str, Any] = field(default_factory=dict)  # imposed on methods that have them
    unfit: Callable[[Supply, Mapping[str, Any]], str | None] = lambda supply, options: None
    predicts: bool = False
    selects: bool = False
    intervals: bool = False
    timed: bool = False

    @property
    def summary(self) -> str:
        return (self.run.__doc__ or "").split("\n")[0]

    def setting(self, point: Any) -> str:
        if self.axis is None:
            return ""
        return (
            f"{self.axis[0]}={point:g}" if isinstance(point, float) else f"{self.axis[0]}={point}"
        )

    def uses_ipss(self, adapter: Adapter, options: Mapping[str, Any]) -> bool:
        return self.selects and procedure.name(adapter, options["procedure"]) == "ipss"

    def fit(self, adapter: Adapter, options: Mapping[str, Any]) -> Adapter:
        """The adapter as this study runs it. Inside IPSS it keeps its own number of trees.

        So does a method whose default is no number, but a rule for choosing one.
        """
        if self.uses_ipss(adapter, options):
            return adapter.as_selector()
        if options.get("trees") and not isinstance(
            adapter.method.defaults.get("n_estimators"), str
        ):
            adapter = adapter.with_defaults({"n_estimators": options["trees"]})
        for name, value in self.params.items():
            changed = adapter.with_defaults({name: value})
            try:
                changed.validate()
            except InputError:  # An out-of-bag score cannot do without the bootstrap, for one.
                continue
            adapter = changed
        return adapter


def needs_truth(supply: Supply, options: Mapping[str, Any]) -> str | None:
    active = supply.example.active
    if active is None:
        return f"it does not say which predictors matter; try planted:{supply.spec.text}"
    return None if 0 < active.sum() < len(active) else "it lacks active or inactive predictors"


def level_bins(data: Dataset) -> Array:
    """Each column's place in `LEVEL_BINS`. Continuous columns count in the last."""
    return np.where(data.categorical, np.searchsorted([2, 4, 8, 20], distinct(data.X)), 4)


def midranks(values: Array) -> Array:
    """Ranks from 1 for the smallest; ties share their mean."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Array = (np.cumsum(counts) - (counts - 1) / 2)[level]
    return ranks
