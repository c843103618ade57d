"""The adapter contract: what an importance method declares."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

from benchmarks._core import parameters
from benchmarks._core.data import TASKS, Dataset
from benchmarks._core.design import DESIGNS
from benchmarks._core.errors import InputError, unknown

F = TypeVar("F", bound=Callable[..., Any])

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.+-]*")
ENGINES = ("auto", "library", "fast")
MARK = "__debias_bench__"
# A function that gives one of these a default means a parameter of its own by that name.
_OVERRIDABLE = {"groups", "gaps", "tests", "ranks"}
INJECTED = {"engine", "seed", *_OVERRIDABLE}
"""Arguments that a method's function receives if it names them and gives them no default."""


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
    """What `method` declared. Its docstring explains the fields."""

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
    test: tuple[str, Callable[..., Any]] | None = None  # its kind, as "p-values", and its function
    clusters: bool = False
    extras: tuple[str, ...] = ()
    findings: Callable[..., Any] | None = None
    designs: tuple[str, ...] = ()
    intervals: Callable[..., Any] | None = None
    together: Callable[..., Any] | None = None
    control: bool | Literal["cheat", "positive"] = False

    @property
    def functions(self) -> list[Callable[..., Any]]:
        declared = (
            self.score,
            self.predict,
            self.prepare,
            self.test and self.test[1],
            self.findings,
            self.intervals,
            self.together,
        )
        return [function for function in declared if function]

    @property
    def built_in(self) -> bool:
        return getattr(self.score, "__module__", "").startswith("benchmarks.adapters.")

    @property
    def description(self) -> str:
        return inspect.getdoc(self.score) or ""

    @property
    def summary(self) -> str:
        return self.description.split("\n")[0]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The method's parameters, each with its default."""
        return {
            **self.forwarded,
            **parameters.defaults(self.prepare),
            **parameters.defaults(self.score),
        }

    @cached_property
    def keywords(self) -> dict[Callable[..., Any], set[str]]:
        """The keyword arguments that each of the method's functions is called with."""
        keywords = {}
        for function in self.functions:
            named = set(inspect.signature(function).parameters)
            injected = INJECTED - _OVERRIDABLE.intersection(parameters.defaults(function))
            keywords[function] = named & {*self.defaults, *injected}
            if parameters.takes_any(function):
                keywords[function] |= {*self.forwarded, *parameters.defaults(self.score)}
        return keywords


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
    p_values: Callable[..., Any] | None = None,
    q_values: Callable[..., Any] | None = None,
    selection: Callable[..., Any] | None = None,
    clusters: bool = False,
    extras: Sequence[str] = (),
    findings: Callable[..., Any] | None = None,
    designs: Sequence[str] = (),
    intervals: Callable[..., Any] | None = None,
    together: Callable[..., Any] | None = None,
    control: bool | Literal["cheat", "positive"] = False,
) -> Callable[[F], F]:
    """Declare `function(data, rng)` an importance method.

    The function returns one finite score for each column of `data.X`, larger for more important.
    Its keyword arguments with defaults become the method's parameters. Without a default,
    `engine` receives "library" or "fast", and `seed` the integer that `rng` was made from. If it
    takes `groups`, a list of arrays of column positions, it returns a score for each group.
    Otherwise a group's score is the sum of its columns'.

    Parameters
    ----------
    name : str
        What users type after `-m`.
    tasks : sequence of "classification" and "regression"
        The targets that the method can take.
    predict : callable, optional
        `predict(data, X, rng)` fits on `data` and returns class codes or values for `X`. If it
        takes `gaps`, that is the mask of the cells of `X` that were filled in, or None.
    prepare : callable, optional
        `prepare(data, rng)` returns changed training data. It runs once, before IPSS subsamples.
    baseline : str, optional
        The method that `accuracy` divides this one's error by.
    requires : sequence of str
        Modules, or R packages written "R:name", that the library engine needs.
    extras : sequence of str
        Modules that both engines need.
    fast : callable, optional
        `fast(**params)` says whether the fast engine covers those parameters.
    forwarded : mapping, optional
        Further parameters, with defaults, that the function takes as `**kwargs`.
    validate : callable, optional
        `validate(**params)` raises `InputError` for a bad value, before anything runs.
    selector : Selector, optional
        How the method runs inside IPSS.
    p_values, q_values, selection : callable, optional
        At most one. `function(data, rng)` returns a p-value, a q-value or a flag for each column,
        and replaces IPSS. If it takes `groups`, a list of arrays of column positions, it returns
        one for each group.
    clusters : bool
        Whether the method keeps together the rows of each of `data.clusters`.
    findings : callable, optional
        With `p_values`. `findings(data, rng, *, groups)` returns `kit.Findings`: the scores, the
        p-values and more, from one fit. The analyst's calls then use it in place of separate
        ones. It may return None, to decline. If it takes `tests`, that is false when no p-value
        will be read; and likewise `ranks`, when no score will be.
    designs : sequence of str
        The parts of `data.design` that the method heeds: "event", "sample_weight", "counts",
        "exposure", "time", "entry" and "place". It is not run on data that has any other.
    intervals : callable, optional
        `intervals(data, rng)` returns three arrays, for the `coverage` study: each column's gain,
        the share of the target's variance lost without it, and the ends of its 95% interval.
    together : callable, optional
        With a test. `together(data, rng)` returns the scores and the test's values from one fit,
        which halves the time on a board.
    control : bool, "cheat" or "positive"
        Whether this is a rule that never looks at the target, one that is made to game a
        measure, or one that knows a design's form. A board shows it, but gives it no place, and
        the checks do not ask it to find a signal.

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
    declared_tasks = _as_tuple(tasks)
    if not declared_tasks or set(declared_tasks) - set(TASKS):
        raise InputError(f"The tasks of {name} must be among {TASKS}, not {tasks!r}.")
    required = _as_tuple(requires)
    offered = {"p-values": p_values, "q-values": q_values, "selection": selection}
    tests = [(kind, function) for kind, function in offered.items() if function is not None]
    if len(tests) > 1:
        raise InputError(f"{name} may declare only one of p_values, q_values and selection.")
    heeded = _as_tuple(designs)
    for design in set(heeded) - set(DESIGNS):
        raise unknown(f"design of {name}", design, DESIGNS)
    if findings is not None and p_values is None:
        raise InputError(f"{name} declares findings, so it must declare p_values too.")
    if together is not None and not tests:
        raise InputError(f"{name} declares together, so it needs p_values, q_values or selection.")

    def declare(function: F) -> F:
        declared = Method(
            name=name,
            score=function,
            tasks=declared_tasks,
            predict=predict,
            prepare=prepare,
            baseline=baseline,
            requires=required,
            fast=fast,
            forwarded=forwarded or {},
            validate=validate,
            selector=selector or Selector(),
            test=tests[0] if tests else None,
            clusters=clusters,
            extras=_as_tuple(extras),
            findings=findings,
            designs=heeded,
            intervals=intervals,
            together=together,
            control=control,
        )
        try:
            inspect.signature(function).bind(0, 0, **dict.fromkeys(declared.keywords[function]))
        except TypeError:
            raise InputError(
                f"The function of {name} must take (data, rng), and give each further argument "
                "a default."
            ) from None
        mark(function, declared)
        return function

    return declare


def mark(function: Callable[..., Any], declared: object) -> None:
    """Record on a function what it declares, for the registry. Decorators can be stacked."""
    earlier = getattr(function, MARK, ())
    setattr(function, MARK, (*earlier, declared))


def _as_tuple(names: Sequence[str]) -> tuple[str, ...]:
    """A lone string is one name, and not its letters."""
    return (names,) if isinstance(names, str) else tuple(names)
