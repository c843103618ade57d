"""Contract checks for adapters, one by one, for the `check` command and for pytest.

Each takes a method: a spec, or a function under `@benchmarks.method`. It raises AssertionError,
saying how to fix the adapter.

>>> import pytest
>>> @pytest.mark.parametrize("check", CHECKS)
... def test_contract(check):
...     check("rf")
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, Task, private_copy
from benchmarks._core.errors import InputError, describe
from benchmarks._core.registry import PluginFile, Registry, resolve
from benchmarks._core.returned import ContractError, NotFinite
from benchmarks._harness.mimics import with_mimic
from benchmarks._selection import procedure

__all__ = [
    "CHECKS",
    "check_constant_columns",
    "check_declared_designs",
    "check_declared_tasks",
    "check_declared_test",
    "check_finds_signal",
    "check_finite",
    "check_input_untouched",
    "check_predictions",
    "check_same_seed",
    "check_shape",
    "run_checks",
]

_ROWS = 120  # of a sample table: enough to show a strong signal, and quick for any method
_COLUMNS = 5
_MANY = 15  # signals, for tests such as the knockoff filter, which at 0.1 select ten or none
_FDR = 0.1  # at which a declared test is tried
_SHUFFLES = 6  # of the target, to count false selections
_MOST_FALSE = _SHUFFLES * _COLUMNS // 3  # selections in all of them


def check_shape(method: Any, *, engine: str = "library") -> None:
    """There is one score for each column.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    _scores(adapter, _sample(_task(adapter)), finite=False)


def check_finite(method: Any, *, engine: str = "library") -> None:
    """No score is NaN or infinite.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    _scores(adapter, _sample(_task(adapter)))


def check_same_seed(method: Any, *, engine: str = "library") -> None:
    """The same seed gives the same scores.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    data = _sample(_task(adapter))
    if not np.array_equal(_scores(adapter, data), _scores(adapter, data)):
        raise AssertionError(
            "Two calls with one seed differ. Take all randomness from rng, and pass libraries "
            "random_state=int(rng.integers(2**32))."
        )


def check_input_untouched(method: Any, *, engine: str = "library") -> None:
    """The dataset is left as it was.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    rng = np.random.default_rng(0)
    _scores(adapter, _sample(_task(adapter)), finite=False)
    data = adapter.prepared(_sample(_task(adapter)), rng, 0)
    given = private_copy(data)
    _explained(lambda: adapter.score(given, rng, 0), "", finite=False)
    for name in ("X", "y", "names", "categorical"):
        if not np.array_equal(getattr(data, name), getattr(given, name)):
            raise AssertionError(f"data.{name} was changed. Work on data.{name}.copy().")


def check_declared_tasks(method: Any, *, engine: str = "library") -> None:
    """Each declared task runs; classification with two classes and with three.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    for label, data in _samples(adapter):
        _scores(adapter, data, f" on {label}", "Handle it, or narrow tasks= in the decorator.")


def check_constant_columns(method: Any, *, engine: str = "library") -> None:
    """A constant column, which any subsample can make, gets a finite score below the signal's.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    data = _sample(_task(adapter))
    data.X[:, 2:4] = 0.0
    remedy = "Give such a column a low score, for example with np.nan_to_num."
    scores = _scores(adapter, data, " with constant columns", remedy)
    if scores[2:4].max() >= scores[0] and not adapter.method.control:
        raise AssertionError(f"A constant column scores as high as the signal. {remedy}")


def check_finds_signal(method: Any, *, engine: str = "library") -> None:
    """A strong signal scores highest, wherever its column sits and whatever its type.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    if adapter.method.control:
        return
    for position in range(_COLUMNS):
        scores = _scores(adapter, _sample(_task(adapter), position))
        if np.delete(scores, position).max() >= scores[position]:
            raise AssertionError(
                f"Column {position} alone sets the target, but does not score highest. Return "
                "scores in column order, larger for more important, and not ranks."
            )


def check_predictions(method: Any, *, engine: str = "library") -> None:
    """If the method predicts, it does better on new rows than a constant.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    if adapter.method.predict is None:
        return
    half = _ROWS // 2
    for label, data in _samples(adapter):
        train = replace(data, X=data.X[:half], y=data.y[:half])
        y = data.y[half:]
        guess = _explained(
            partial(adapter.predict, train, data.X[half:], 0), f" predicting {label}"
        )
        if data.task == "regression":
            good = np.mean((guess - y) ** 2) < y.var()
        else:
            good = np.mean(guess == y) > np.bincount(y).max() / len(y)
        if not good:
            raise AssertionError(
                f"On {label}, predictions are no better than a constant. Return values or class "
                "codes, not probabilities, in the order of the rows."
            )


def check_declared_test(method: Any, *, engine: str = "library") -> None:
    """If the method has p-values, q-values or a selection, they find a signal, and seldom noise.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    if adapter.method.test is None:
        return
    kind, _ = adapter.method.test
    data = _sample(_task(adapter))

    def q_values(data: Dataset) -> Array:
        values = _explained(
            partial(procedure.declared_values, adapter, data, 0), f" giving its {kind}"
        )
        return procedure.as_q_values(adapter, values)

    q = q_values(data)
    if not np.array_equal(q, q_values(data)):
        raise AssertionError(f"Its {kind} differ for one seed. Take all randomness from rng.")
    if adapter.method.together is not None:
        _check_together(adapter, data, kind)
    missed = q[0] > _FDR and not adapter.method.control
    if missed and q_values(_many_signals(data.task))[:_MANY].min() > _FDR:
        raise AssertionError(
            f"By its {kind}, a strong signal is not selected at {_FDR}. Return a small value, or "
            "True, for a column that matters."
        )
    shuffled = (np.random.default_rng(seed).permutation(data.y) for seed in range(_SHUFFLES))
    n_false = sum(np.sum(q_values(replace(data, y=y)) <= _FDR) for y in shuffled)
    if n_false > _MOST_FALSE:
        raise AssertionError(
            f"By its {kind}, over a third of the columns are selected when none matters. Test on "
            "rows that were not used to fit or screen."
        )


def _check_together(adapter: Adapter, data: Dataset, kind: str) -> None:
    """One fit for both gives the scores and the test's values that separate fits give."""
    both = _explained(lambda: np.array(adapter.together(data, 0)), " giving both together")
    if not np.allclose(both, [_scores(adapter, data), adapter.test(data, 0)]):
        raise AssertionError(
            f"Its scores or {kind} differ when they come together. Return those of the same "
            "fit, the scores first."
        )


def check_declared_designs(method: Any, *, engine: str = "library") -> None:
    """Under each design that it declares, the method passes over a column that only mimics one.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    engine : "library", "fast" or "auto"
        The engine that is checked.
    """
    adapter = _adapter(method, engine)
    if "regression" not in adapter.method.tasks:
        return
    for name in adapter.method.designs:
        data = with_mimic(name)
        scores = _scores(adapter.on(data), data, f" with {name}", f"Handle data.design.{name}.")
        if scores.argmax() != 0 and not adapter.method.control:
            raise AssertionError(
                f"With {name}, column 0 alone matters, but does not score highest. Heed "
                f"data.design.{name}, or leave it out of designs= in the decorator."
            )


CHECKS: tuple[Callable[..., None], ...] = (
    check_shape,
    check_finite,
    check_same_seed,
    check_input_untouched,
    check_declared_tasks,
    check_constant_columns,
    check_finds_signal,
    check_predictions,
    check_declared_test,
    check_declared_designs,
)


def run_checks(
    method: Any, *, plugins: Iterable[str | os.PathLike[str]] = (), engine: str = "library"
) -> dict[str, str | None]:
    """Run every check.

    Parameters
    ----------
    method : str or adapter function
        A spec, or a function under `@benchmarks.method`.
    plugins : iterable of paths
        Python files that declare methods, among which a spec is sought too.
    engine : "library", "fast" or "auto"
        The engine that is checked.

    Returns
    -------
    dict
        For each check's name, such as "same-seed", its failure in words, or None if it passed.
    """
    registry = Registry(PluginFile.read(Path(path)) for path in plugins)
    adapter = _adapter(resolve(method, engine, {}, registry), engine)
    verdicts: dict[str, str | None] = {}
    for check in CHECKS:
        name = check.__name__.removeprefix("check_").replace("_", "-")
        try:
            check(adapter)
            verdicts[name] = None
        except AssertionError as failure:
            verdicts[name] = str(failure)
    return verdicts


def _adapter(method: Any, engine: str) -> Adapter:
    adapter = method if isinstance(method, Adapter) else resolve(method, engine, {})
    if reason := adapter.missing():
        raise InputError(f"{adapter.method.name} cannot run here. {reason}")
    return adapter


def _task(adapter: Adapter) -> Task:
    return "regression" if "regression" in adapter.method.tasks else "classification"


def _sample(task: Task, position: int = 0, classes: int = 2) -> Dataset:
    """Continuous and binary columns in turn. The one at `position` all but sets the target."""
    rng = np.random.default_rng(position)
    X = rng.normal(size=(_ROWS, _COLUMNS))
    categorical = np.arange(_COLUMNS) % 2 == 1
    X[:, categorical] = X[:, categorical] > 0
    y = X[:, position] / X[:, position].std() + rng.normal(0, 0.2, _ROWS)
    names = ["a<x", "dose [mg]", "if", "größe", "50%_a&b"]  # awkward for formulas and libraries
    if task == "regression":
        return Dataset(X, y, names, categorical, task)
    codes = np.searchsorted(np.quantile(y, np.arange(1, classes) / classes), y)
    return Dataset(X, codes, names, categorical, task, tuple("abc"[:classes]))


def _many_signals(task: Task) -> Dataset:
    """Continuous columns, of which the first half matter alike."""
    rng = np.random.default_rng(0)
    p = 2 * _MANY
    X = rng.normal(size=(5 * _ROWS, p))
    y = X[:, :_MANY].sum(axis=1) + rng.normal(size=len(X))
    names = list(map(str, range(p)))
    categorical = np.zeros(p, bool)
    if task == "regression":
        return Dataset(X, y, names, categorical, task)
    return Dataset(X, 1 * (y > 0), names, categorical, task, ("a", "b"))


def _samples(adapter: Adapter) -> list[tuple[str, Dataset]]:
    every = [
        ("regression", _sample("regression")),
        ("two classes", _sample("classification")),
        ("three classes", _sample("classification", classes=3)),
    ]
    return [(label, data) for label, data in every if data.task in adapter.method.tasks]


def _scores(
    adapter: Adapter, data: Dataset, when: str = "", remedy: str = "", finite: bool = True
) -> Array:
    return _explained(lambda: adapter.importance(data, 0), when, remedy, finite)


def _explained(
    call: Callable[[], Array], when: str, remedy: str = "", finite: bool = True
) -> Array:
    """The call's result; or its failure as an AssertionError, with `remedy` or a usual one.

    Without `finite`, NaN and infinite scores are left for another check to report.
    """
    try:
        with np.errstate(all="ignore"):
            return call()
    except NotFinite as error:
        if not finite:
            return np.empty(0)
        cause = str(error)
        usual_remedy = "Guard divisions by zero, or use np.nan_to_num."
    except ContractError as error:
        cause = str(error)
        usual_remedy = "Return a one-dimensional array."
    except (Exception, SystemExit) as error:
        cause = f"{describe(error)}."
        usual_remedy = "Call benchmarks.importance to see the traceback."
    raise AssertionError(f"It fails{when}: {cause} {remedy or usual_remedy}")
