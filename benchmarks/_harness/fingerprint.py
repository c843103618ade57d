"""Digests of the code and libraries behind a result, so that an edit is never served stale."""

import ast
import hashlib
import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks._core import own_code, requirements
from benchmarks._core.adapter import Adapter
from benchmarks._core.errors import InputError
from benchmarks._core.registry import Registry
from benchmarks._core.seeds import digest

LIBRARIES = ("numpy", "scipy", "scikit-learn", "xgboost", "numba", "ipss")
_SHARED = ("adapter", "columns", "data", "kinds", "noise", "outputs", "seeds", "units", "views")
_PACKAGE = Path(__file__).parents[1]


@cache
def version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "absent"


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def libraries(adapter: Adapter, imported: set[str]) -> dict[str, str]:
    """Versions of the common libraries, and of those that this adapter imports or requires."""
    found = {name: version(name) for name in LIBRARIES}
    required = set(adapter.method.requires if adapter.engine == "library" else ())
    common = {*LIBRARIES, "sklearn", "benchmarks", *sys.stdlib_module_names}
    for name in sorted((imported | required) - common):
        if name.startswith("R:"):
            found[name] = requirements.probe_r(name[2:])[0] or "absent"
        else:
            found |= {each: version(each) for each in _distributions().get(name, ())}
    return found


@cache
def harness() -> str:
    """The core code that turns scores into metrics, and that adapters reach through the kit."""
    shared = [_PACKAGE / "_core" / f"{name}.py" for name in _SHARED]
    folders = ("studies", "_inference", "_model")
    paths = [
        *(path for each in folders for path in sorted(_PACKAGE.glob(f"{each}/**/*.py"))),
        *shared,
    ]
    return digest([_meaning(path.read_bytes())[0] for path in paths])


class Sources:
    """The files behind a run's results, each read once."""

    def __init__(self, registry: Registry) -> None:
        self._sent = registry.sent
        own = (plugin for plugin in registry.plugins if plugin.path not in registry.sent)
        self._plugins = {Path(plugin.path): plugin.code for plugin in own}
        self._read: dict[Path, tuple[str, list[Path], set[str]]] = {}

    def code(self, name: str, *functions: Callable[..., Any] | None) -> tuple[str, set[str]]:
        """A digest of a method, a study or a simulator; and the libraries that it imports."""
        if sent := self._sent.get(name):
            found, imported = self._reached([f for k in sent.imports for f in own_code.files(k)])
            tops = {module.partition(".")[0] for module in sent.imports | sent.homes}
            return digest(sent.version, found), imported | tops
        homes = {_unwrapped(function).__module__ for function in filter(None, functions)}
        files = (getattr(sys.modules.get(home), "__file__", None) for home in homes)
        whole = [path for home in homes for path in own_code.files(home)]
        return self._reached([*map(Path, filter(None, files)), *whole])

    def digests(self) -> dict[str, str]:
        """Of every file that was read, and of all that the plugins import."""
        sent = [
            path for own in self._sent.values() for k in own.imports for path in own_code.files(k)
        ]
        self._reached([*self._plugins, *sent])
        return {str(path): own[0] for path, own in self._read.items()}

    def _reached(self, pending: list[Path]) -> tuple[str, set[str]]:
        seen: set[Path] = set()
        while pending:
            if (path := pending.pop()) not in seen:
                seen.add(path)
                pending += self._file(path)[1]
        own = [self._read[path] for path in seen]
        return digest(sorted(each[0] for each in own)), set().union(*(each[2] for each in own))

    def _file(self, path: Path) -> tuple[str, list[Path], set[str]]:
        """Its digest, the files that it imports, and the libraries."""
        if path not in self._read:
            found, imports = _meaning(self._plugins.get(path) or path.read_bytes())
            files = [own for level, name in imports for own in _imported(path, level, name)]
            tops = {name.partition(".")[0] for level, name in imports if not level}
            self._read[path] = found, files, tops
        return self._read[path]


class Audit:
    """In a worker: no result may come from code of the user's that its version does not cover."""

    def __init__(self, digests: Mapping[str, str]) -> None:
        self._digests, self._count = digests, 0
        self._seen = {name for name, path in own_code.loaded().items() if str(path) not in digests}

    def check(self) -> None:
        if len(sys.modules) == self._count:
            return
        for name, path in own_code.loaded().items():
            if name in self._seen or sys.modules[name].__spec__ is None:  # It was sent.
                continue
            if _meaning(path.read_bytes())[0] not in self._digests.values():
                if str(path) in self._digests:
                    raise InputError(f"{path} has changed since the run began. Run it again.")
                if name.partition(".")[0] not in _distributions():
                    raise InputError(
                        f"An edit of {path} would go unseen, as no import statement names it. Put "
                        f"'import {name}' in the method."
                    )
            self._seen.add(name)
        self._count = len(sys.modules)


def _unwrapped(function: Any) -> Any:
    return _unwrapped(function.func) if hasattr(function, "func") else function


@cache
def _meaning(source: bytes) -> tuple[str, tuple[tuple[int, str], ...]]:
    """A digest that ignores comments and layout, and every (level, name) that might be a module."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return hashlib.sha256(source).hexdigest(), ()
    imports: list[tuple[int, str]] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            imports += [(node.level, prefix + alias.name) for alias in node.names]
    return digest(ast.unparse(tree)), tuple(imports)


def _imported(importer: Path, level: int, name: str) -> list[Path]:
    """The files of an import that no library's version covers."""
    parts, folders = name.split("."), importer.parents
    inside = [own.parent for own in folders if own.name == parts[0] != "benchmarks"]
    roots = [folders[level - 1]] if level else inside
    if not level and not (roots and (roots[0] / parts[0] / "__init__.py").exists()):
        return own_code.files(name, importer.parent)
    stems = [roots[0].joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1)]
    paths = (path for stem in stems for path in (Path(f"{stem}.py"), stem / "__init__.py"))
    return [path for path in paths if path.is_file()]
