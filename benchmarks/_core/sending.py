"""Pickling a function with all of the user's code and values that it reaches, as they are now."""

import dis
import functools
import hashlib
import io
import re
import sys
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from . import own_code

_Cached = type(functools.cache(len))
_TRACKER = re.compile(r"[0-9a-f]{32}")  # cloudpickle's name for a class, new in each process
_LOADERS = ("__builtins__", "__cached__", "__loader__", "__spec__")


def _module(name: str) -> ModuleType:
    """A worker's imports then find it. Where the original is, that stays."""
    sys.modules.setdefault(name, module := ModuleType(name))
    return module


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Sender(cloudpickle.Pickler):  # type: ignore[misc]
    """`imports` gathers what functions import as they run, and the homes of all that is met."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imports, self.homes = set[str](), set[str]()
        self.own = {k: path for k, path in own_code.loaded().items() if path.suffix == ".py"}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self.imports.update(each.argval for each in steps if each.opname == "IMPORT_NAME")
        if isinstance(value, ModuleType):
            self.homes.add(value.__name__)
            if value.__name__ in self.own:
                state = {name: own for name, own in vars(value).items() if name not in _LOADERS}
                return _module, (value.__name__,), state
        if isinstance(value, FunctionType | type | _Cached):
            self.homes.add(home := value.__module__ or "")
            by_value = home in self.own or home == "__main__" or home not in sys.modules
            if isinstance(value, _Cached) and by_value:
                return _cached, (value.__wrapped__, value.cache_parameters())
            if home in self.own and home not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[home])
                try:
                    return super().reducer_override(value)
                finally:
                    cloudpickle.unregister_pickle_by_value(sys.modules[home])
        return super().reducer_override(value)


class _Digester(_Sender):
    """The same bytes, less what differs between two processes that hold the same."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # Equal strings may or may not be one object.
            return [b"" if value in self.places else value.encode(errors="surrogatepass")]
        if type(value) in (set, frozenset) and all(type(own) in (str, bytes) for own in value):
            return [type(value), *sorted(value, key=repr)]
        return None

    @functools.cached_property
    def places(self) -> set[str]:
        return {str(own) for path in self.own.values() for own in (path, path.parent)}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            value = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return tuple, (), (value.py_func, value.targetoptions)
        found = super().reducer_override(value)
        if isinstance(value, CodeType):
            return cloudpickle.Pickler.dispatch_table[CodeType](value)
        if isinstance(value, type) and found is not NotImplemented:
            arguments = tuple(own for own in found[1] if not _TRACKER.fullmatch(str(own)))
            if len(found) > 2:
                vars_ = {k: own for k, own in found[2][0].items() if k != "__firstlineno__"}
                return found[0], arguments, (vars_, found[2][1])
        return found


def pickled(function: Any) -> tuple[bytes, str, set[str], set[str]]:
    """The pickle of a list that starts with the function, and its digest.

    Then the names that it imports as it runs, and the modules that it refers to. Any of the former
    that are the user's, and loaded, are in the list.
    """
    parts, imports = [function], set[str]()
    while True:
        (sender := _Sender(sent := io.BytesIO())).dump(parts)
        if sender.imports == imports:
            break
        imports = sender.imports
        tops = {name.partition(".")[0] for name in imports}
        held = sorted(name for name in sender.own if name.partition(".")[0] in tops)
        parts = [function, *(sys.modules[name] for name in held)]
    _Digester(same := io.BytesIO()).dump(parts)
    return sent.getvalue(), hashlib.sha256(same.getvalue()).hexdigest(), imports, sender.homes
