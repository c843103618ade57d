"""A column's contrasts in the user's own values: which are given, and how one is asked for."""

import re
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.errors import InputError, listing, unknown
from benchmarks._core.findings import Contrast, Z
from benchmarks._core.grid import CURVE_LEVELS
from benchmarks._core.values import has_few_values, spike_of
from benchmarks._table.column import label
from benchmarks._table.frames import days
from benchmarks.answers import DIFFERENCE, RATIO

from .effects import BLANK, Effects

COLUMNS = [*DIFFERENCE, *RATIO]
_CONTROL = re.compile(
    r"(?i)placebo|controls?|cont|ctrl|sham|obs(?:ervation)?|(?:usual|standard).care"
)


def usual(effects: Effects, j: int, control: bool) -> list[tuple[float, float]]:
    """Each level or few value against the commonest; a number from quartile to quartile.

    A spike goes to the median of the rest, and the median or the commonest value to a blank; or
    from one, if most cells are. With `control`, a level that is named as one is the reference.
    """
    values, sizes = effects.seen(j)
    first, *others = values[np.argsort(-sizes, kind="stable")[:CURVE_LEVELS]].tolist()
    named = effects.by_level(j) or isinstance(effects.labels(j, values[:1])[0], str)
    if control and effects.by_level(j):
        levels = [first, *others]
        names = dict(zip(levels, effects.labels(j, np.array(levels)), strict=True))
        first, *others = sorted(levels, key=lambda code: not _CONTROL.fullmatch(str(names[code])))
    if len(values) == 2 and not effects.by_level(j):
        pairs = [(float(values[0]), float(values[1]))]
    elif named or has_few_values(sizes):
        pairs = [(first, other) for other in sorted(others)]
    else:
        rest = values != (spike := spike_of(values, sizes))
        places = np.searchsorted(
            np.cumsum(sizes[rest]), sizes[rest].sum() * np.array([0.25, 0.5, 0.75])
        )
        places[0] = min(places[0], rest.sum() - 2)
        low, first, high = values[rest][np.maximum(places, [0, 0, places[0] + 1])].tolist()
        pairs = [(low, high)] if spike is None else [(spike, first), (low, high)]
        if (
            spike is not None and spike < 0 <= values[1]
        ):  # A code for never: its jump is a fact too.
            pairs.insert(0, (spike, float(values[1])))
    if not effects.has_blanks(j):
        return pairs
    commonest = np.mean(np.asarray(effects.own.once.missing)[:, j]) > 0.5
    return [*pairs, (np.nan, first) if commonest else (first, np.nan)]


def _number(name: str, value: Any, is_date: bool) -> float:
    try:
        if is_date:
            return float(days(pd.to_datetime(pd.Series([value]), utc=True))[0])
        return float(
            value.strip().partition(" ")[0] if isinstance(value, str) else value
        )  # 36 months
    except (TypeError, ValueError):
        raise InputError(
            f"{name!r} holds {'dates' if is_date else 'numbers'}, not {value!r}."
        ) from None


def code(effects: Effects, j: int, value: Any) -> float:
    """A value as the user writes it, as the data hold it."""
    data, codes = effects.own.data, effects.seen(j)[0]
    if effects.has_blanks(j) and (pd.isna(value) or value == BLANK):
        return np.nan
    name, shown = data.names[j], effects.labels(j, codes)
    if name in data.dates:
        shown = days(pd.to_datetime(pd.Series(shown), utc=True)).tolist()
    elif effects.by_level(j) or isinstance(shown[0], str):
        texts = list(map(str, shown))
        for text in (str(value), label(value)):
            if text in texts:
                return float(codes[texts.index(text)])
        raise unknown(f"value of {name}", str(value), texts)
    if not shown[0] <= (number := _number(name, value, name in data.dates)) <= shown[-1]:
        low, high = effects.labels(j, codes[[0, -1]])
        raise InputError(
            f"{name!r} runs from {low} to {high}. Ask within that, and not for {value}."
        )
    return float(np.interp(number, shown, codes))


def _off_the_curve(effects: Effects, j: int, values: tuple[float, float]) -> Contrast:
    curve = effects.curve(j)
    if effects.by_level(j) and not np.isin(values, curve.values).all():
        return Contrast(*np.full((2, len(curve.effect), 3), np.nan))  # It shows only the commonest.
    order = np.argsort(curve.values)
    at = np.array([np.interp(values, curve.values[order], own) for own in np.eye(len(order))])
    weights = (at[:, 1] - at[:, 0])[np.argsort(order)]
    error = np.sqrt(np.abs(weights @ curve.covariance @ weights))
    found = curve.unit * ((curve.effect @ weights)[:, None] + Z * np.outer(error, [0, -1, 1]))
    if (
        not effects.by_level(j)
        and not curve.values.min() <= min(values) <= max(values) <= curve.values.max()
    ):
        found *= np.nan  # The curve stops short of the tails.
    design = effects.own.data.design
    hazard = design is not None and design.event is not None
    return Contrast(np.nan * found, np.exp(found)) if hazard else Contrast(found, np.nan * found)


def _partners(effects: Effects, j: int) -> list[str]:
    """The features with which a column's own interacts."""
    own = effects.own
    pairs = (pair for pair in effects.interactions for pair in (pair, pair[::-1]))
    return [str(own.names[other]) for k, other in pairs if j in own.columns[k]]


def between(effects: Effects, j: int, values: tuple[float, float]) -> Any:
    """A DataFrame of `COLUMNS` and a note: one row, or one for each of three or more classes."""
    found = effects.fitted.contrast(j, *values) if effects.fitted.contrast else None
    found = found or _off_the_curve(effects, j, values)
    table, classes = np.hstack([found.difference, found.ratio]), effects.own.data.classes
    notes = [found.note] if found.note else []
    if not np.isnan(table).all() and (partners := _partners(effects, j)):
        notes.append(f"averaged over its interaction with {listing(partners)}")
    if len(classes) > 2 and len(table) == len(classes):
        frame = pd.DataFrame(table, list(classes), COLUMNS)
    else:
        frame = pd.DataFrame(table[-1:], [classes[-1] if classes else ""], COLUMNS)
    return frame.assign(note="; ".join(notes))


def of_features(effects: Effects, features: list[int], control: bool = False) -> Any:
    """The usual contrasts of those features' columns, by column, with the class if there is one."""
    data, names, rows = effects.own.data, [], []
    for k in features:
        for j in (own := effects.own.columns[k]).tolist():
            for values in usual(effects, j, control):
                ends = [
                    BLANK if np.isnan(v) else effects.labels(j, np.array([v]))[0] for v in values
                ]
                for name, *numbers, note in between(effects, j, values).itertuples():
                    names.append(effects.own.names[k] if len(own) == 1 else data.names[j])
                    rows.append([*ends, *numbers, name, note])
    index = pd.Index(names, name="feature", tupleize_cols=False)
    found = pd.DataFrame(rows, index, ["from", "to", *COLUMNS, "class", "note"], object)
    found = found.astype(dict.fromkeys(COLUMNS, float))
    return found if data.classes else found.drop(columns="class")
