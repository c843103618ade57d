"""From the columns that declare a study's design to a `Design`, with each value checked."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.design import AXES, Design, option
from benchmarks._core.errors import InputError, listing
from benchmarks._core.notes import Note

from . import coding
from .column import Column, label

_HAPPENED = re.compile(
    r"1|true|t|yes|y|event|dead|died|death|deceased|failed|failure|relapsed?|recurred|recurrence|"
    r"progressed|progression|churned"
)
_CENSORED = re.compile(r"0|false|f|no|n|none|no event|alive|living|censored|survived|active")
_REVERSED = re.compile(r"(?i).*(?:censor|alive|surviv(?:ed|or)).*")  # names for the event's absence
_FLAG = re.compile(r"(?i)[12]|true|t|yes|y")


def refuse(name: str, bad: Array, values: Array, rows: Any, rule: str) -> None:
    if bad.any():
        at = int(bad.argmax())
        raise InputError(
            f"{name!r} is {label(float(values[at]))} in row {rows[at]}, but {rule}. Correct or "
            "remove that row."
        )


def _meaning(word: str) -> bool | None:
    word = re.sub(r"^[01]\s*[:=]\s*", "", word.casefold().strip())
    return True if _HAPPENED.fullmatch(word) else False if _CENSORED.fullmatch(word) else None


def _event(column: Column, named: str | None, rows: Any, notes: list[str]) -> Array:
    """1 for the event, 0 for censoring and NaN if missing. `named` is the event's value."""
    name, seen = column.name, np.flatnonzero(~column.missing)
    values, first, counts = np.unique(column.values[seen], return_index=True, return_counts=True)
    words = [column.levels[k] if column.kind == "levels" else label(k) for k in values.tolist()]
    remedy = f"Say which is the event, as in --event '{name}={words[-1] if words else 1}'"
    remedy += "; in Python, give event= booleans."
    meanings = [_meaning(word) for word in words]
    if named is not None:
        meanings = [word.casefold() == named.casefold() for word in words]
    elif len(words) > 2:
        raise InputError(
            f"The event column {name!r} has {len(words)} values ({listing(words)}), where it needs "
            f"two; see row {rows[seen[first[counts.argmin()]]]}. {remedy}"
        )
    elif words == ["1", "2"]:  # as in R's survival package
        meanings = [False, True]
    elif len(words) == 2 and meanings.count(None) == 1 and column.kind == "levels":
        meanings = [(True not in meanings) if own is None else own for own in meanings]
    if None in meanings or (named is None and len(set(meanings)) < len(words)):
        raise InputError(
            f"It is unclear which of {listing(words)} in {name!r} is the event. {remedy}"
        )
    if not any(meanings):
        raise InputError(
            f"{name!r} has no events in any row, so survival cannot be compared. Its values are "
            f"{listing(words)}. Check the column."
        )
    word = words[meanings.index(True)]
    if named is None and _REVERSED.fullmatch(name) and _FLAG.fullmatch(word):
        raise InputError(
            f"{name!r} is named for the event's absence, so it is unclear which of "
            f"{listing(words)} is the event. {remedy.replace(f'={words[-1]}', f'={words[0]}')}"
        )
    text = f"{name}: {word} counts as the event, and any other value as censored."
    if named is None and word.casefold() not in ("1", "true"):
        notes.append(
            Note(text, "reread", "If not, add =VALUE to --event, or give event= booleans.")
        )
    else:
        notes.append(Note(text, "design"))
    return np.where(column.missing, np.nan, np.isin(column.values, values[np.array(meanings)]))


def numbers(role: str, column: Column, named: str | None, rows: Any, notes: list[str]) -> Array:
    """One design column as floats. NaN marks a row to leave out, as missing or weightless."""
    if role == "event":
        return _event(column, named, rows, notes)
    if column.kind == "date" and role == "time":
        return np.asarray(coding.as_days(column).values)
    if column.kind == "levels" and role == "time" and column.ordered:
        return np.where(column.missing, np.nan, column.values)
    if column.kind != "number":
        what = "numbers or dates" if role == "time" else "numbers"
        raise InputError(f"{option(role)} needs {what}, which {column.name!r} does not hold.")
    values: Array = column.values
    refuse(column.name, np.isinf(values), values, rows, "it must be finite")
    if role in ("time", *AXES):
        return values
    refuse(column.name, values < 0, values, rows, f"{option(role)} cannot be negative")
    if role == "entry":
        return values
    if role == "counts":
        rule = "a count is a whole number (for sampling weights, use --weights)"
        refuse(column.name, values % 1 > 0, values, rows, rule)
    return np.where(values == 0, np.nan, values)


def never_at_risk(entry: Array, target: str, y: Array, rows: Any, notes: list[str]) -> Array:
    """The rows that leave as they enter. One that leaves before it enters is an error."""
    refuse(target, y < entry, y, rows, f"that is before the row's {option('entry')}")
    if (at_once := y == entry).any():
        notes.append(Note(f"Dropped {at_once.sum()} rows that end as they enter.", "dropped"))
    return np.asarray(at_once)


def checked(
    parts: Mapping[str, Array], target: str, y: Array, clusters: Array | None, rows: Any
) -> Design | None:
    """The design of the rows that are kept. Equal weights, and counts of one, are no design."""
    own: dict[str, Any] = dict(parts)
    if "place" in own:
        own["place"] = np.column_stack([own.pop(axis) for axis in AXES])
        if not np.ptp(own["place"], axis=0).any():
            raise InputError(f"Every row has the same {option('place')}. Check the columns.")
    if "event" in own:
        own["event"] = own["event"] > 0
        refuse(target, y < 0, y, rows, "a follow-up time cannot be negative")
        if not own["event"].any():
            raise InputError("There are no events among the rows that are kept. Check the column.")
    if "exposure" in own:
        refuse(target, y < 0, y, rows, "a count of events cannot be negative")
    if "time" in own:
        series = np.zeros(len(y)) if clusters is None else clusters
        order = np.lexsort((own["time"], series))
        if (tied := (np.diff(own["time"][order]) == 0) & (np.diff(series[order]) == 0)).any():
            first, second = order[tied.argmax() :][:2]
            raise InputError(
                f"Rows {rows[first]} and {rows[second]} have the same time. If the table holds "
                "several series, name each one's subject with --cluster (clusters= in Python)."
            )
    if "sample_weight" in own and np.ptp(own["sample_weight"]) == 0:
        del own["sample_weight"]
    if "counts" in own and own["counts"].max() == 1:
        del own["counts"]
    return Design(**own) if own else None
