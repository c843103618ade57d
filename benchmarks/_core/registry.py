"""Finds methods, sources and studies: built in, behind entry points and in plugin files."""

import pickle
import pkgutil
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.errors import InputError, describe, unknown
from benchmarks._core.method import MARK, Method
from benchmarks._core.question import Question
from benchmarks._core.seeds import digest
from benchmarks._core.source import Source
from benchmarks._core.spec import parse

ENTRY_POINT = "debias_bench.methods"


@dataclass(frozen=True)
class PluginFile:
    """A plugin's text travels with it, so workers need no shared disk and see no later edit."""

    path: str
    code: bytes

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        try:
            return cls(str(path.resolve()), path.read_bytes())
        except OSError as error:
            raise InputError(
                f"Cannot read the plugin {path}: {error.strerror}. Give the path of a Python file."
            ) from None

    @property
    def module_name(self) -> str:
        return f"_debias_plugin_{digest(self.path, self.code)}"

    def execute(self) -> ModuleType:
        """The plugin as a module. Its code runs once in each process."""
        name = self.module_name
        if name in sys.modules:
            return sys.modules[name]
        # It may import the modules beside it. They come last, so that none hides a library.
        folder = str(Path(self.path).parent)
        if folder not in sys.path:
            sys.path.append(folder)
        module = ModuleType(name)
        module.__file__ = self.path
        sys.modules[name] = module
        try:
            exec(compile(self.code, self.path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        return sys.modules[name]


@dataclass(frozen=True)
class SentFunction(PluginFile):
    """A method or a study that was given as a function. `path` is its name, and `code` a pickle."""

    version: str
    imports: frozenset[str]  # that it makes as it runs
    homes: frozenset[str]  # the modules that it refers to
    # Unpickling beside the original would reset the user's classes, so only workers do that.
    original: Any = field(default=None, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"original": None}

    def execute(self) -> ModuleType:
        module = ModuleType(self.module_name)
        vars(module)["method"] = self.original or pickle.loads(self.code)[0]
        return module


def sent(function: Any, declared: Method | Question) -> SentFunction | None:
    """The carrier of a function and of what it declares, unless the workers have it anyway."""
    from benchmarks._core.sending import pickled

    if installed().table_of(declared).get(declared.name) is declared:
        return None
    try:
        code, version, imports, homes = pickled(function)
    except Exception as error:
        raise InputError(
            f"{declared.name} cannot be sent to a worker, as something that it uses, or that a "
            f"module of yours holds, cannot be pickled ({describe(error)}). Make that object "
            "inside the function, or give the method's file in plugins=."
        ) from None
    return SentFunction(
        declared.name, code, version, frozenset(imports), frozenset(homes), function
    )


class Registry:
    """The methods, sources and studies by name.

    A built-in module or an entry point that fails to load is listed in `broken`, with the reason.

    Parameters
    ----------
    plugins : iterable of PluginFile
        The user's own. One of these that fails to load is an `InputError`.
    """

    def __init__(self, plugins: Iterable[PluginFile] = ()) -> None:
        self.plugins = tuple(dict.fromkeys(plugins))
        self.sent = {
            plugin.path: plugin for plugin in self.plugins if isinstance(plugin, SentFunction)
        }
        self.methods: dict[str, Method] = {}
        self.sources: dict[str, Source] = {}
        self.studies: dict[str, Question] = {}
        self.broken: dict[str, str] = {}
        for folder in ("adapters", "datasets", "studies"):
            package = import_module(f"benchmarks.{folder}")
            for entry in pkgutil.iter_modules(package.__path__):
                if not entry.name.startswith("_"):
                    load = partial(import_module, f"{package.__name__}.{entry.name}")
                    self._try(f"{folder}/{entry.name}.py", load)
        for point in sorted(entry_points(group=ENTRY_POINT), key=lambda point: point.name):
            self._try(point.name, point.load)
        for plugin in self.plugins:
            self._try(plugin.path, plugin.execute)
            if plugin.path in self.broken:
                raise InputError(
                    f"Cannot load the plugin {plugin.path}. {self.broken[plugin.path]}"
                )

    def _try(self, label: str, load: Callable[[], Any]) -> None:
        """Add what `load()` declares, or note under `label` why that fails."""
        try:
            self._add(load())
        except InputError as error:
            self.broken[label] = str(error)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename.endswith(label)]
            line = f" at line {lines[-1]}" if lines else ""
            self.broken[label] = f"It fails{line} with {describe(error)}. Fix it or remove it."

    def _add(self, loaded: Any) -> None:
        members = vars(loaded).values() if isinstance(loaded, ModuleType) else [loaded]
        marks = [getattr(member, MARK, None) for member in members if callable(member)]
        declared = [item for mark in marks if isinstance(mark, tuple) for item in mark]
        if not declared:
            raise InputError('It declares nothing. Put @benchmarks.method("NAME") on a function.')
        for item in declared:
            if self.table_of(item).setdefault(item.name, item) is not item:
                raise InputError(f"The name {item.name!r} is taken. Choose another.")

    def table_of(self, item: Method | Source | Question) -> dict[str, Any]:
        if isinstance(item, Question):
            return self.studies
        return self.methods if isinstance(item, Method) else self.sources

    def method(self, name: str) -> Method:
        if name not in self.methods:
            raise self._unknown("method", name, self.methods)
        return self.methods[name]

    def adapter(self, text: str, engine: str, params: Mapping[str, Any] | None = None) -> Adapter:
        """The validated adapter for a spec. `params` win over those that the spec sets."""
        spec = parse(text)
        adapter = Adapter(self.method(spec.name), {**spec.params, **(params or {})}, engine)
        adapter.validate()
        return adapter

    def baseline(self, adapter: Adapter) -> Adapter | None:
        """The method that `adapter` is a remedy for, with the parameters that they share."""
        if adapter.method.baseline is None:
            return None
        method = self.method(adapter.method.baseline)
        given = {name: value for name, value in adapter.given.items() if name in method.defaults}
        return Adapter(method, given, adapter.requested_engine)

    def source(self, name: str) -> Source:
        scheme, colon, _ = name.partition(":")
        key = name if scheme == "sim" else scheme
        if key not in self.sources or not colon:
            shown: list[str] = []
            for source in self.sources.values():
                shown += source.examples or [f"{source.name}:"]
            raise self._unknown("dataset", name, shown)
        return self.sources[key]

    def description(self, dataset: str) -> str:
        """Of a dataset's source, and of each that it wraps, as `planted:pmlb:cars` does."""
        parts = parse(dataset).name.split(":")
        keys = [
            ":".join(parts[k:]) if scheme == "sim" else scheme
            for k, scheme in enumerate(parts[:-1])
        ]
        return "\n\n".join(self.sources[key].description for key in keys if key in self.sources)

    def _unknown(self, kind: str, name: str, choices: Iterable[str]) -> InputError:
        broken = "".join(f" {label} did not load. {why}" for label, why in self.broken.items())
        return InputError(f"{unknown(kind, name, choices)}{broken}")


@cache
def installed() -> Registry:
    """Everything that needs no `--plugin`."""
    return Registry()


def resolve(
    method: Any, engine: str, params: Mapping[str, Any], registry: Registry | None = None
) -> Adapter:
    """The adapter for a spec, or for a function under `@benchmarks.method`."""
    params = {k: v.item() if isinstance(v, np.generic) else v for k, v in params.items()}
    if isinstance(method, str):
        return (registry or installed()).adapter(method, engine, params)
    declared = [item for item in getattr(method, MARK, ()) if isinstance(item, Method)]
    if not declared:
        raise InputError("method must be a name, or a function under @benchmarks.method.")
    adapter = Adapter(declared[0], params, engine)
    adapter.validate()
    return adapter


def question_of(function: Any) -> Question:
    """What a function under `@benchmarks.study` declares."""
    declared = [item for item in getattr(function, MARK, ()) if isinstance(item, Question)]
    if not declared:
        raise InputError("A study is a name, as 'ranking', or a function under @benchmarks.study.")
    return declared[0]


def reports(*part: str) -> Any:
    """The reports folder or a part of it, which the core never imports by name elsewhere."""
    return import_module(".".join(["benchmarks.reports", *part]))
