"""The user's own code: that for which no version number vouches."""

import sys
import sysconfig
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A checkout holds the plugin folders beside the package.
_OURS = [_PACKAGE, *(_PACKAGE.with_name(name) for name in ("adapters", "datasets", "reports"))]


@cache
def _is_given(folder: str) -> bool:
    """Whether it lies in Python's library, this package or a folder of installed ones."""
    path = Path(folder)
    return (
        path in (*_OURS, Path(sysconfig.get_path("stdlib")))
        or path.name.endswith("-packages")
        or (any(path.glob("*.dist-info")) and not (path / "pyproject.toml").exists())
        or (path != path.parent and _is_given(str(path.parent)))
    )


def is_own(file: str | Path) -> bool:
    """Whether a module's file is neither Python's, nor this package's, nor an installed one's."""
    return (path := Path(file)).is_absolute() and not _is_given(str(path.parent))


def loaded() -> dict[str, Path]:
    """The user's modules that this process has imported."""
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
    }
    return {
        name: Path(file) for name, file in files.items() if isinstance(file, str) and is_own(file)
    }


def files(name: str, beside: Path | None = None) -> list[Path]:
    """The user's module of that name, or the whole package that holds it. Nothing is imported."""
    top = name.partition(".")[0]
    if top in ("benchmarks", *sys.stdlib_module_names):
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        spec = None
    places = [beside / f"{top}.py", beside / top] if beside else []
    if spec:
        places = [Path(own) for own in spec.submodule_search_locations or [spec.origin or ""]]
    return [
        path
        for place in filter(is_own, places)
        for path in (sorted(place.rglob("*")) if place.is_dir() else [place])
        if path.suffix in (".py", ".so", ".pyd") and path.is_file()
    ]
