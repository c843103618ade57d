"""Digests of the code behind a result, so that an edit is never served stale."""

import ast
import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import benchmarks
from benchmarks._core import own_code
from benchmarks._core.errors import InputError
from benchmarks._core.lent import LENT
from benchmarks._core.registry import Registry
from benchmarks._core.seeds import digest

from .libraries import distributions

# The core's files that every task passes through, or that any method may call through the kit
_SHARED = (
    "adapter",
    "columns",
    "data",
    "grid",
    "kinds",
    "noise",
    "outputs",
    "returned",
    "seeds",
    "units",
    "values",
    "views",
)
_OPTIONAL = ("adapters", "glm", "trees")  # our packages that count only for what imports them
_SCRIPTS = (".py", ".R", ".r")
_PACKAGE = Path(__file__).parents[1]


@cache
def harness() -> str:
    """The code that every result rests on: the core's shared files, selection and the studies."""
    paths = [
        *sorted(_PACKAGE.glob("studies/*.py")),
        *sorted(_PACKAGE.glob("_selection/*.py")),
        *(_PACKAGE / "_core" / f"{name}.py" for name in _SHARED),
    ]
    return digest([_meaning(path.read_bytes()).digest for path in paths])


class _File(NamedTuple):
    digest: str
    reaches: list[Path]  # the files that it imports or names
    libraries: set[str]  # the top-level modules that it imports


class Sources:
    """The files behind a run's results, each read once."""

    def __init__(self, registry: Registry) -> None:
        self._sent = registry.sent
        self._plugins = {
            Path(plugin.path): plugin.code
            for plugin in registry.plugins
            if plugin.path not in registry.sent
        }
        self._read: dict[Path, _File] = {}

    def code(self, name: str, *functions: Callable[..., Any] | None) -> tuple[str, set[str]]:
        """A digest of a method, a study or a simulator; and the libraries that it imports.

        Parameters
        ----------
        name : str
            The method's or the study's. One that was sent as a function has no file of its own,
            and is looked up by this name.
        *functions : callable or None
            Otherwise, the digest covers the files of these functions and all that those import.
        """
        if sent := self._sent.get(name):
            paths = _files_of(sent.imports)
            if "benchmarks" in map(_top_level, sent.imports):
                # With no file to read, it is taken to use all that it could.
                paths += [path for home in ("trees", *LENT.values()) for path in _ours(home)]
            files_digest, imported = self._reached(paths)
            libraries = imported | set(map(_top_level, sent.imports | sent.homes))
            return digest(sent.version, files_digest), libraries
        homes = {_unwrapped(function).__module__ for function in filter(None, functions)}
        home_files = (getattr(sys.modules.get(home), "__file__", None) for home in homes)
        paths = [Path(file) for file in home_files if file]
        return self._reached(paths + _files_of(homes))

    def digests(self) -> dict[str, str]:
        """By path, the digest of every file that was read, and of all that the plugins import."""
        paths = list(self._plugins)
        for sent in self._sent.values():
            paths += _files_of(sent.imports)
        self._reached(paths)
        return {str(path): file.digest for path, file in self._read.items()}

    def _reached(self, pending: list[Path]) -> tuple[str, set[str]]:
        """One digest of these files and of all that they lead to; and the libraries they import."""
        reached: dict[Path, _File] = {}
        while pending:
            path = pending.pop()
            if path not in reached:
                reached[path] = self._file(path)
                pending += reached[path].reaches
        digests = sorted(file.digest for file in reached.values())
        libraries = {name for file in reached.values() for name in file.libraries}
        return digest(digests), libraries

    def _file(self, path: Path) -> _File:
        if path not in self._read:
            meaning = _meaning(self._plugins.get(path) or path.read_bytes())
            reaches = []
            for level, name in meaning.imports:
                reaches += _imported(path, level, name)
            for name in meaning.scripts:
                reaches += _named(path, name)
            libraries = {_top_level(name) for level, name in meaning.imports if level == 0}
            self._read[path] = _File(meaning.digest, reaches, libraries)
        return self._read[path]


class Audit:
    """In a worker: no result may come from code of the user's that its version does not cover."""

    def __init__(self, digests: Mapping[str, str], plugins: Iterable[str]) -> None:
        self._digests = digests
        self._n_modules = 0
        self._executed: set[str] = set()  # the files of all the code that has run since the check
        self._checked = {str(path) for path in own_code.loaded().values()} - digests.keys()
        self._checked |= set(plugins)  # Their text has travelled with them.
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "exec":
            self._executed.add(getattr(arguments[0], "co_filename", ""))

    def check(self) -> None:
        """Raise an error if code has been imported or run that no version covers."""
        if len(sys.modules) == self._n_modules and self._executed <= self._checked:
            return
        for name, path in own_code.loaded().items():
            was_sent = sys.modules[name].__spec__ is None and str(path) not in self._executed
            if not was_sent and str(path) not in self._checked:
                is_a_library = _top_level(name) in distributions()
                has_a_version = is_a_library and str(path) not in self._digests
                self._require_covered(path, has_a_version)
        for file in self._executed - self._checked:
            path = Path(file).absolute()
            if path.suffix == ".py" and own_code.is_own(path) and path.is_file():
                self._require_covered(path)
            self._checked.add(file)
        self._n_modules = len(sys.modules)

    def _require_covered(self, path: Path, has_a_version: bool = False) -> None:
        if str(path) in self._checked:
            return
        if not has_a_version and _meaning(path.read_bytes()).digest not in self._digests.values():
            if str(path) in self._digests:
                raise InputError(f"{path} has changed since the run began. Run it again.")
            raise InputError(
                f"An edit of {path} would go unseen, as no import statement names it. Put "
                f"'import {path.stem}' in the method, or write out the file's name there."
            )
        self._checked.add(str(path))


def _top_level(module: str) -> str:
    return module.partition(".")[0]


def _files_of(modules: Iterable[str]) -> list[Path]:
    """The user's files behind these modules."""
    return [path for module in modules for path in own_code.files(module)]


def _unwrapped(function: Any) -> Any:
    """The function inside any `functools.partial`."""
    return _unwrapped(function.func) if hasattr(function, "func") else function


class _Meaning(NamedTuple):
    digest: str  # It ignores comments and layout.
    imports: tuple[tuple[int, str], ...] = ()  # every level and name that might be a module's
    scripts: tuple[str, ...] = ()  # every string that might name a file of code


@cache
def _meaning(source: bytes) -> _Meaning:
    """What a file of code does and refers to. One that is not Python counts byte for byte."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return _Meaning(hashlib.sha256(source).hexdigest())
    imports: list[tuple[int, str]] = []
    scripts = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            imports += [(node.level, prefix + alias.name) for alias in node.names]
        elif isinstance(node, ast.Attribute) and node.attr in LENT:
            imports.append((0, f"benchmarks.kit.{node.attr}"))
        elif isinstance(node, ast.Constant) and str(node.value).endswith(_SCRIPTS):
            scripts.append(str(node.value))
    return _Meaning(digest(ast.unparse(tree)), tuple(imports), tuple(scripts))


def _named(namer: Path, name: str) -> list[Path]:
    """The user's files that a string could mean: beside the code, or in the working folder."""
    places = (Path(name).absolute(), namer.parent / name.lstrip("/"))
    return [path for path in places if os.path.isfile(path) and own_code.is_own(path)]  # noqa: PTH113


def _imported(importer: Path, level: int, name: str) -> list[Path]:
    """The files of an import that no library's version covers."""
    parts = name.split(".")
    if level:
        return _along(importer.parents[level - 1], parts)
    if parts[0] == "benchmarks":
        return _ours(name.partition(".")[2])
    packages = [folder for folder in importer.parents if folder.name == parts[0]]
    if packages and (packages[0] / "__init__.py").exists():
        return _along(packages[0].parent, parts)
    return own_code.files(name, importer)


def _ours(name: str) -> list[Path]:
    """The files behind a name in this package, unless `harness` covers them for every method."""
    if name.startswith("kit."):
        name = LENT.get(name.removeprefix("kit."), name)
    parts = name.split(".")
    if parts[0] not in _OPTIONAL:
        return []
    return [path for root in benchmarks.__path__ for path in _along(Path(root), parts)]


def _along(root: Path, parts: list[str]) -> list[Path]:
    """The module of that dotted name under a folder, and the packages on the way to it."""
    stems = [root.joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1)]
    paths = (path for stem in stems for path in (Path(f"{stem}.py"), stem / "__init__.py"))
    return [path for path in paths if path.is_file()]
