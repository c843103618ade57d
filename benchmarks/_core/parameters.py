"""A plugin function's keyword parameters, and the checking of values given for them."""

import inspect
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from benchmarks._core.errors import InputError, unknown


def defaults(function: Callable[..., Any] | None) -> dict[str, Any]:
    """The parameters that have a default, each with it."""
    if function is None:
        return {}
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


def takes_any(function: Callable[..., Any]) -> bool:
    """Whether the function has `**kwargs`."""
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(function).parameters.values())


def check(owner: str, given: Mapping[str, Any], declared: Mapping[str, Any]) -> None:
    """Refuse an unknown parameter, or a word where the default is a number or a flag."""
    for name, value in given.items():
        if name not in declared:
            raise unknown(f"parameter of {owner}", name, declared)
        default = declared[name]
        if isinstance(default, bool):
            if value not in (True, False):
                raise InputError(f"{owner}: {name} must be True or False, not {value!r}.")
        elif isinstance(default, Real) and not isinstance(value, Real | None):
            raise InputError(f"{owner}: {name} must be a number, not {value!r}.")


def whole(name: str, value: Any, least: int) -> int:
    """The value as an int, or an `InputError` if it is not a large enough whole number.

    Parameters
    ----------
    name : str
        The parameter's name, for the message.
    value : object
        What the user gave. True and False are refused.
    least : int
        The smallest value allowed.
    """
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def within(name: str, value: Any, low: float, high: float) -> float:
    """The value as a float, or an `InputError` if it is not a number in the range.

    Parameters
    ----------
    name : str
        The parameter's name, for the message.
    value : object
        What the user gave. True and False are refused.
    low, high : float
        The ends of the range, which are allowed too.
    """
    if not isinstance(value, Real) or isinstance(value, bool) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)
