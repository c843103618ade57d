"""The versions of the libraries behind a result, so that an upgrade is never served stale."""

import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata

from packaging.requirements import InvalidRequirement, Requirement

from benchmarks._core import requirements
from benchmarks._core.adapter import Adapter

COMMON = ("numpy", "scipy", "scikit-learn", "xgboost", "numba", "ipss")
_IMPORT = re.compile(rb"^(?:import|from) (\w+)", re.MULTILINE)


@cache
def version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "absent"


@cache
def distributions() -> dict[str, list[str]]:
    """The distributions that provide each top-level module."""
    return dict(metadata.packages_distributions())


def _providing(modules: Iterable[str]) -> set[str]:
    wanted = set(modules) - {"benchmarks", "numpy", *sys.stdlib_module_names}
    return {name for module in wanted for name in distributions().get(module, ())}


@cache
def _needed_by(name: str) -> set[str]:
    """What a library says that it needs. One that says nothing has its imports read."""
    if version(name) == "absent" or name == "numpy":
        return set()
    library = metadata.distribution(name)
    if library.requires:
        return _required_here(library.requires)
    return _providing(_imported_by(library))


def _required_here(lines: Iterable[str]) -> set[str]:
    """The names in those requirements that apply on this machine, with no extra."""
    needed = set()
    for line in lines:
        with suppress(InvalidRequirement):
            requirement = Requirement(line)
            if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
                needed.add(requirement.name)
    return needed


def _imported_by(library: metadata.Distribution) -> set[str]:
    modules: set[bytes] = set()
    for file in library.files or ():
        if file.suffix == ".py":
            with suppress(OSError):
                modules.update(_IMPORT.findall(file.read_binary()))
    return {module.decode() for module in modules}


def behind(adapter: Adapter, imported: set[str]) -> dict[str, str]:
    """The version of each library behind an adapter's results.

    Those are the common ones, those that it imports or requires, and all that these need in turn.
    """
    required = set(imported)
    if adapter.engine == "library":
        required.update(adapter.method.requires)
    reached: set[str] = set()
    pending = _providing(required)
    while pending:
        reached |= pending
        pending = set().union(*map(_needed_by, pending)) - reached
    versions = {name: version(name) for name in (*COMMON, *sorted(reached))}
    for name in sorted(name for name in required if name.startswith("R:")):
        versions[name] = requirements.probe_r(name.removeprefix("R:"))[0] or "absent"
    return versions
