"""The user's word on a table, and the columns that it names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.design import AXES, DESIGNS, clash, option
from benchmarks._core.errors import InputError, unknown


@dataclass(frozen=True, kw_only=True)
class Choices:
    task: str | None = None  # "declared" follows the type that the file gives the target
    categorical: Sequence[str] = ()
    continuous: Sequence[str] = ()
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    missing: Sequence[str] = ()  # each VALUE, or COLUMN=VALUE
    cluster: str | None = None
    # Each part's column; for a place, two.
    design: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    adjust: Sequence[str] = ()
    order: Sequence[str] = ()  # the target's classes, from the lowest
    independent: bool = False  # A subject's ID then makes no clusters.
    decimal: str | None = None
    screen: bool = True  # leave out identifiers, and warn of doubtful values
    keep_constant: bool = False

    def wishes(self, names: list[str], target: int) -> dict[int, str]:
        """What is asked of each column that is named. A type is also a wish to keep."""
        wanted: dict[int, str] = {}
        for wish in ("categorical", "continuous", "drop"):
            for name in getattr(self, wish):
                j = find(names, name)
                if wanted.setdefault(j, wish) != wish:
                    raise InputError(f"{name!r} is named as both {wanted[j]} and {wish}. Keep one.")
        for name in (*self.keep, *self.adjust):
            if wanted.setdefault(find(names, name), "keep") == "drop":
                raise InputError(f"{name!r} is named as both keep and drop. Keep one.")
        if wanted.get(target) == "drop":
            raise InputError(f"{names[target]!r} is the target, so it cannot be dropped.")
        if self.cluster is not None:
            if find(names, self.cluster) == target:
                raise InputError(f"{self.cluster!r} is the target, so it cannot name the clusters.")
            wanted[find(names, self.cluster)] = "cluster"
        for role, (j, _) in self.design_columns(names).items():
            if j == target or wanted.get(j) in ("cluster", "design"):
                raise InputError(
                    f"{names[j]!r} has another job already, so it cannot be {option(role)} too. "
                    "Name another column."
                )
            wanted[j] = "design"
        for name in self.adjust:
            if (j := find(names, name)) == target or wanted[j] in ("cluster", "design"):
                raise InputError(f"{name!r} has another job already, so it cannot be adjusted for.")
        return wanted

    def design_columns(self, names: list[str]) -> dict[str, tuple[int, str | None]]:
        """Each part's column; and for an event given as COLUMN=VALUE, that value."""
        if reason := clash(set(self.design)):
            raise InputError(reason)
        found: dict[str, tuple[int, str | None]] = {}
        for role, text in self.design.items():
            if role not in DESIGNS:
                raise unknown("part of a design", role, DESIGNS)
            if role == "place":
                found |= {axis: (find(names, own), None) for axis, own in axes(text).items()}
                continue
            name, equals, value = (text := str(text)).rpartition("=")
            valued = role == "event" and equals and text not in names
            found[role] = (
                (find(names, name), value.strip()) if valued else (find(names, text), None)
            )
        return found

    def codes(self, name: str) -> list[str]:
        """The codes for missing in one column."""
        pairs = (code.rpartition("=") for code in self.missing)
        return [
            value for column, _, value in pairs if not column or _folded(column) == _folded(name)
        ]


def axes(given: str | Sequence[Any]) -> dict[str, Any]:
    """A map's two coordinates, by their roles."""
    both = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    if len(both) != len(AXES):
        raise InputError(
            f"{option('place')} takes two columns of coordinates, not {len(both)}. Name both, as "
            "in --place longitude,latitude."
        )
    return dict(zip(AXES, both, strict=True))


def adjusted(kept: Sequence[int], names: Sequence[str], wanted: Sequence[str]) -> Array | None:
    """Which of the kept columns are adjusted for."""
    mask = np.isin(kept, [find(names, name) for name in wanted])
    if mask.all():
        raise InputError("Every column is adjusted for, so none is left to rank. Name fewer.")
    return mask if mask.any() else None


def find(names: Sequence[str], wanted: str) -> int:
    """The column of that name, in any letter case if no name matches exactly."""
    found = [j for j, name in enumerate(names) if name == wanted]
    found = found or [j for j, name in enumerate(names) if _folded(name) == _folded(wanted)]
    if not found and (number := re.fullmatch(r"(?i)(?:column)?(\d+)", wanted)):
        found = [j for j, name in enumerate(names) if name == f"column {number[1]}"]
    if not found:
        numbered = all(name == f"column {j}" for j, name in enumerate(names, 1))
        why = " No header was found; if the first row is one, add --header yes."
        raise InputError(f"{unknown('column', wanted, names)}{why if numbered else ''}")
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are named {wanted!r}. Rename all but one.")
    return found[0]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
