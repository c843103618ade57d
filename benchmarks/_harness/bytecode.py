"""The version of a method that has no file."""

import dis
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib

from benchmarks._core.seeds import digest

_GIVEN = {"benchmarks", *sys.stdlib_module_names}


def live(*functions: Callable[..., Any] | None) -> tuple[str, set[str]]:
    """A digest of their bytecode and of every value that they use; and the libraries among those.

    A pickle's own bytes would not do, as they hold line numbers and the name of a notebook's cell.
    """
    imported, seen = set[str](), set[int]()

    def of_code(own: CodeType) -> list[Any]:
        names = (each.argval for each in dis.get_instructions(own) if each.opname == "IMPORT_NAME")
        imported.update(name.partition(".")[0] for name in names)
        return [own.co_code, own.co_names, *map(of_value, own.co_consts)]

    def of_function(own: FunctionType) -> list[Any]:
        seen.add(id(own))
        used = [
            own.__globals__[name]
            for name in sorted(_names(own.__code__))
            if name in own.__globals__
        ]
        cells = [cell.cell_contents for cell in own.__closure__ or ()]
        return [*map(of_value, [own.__code__, own.__defaults__, own.__kwdefaults__, *used, *cells])]

    def of_value(value: Any) -> str:
        home = (
            value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        )
        top = home.partition(".")[0] if isinstance(home, str) else ""
        ours = _is_the_users(top)
        imported.update([top] * bool(top and not ours))
        parts: list[Any]
        if id(value) in seen:
            parts = ["again"]
        elif isinstance(value, CodeType):
            parts = of_code(value)
        elif isinstance(value, FunctionType) and (ours or not top):
            parts = of_function(value)
        elif isinstance(value, type) and ours:
            seen.add(id(value))
            parts = [
                of_value(own)
                for name, own in vars(value).items()
                if callable(own) or name[:2] != "__"
            ]
        elif isinstance(value, ModuleType):
            file = getattr(value, "__file__", None) if ours else None
            parts = [home, Path(file).read_bytes() if file else ""]
        elif isinstance(value, FunctionType | type):
            parts = [home, value.__qualname__]
        elif isinstance(value, partial):
            parts = [*map(of_value, [value.func, value.args, value.keywords])]
        elif isinstance(value, list | tuple | dict):
            parts = [*map(of_value, value.items() if isinstance(value, dict) else value)]
        elif isinstance(value, set | frozenset):
            parts = sorted(map(of_value, value))
        elif ours and hasattr(value, "__dict__"):
            seen.add(id(value))
            parts = [of_value(type(value)), of_value(vars(value))]
        else:
            parts = [joblib.hash(value)]
        return digest(repr(parts))

    return of_value([own for own in functions if own]), imported - _GIVEN


def _is_the_users(package: str) -> bool:
    """Whether no version number vouches for it: a script, a notebook or a module beside one."""
    if not package or package in _GIVEN:
        return False
    if package == "__main__" or package not in sys.modules:
        return True
    file = getattr(sys.modules[package], "__file__", None)
    return bool(file) and "-packages" not in str(file)


def _names(own: CodeType) -> set[str]:
    inner = (_names(each) for each in own.co_consts if isinstance(each, CodeType))
    return set(own.co_names).union(*inner)
