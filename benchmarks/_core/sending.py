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
    """An empty module for unpickling to fill. Imports find it, unless the original is loaded."""
    module = ModuleType(name)
    sys.modules.setdefault(name, module)
    return module


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Sender(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles the user's modules, functions and classes by value, and libraries' by name.

    Attributes
    ----------
    imports : set of str
        What the pickled functions import as they run.
    homes : set of str
        The modules of all that was met.
    user_modules : dict
        The file of each of the user's loaded Python modules.
    """

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imports: set[str] = set()
        self.homes: set[str] = set()
        self.user_modules = {
            name: path for name, path in own_code.loaded().items() if path.suffix == ".py"
        }

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self.imports.update(step.argval for step in steps if step.opname == "IMPORT_NAME")
        if isinstance(value, ModuleType):
            self.homes.add(value.__name__)
            if value.__name__ in self.user_modules:
                state = {name: item for name, item in vars(value).items() if name not in _LOADERS}
                return _module, (value.__name__,), state
        if isinstance(value, FunctionType | type | _Cached):
            home = value.__module__ or ""
            self.homes.add(home)
            is_users = home in self.user_modules
            by_value = is_users or home == "__main__" or home not in sys.modules
            if isinstance(value, _Cached) and by_value:
                return _cached, (value.__wrapped__, value.cache_parameters())
            if is_users and home not in cloudpickle.list_registry_pickle_by_value():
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
        if type(value) in (set, frozenset) and all(type(item) in (str, bytes) for item in value):
            return [type(value), *sorted(value, key=repr)]
        return None

    @functools.cached_property
    def places(self) -> set[str]:
        """The user's files and folders, whose paths must not change the digest."""
        return {str(place) for path in self.user_modules.values() for place in (path, path.parent)}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            value = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return tuple, (), (value.py_func, value.targetoptions)
        reduced = super().reducer_override(value)
        if isinstance(value, CodeType):
            return cloudpickle.Pickler.dispatch_table[CodeType](value)
        if isinstance(value, type) and reduced is not NotImplemented:
            arguments = tuple(item for item in reduced[1] if not _TRACKER.fullmatch(str(item)))
            if len(reduced) > 2:
                members, slots = reduced[2]
                members = {k: item for k, item in members.items() if k != "__firstlineno__"}
                return reduced[0], arguments, (members, slots)
        return reduced


def pickled(function: Any) -> tuple[bytes, str, set[str], set[str]]:
    """Pickle a function for a worker.

    Returns
    -------
    code : bytes
        The pickle of a list: the function, then the user's loaded modules that it imports.
    version : str
        A digest that is the same in any process that holds the same code and values.
    imports : set of str
        The names that it imports as it runs.
    homes : set of str
        The modules that it refers to.
    """
    parts = [function]
    imports: set[str] = set()
    while True:  # A module that joins the list may import further ones.
        sent = io.BytesIO()
        sender = _Sender(sent)
        sender.dump(parts)
        if sender.imports == imports:
            break
        imports = sender.imports
        packages = {name.partition(".")[0] for name in imports}
        held = sorted(name for name in sender.user_modules if name.partition(".")[0] in packages)
        parts = [function, *(sys.modules[name] for name in held)]
    stable = io.BytesIO()
    _Digester(stable).dump(parts)
    return sent.getvalue(), hashlib.sha256(stable.getvalue()).hexdigest(), imports, sender.homes
