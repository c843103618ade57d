"""The user's own code: that for which no version number vouches."""

import sys
import sysconfig
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from benchmarks._core.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A checkout holds the plugin folders beside the package.
_OURS = [_PACKAGE, *(_PACKAGE.with_name(name) for name in ("adapters", "datasets", "reports"))]


@cache
def _is_installed(folder: str) -> bool:
    """Whether it lies in Python's library, this package or a folder of installed ones."""
    path = Path(folder)
    return (
        path in (*_OURS, Path(sysconfig.get_path("stdlib")))
        or path.name in ("site-packages", "dist-packages")
        or (any(path.glob("*.dist-info")) and not (path / "pyproject.toml").exists())
        or (path != path.parent and _is_installed(str(path.parent)))
    )


def is_own(file: str | Path) -> bool:
    """Whether a module's file is neither Python's, nor this package's, nor an installed one's."""
    path = Path(file)
    return path.is_absolute() and not _is_installed(str(path.parent))


def loaded() -> dict[str, Path]:
    """The user's modules that this process has imported."""
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
    }
    return {
        name: Path(file) for name, file in files.items() if isinstance(file, str) and is_own(file)
    }


def _refuse_hidden(name: str, importer: Path, imported: Path) -> None:
    """Python has one module of each name, so a helper can give way to another of the user's."""
    for helper in (importer.with_name(f"{name}.py"), importer.with_name(name) / "__init__.py"):
        is_other = imported.resolve() not in (helper.resolve(), helper.parent.resolve())
        if helper.is_file() and helper != importer and is_other and is_own(imported):
            raise InputError(
                f"{importer} would import {imported}, and not the {name} beside it. Rename one."
            )


def files(name: str, importer: Path | None = None) -> list[Path]:
    """The user's module of that name, or the whole package that holds it. Nothing is imported."""
    top = name.partition(".")[0]
    if top in ("benchmarks", *sys.stdlib_module_names):
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        spec = None
    places = [importer.with_name(f"{top}.py"), importer.with_name(top)] if importer else []
    if spec:
        imported = [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]
        if importer and importer.parent in map(Path, sys.path):
            _refuse_hidden(top, importer, imported[0])
        places = imported
    return [
        path
        for place in filter(is_own, places)
        for path in (sorted(place.rglob("*")) if place.is_dir() else [place])
        if path.suffix in (".py", ".so", ".pyd") and path.is_file()
    ]
