"""What the analyst's calls share: from their arguments to a table and an adapter for it."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from benchmarks._core import blas, seeds, threads
from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Dataset
from benchmarks._core.findings import Findings
from benchmarks.glm.families import task_of

from .advice import settled
from .features import Features, features
from .inputs import Options, read


def target_name(y: Any) -> str:
    name = getattr(y, "name", None)
    return name if isinstance(name, str) and name else "the target"


@dataclass
class Call:
    """An analyst's call, with its table read. `index` labels the rows of what it returns."""

    adapter: Adapter
    features: Features
    index: Any
    n_jobs: int | None
    advice: list[str]

    def fit_seed(self, random_state: Any) -> int:
        """The seed of a method's own fit. Without one given, all calls share that fit."""
        shared = random_state is None and self.adapter.method.findings is not None
        return 0 if shared else seeds.from_state(random_state)

    def described(self, result: Any, fitted: Findings | None, **more: Any) -> Any:
        """The pandas result, with how it came about in its `attrs`."""
        data = self.features.data
        notes = list(map(str, data.notes))
        if fitted:
            notes += fitted.remarks
            if fitted.family:
                more["family"] = fitted.family
        result.attrs = {"engine": self.adapter.engine, "task": data.task, "notes": notes, **more}
        return result


def prepare(X: Any, y: Any, adapter: Adapter, options: Options, tests: bool = True) -> Call:
    """Read the table, settle its design, and warn of what it shows.

    This is the one place where a call's cells are checked and coded. All later steps trust them.
    `tests` says that p-values or intervals are wanted.
    """
    if options.task is None and not isinstance(X, Dataset):
        options = replace(options, task=task_of(adapter.given.get("family")))
    with threads.using(options.n_jobs), blas.own_threads_only():
        given = read(X, y, options)
        adapter = adapter.on(given.data)
        table = features(given.data, options.groups, list(given.index), given.kept)
        table = replace(table, independent=options.independent)
        table, advised = settled(table, adapter, target_name(y), tests)
    for message in advised:
        warnings.warn(message, stacklevel=3)
    index = given.index if options.groups is None else pd.Index(table.names, tupleize_cols=False)
    return Call(adapter, table, index, options.n_jobs, advised)
