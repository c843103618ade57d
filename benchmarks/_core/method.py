"""The adapter contract: what an importance method declares."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from benchmarks._core import parameters
from benchmarks._core.data import TASKS, Dataset
from benchmarks._core.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.+-]*")
ENGINES = ("library", "fast")
MARK = "__debias_bench__"


@dataclass(frozen=True, kw_only=True)
class Selector:
    """How a method runs inside IPSS.

    Attributes
    ----------
    params : mapping
        Replaces the method's defaults, as IPSS needs many small fits. A spec's values still win.
    B, delta : int, float
        Subsample pairs and IPSS's delta in the `selection` study.
    classification_delta : float
        IPSS's delta for classes everywhere else. Regression there has 1.25.
    """

    params: Mapping[str, Any] = field(default_factory=dict)
    B: int = 50
    delta: float = 1.25
    classification_delta: float = 1.25


@dataclass(frozen=True)
class Method:
    name: str
    score: Callable[..., Any]
    tasks: tuple[str, ...]
    predict: Callable[..., Any] | None
    prepare: Callable[..., Dataset] | None
    baseline: str | None
    requires: tuple[str, ...]
    fast: Callable[..., bool] | None
    forwarded: Mapping[str, Any]
    validate: Callable[..., None] | None
    selector: Selector

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.score) or "").split("\n")[0]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        own = parameters.defaults(self.score)
        return {**self.forwarded, **parameters.defaults(self.prepare), **own}

    @cached_property
    def keywords(self) -> dict[Callable[..., Any], set[str]]:
        """The keyword arguments that each of the method's functions is called with."""
        found = {}
        for function in filter(None, (self.score, self.predict, self.prepare)):
            named = set(inspect.signature(function).parameters)
            found[function] = named & {*self.defaults, "engine", "seed"}
            if parameters.takes_any(function):
                found[function] |= {*self.forwarded, *parameters.defaults(self.score)}
        return found


def method(
    name: str,
    *,
    tasks: Sequence[str] = TASKS,
    predict: Callable[..., Any] | None = None,
    prepare: Callable[..., Dataset] | None = None,
    baseline: str | None = None,
    requires: Sequence[str] = (),
    fast: Callable[..., bool] | None = None,
    forwarded: Mapping[str, Any] | None = None,
    validate: Callable[..., None] | None = None,
    selector: Selector | None = None,
) -> Callable[[F], F]:
    """Declare `function(data, rng)` an importance method.

    The function returns one finite score for each column of `data.X`, larger for more important.
    Its keyword arguments with defaults become the method's parameters. Without a default,
    `engine` receives "library" or "fast", and `seed` the integer that `rng` was made from.

    Parameters
    ----------
    name : str
        What users type after `-m`.
    tasks : sequence of "classification" and "regression"
    predict : callable, optional
        `predict(data, X, rng)` fits on `data` and returns class codes or values for `X`.
    prepare : callable, optional
        `prepare(data, rng)` returns changed training data. It runs once, before IPSS subsamples.
    baseline : str, optional
        The method that `accuracy` divides this one's error by.
    requires : sequence of str
        Modules, or R packages written "R:name", that the library engine needs.
    fast : callable, optional
        `fast(**params)` says whether the fast engine covers those parameters.
    forwarded : mapping, optional
        Further parameters, with defaults, that the function takes as `**kwargs`.
    validate : callable, optional
        `validate(**params)` raises `InputError` for a bad value, before anything runs.
    selector : Selector, optional

    Examples
    --------
    >>> @method("variance")
    ... def variance(data, rng):
    ...     return data.X.var(axis=0)
    """
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise InputError(
            'A method needs a name of letters, digits and hyphens: @benchmarks.method("my-name").'
        )
    kinds = (tasks,) if isinstance(tasks, str) else tuple(tasks)
    if not kinds or set(kinds) - set(TASKS):
        raise InputError(f"The tasks of {name} must be among {TASKS}, not {tasks!r}.")
    needs = (requires,) if isinstance(requires, str) else tuple(requires)

    def declare(function: F) -> F:
        declared = Method(
            name, function, kinds, predict, prepare, baseline, needs, fast,
            forwarded or {}, validate, selector or Selector(),
        )  # fmt: skip
        try:
            inspect.signature(function).bind(0, 0, **dict.fromkeys(declared.keywords[function]))
        except TypeError:
            raise InputError(
                f"The function of {name} must take (data, rng), and give each further argument "
                "a default."
            ) from None
        setattr(function, MARK, (*getattr(function, MARK, ()), declared))
        return function

    return declare
