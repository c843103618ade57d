"""The contract of a researcher's own study: one function, from a trial to its metrics."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from benchmarks._core.errors import InputError
from benchmarks._core.method import NAME, mark

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Question:
    name: str
    function: Callable[..., Any]


def study(name: str) -> Callable[[F], F]:
    """Declare `function(data, score, rng)` a study, which runs for each dataset, method and trial.

    `data` is the trial's `Dataset`, with any truth, and `rng` a generator; both are the same for
    every method. `score(dataset)` runs the method in hand on any `Dataset`, and returns its scores
    in that dataset's column order. The function returns finite numbers by name, which are the
    metrics of tables/NAME.csv. Its docstring introduces them in the report.

    Parameters
    ----------
    name : str
        The study's name, of letters, digits and hyphens.

    Examples
    --------
    >>> @study("top-hit")
    ... def top_hit(data, score, rng):
    ...     return {"hit": float(data.active[score(data).argmax()])}
    """
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise InputError(
            'A study needs a name of letters, digits and hyphens: @benchmarks.study("my-name").'
        )

    def declare(function: F) -> F:
        try:
            inspect.signature(function).bind(0, 0, 0)
        except TypeError:
            raise InputError(f"The function of {name} must take (data, score, rng).") from None
        mark(function, Question(name, function))
        return function

    return declare
