"""A column's contrasts in the user's own values: which are given, and how one is asked for."""

import re
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._core.data import Array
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
    """The pairs of values between which column j's contrasts are given unasked.

    Each level, or each of a few values, is set against the commonest. Any other number goes from
    quartile to quartile, and a spike to the median of the rest. The median or the commonest value
    goes to a blank; or from one, if most cells are blank. With `control`, a level that is named as
    a control is the reference.
    """
    values, sizes = effects.seen(j)
    by_level = effects.by_level(j)
    commonest_first = values[np.argsort(-sizes, kind="stable")[:CURVE_LEVELS]].tolist()
    if control and by_level:
        commonest_first = _controls_first(effects, j, commonest_first)
    reference, *others = commonest_first
    is_named = by_level or isinstance(effects.labels(j, values[:1])[0], str)
    if len(values) == 2 and not by_level:
        pairs = [(float(values[0]), float(values[1]))]
    elif is_named or has_few_values(sizes):
        pairs = [(reference, other) for other in sorted(others)]
    else:
        reference, pairs = _of_a_quantity(values, sizes)
    if not effects.has_blanks(j):
        return pairs
    is_mostly_blank = np.mean(np.asarray(effects.features.once.missing)[:, j]) > 0.5
    return [*pairs, (np.nan, reference) if is_mostly_blank else (reference, np.nan)]


def _controls_first(effects: Effects, j: int, levels: list[float]) -> list[float]:
    names = dict(zip(levels, effects.labels(j, np.array(levels)), strict=True))
    return sorted(levels, key=lambda level: not _CONTROL.fullmatch(str(names[level])))


def _of_a_quantity(values: Array, sizes: Array) -> tuple[float, list[tuple[float, float]]]:
    """The median of the values outside any spike, and the pairs to contrast."""
    spike = spike_of(values, sizes)
    rest = values != spike
    quartile_rows = sizes[rest].sum() * np.array([0.25, 0.5, 0.75])
    places = np.searchsorted(np.cumsum(sizes[rest]), quartile_rows)
    # The lower and the upper quartile must be two different values.
    places[0] = min(places[0], rest.sum() - 2)
    places = np.maximum(places, [0, 0, places[0] + 1])
    low, median, high = values[rest][places].tolist()
    if spike is None:
        return median, [(low, high)]
    pairs = [(spike, median), (low, high)]
    if spike < 0 <= values[1]:  # A code for never: its jump to the least real value is a fact too.
        pairs.insert(0, (spike, float(values[1])))
    return median, pairs


def _number(name: str, value: Any, is_date: bool) -> float:
    try:
        if is_date:
            return float(days(pd.to_datetime(pd.Series([value]), utc=True))[0])
        if isinstance(value, str):  # It may have a unit, as in "36 months".
            return float(value.strip().partition(" ")[0])
        return float(value)
    except (TypeError, ValueError):
        kind = "dates" if is_date else "numbers"
        raise InputError(f"{name!r} holds {kind}, not {value!r}.") from None


def code(effects: Effects, j: int, value: Any) -> float:
    """Turn a value of column j, as the user writes it, into the number that the data hold."""
    data = effects.features.data
    codes, _ = effects.seen(j)
    if effects.has_blanks(j) and (pd.isna(value) or value == BLANK):
        return np.nan
    name = data.names[j]
    shown = effects.labels(j, codes)
    if name in data.dates:
        shown = days(pd.to_datetime(pd.Series(shown), utc=True)).tolist()
    elif effects.by_level(j) or isinstance(shown[0], str):
        texts = list(map(str, shown))
        for text in (str(value), label(value)):
            if text in texts:
                return float(codes[texts.index(text)])
        raise unknown(f"value of {name}", str(value), texts)
    number = _number(name, value, name in data.dates)
    if not shown[0] <= number <= shown[-1]:
        low, high = effects.labels(j, codes[[0, -1]])
        raise InputError(
            f"{name!r} runs from {low} to {high}. Ask within that, and not for {value}."
        )
    return float(np.interp(number, shown, codes))


def _off_the_curve(effects: Effects, j: int, values: tuple[float, float]) -> Contrast:
    """A contrast read from the curve, by linear interpolation.

    It is w'e for the curve's effects e and some weights w, with the variance w'Cw for their
    covariance C. A curve of the log hazard gives a ratio, and any other a difference.
    """
    curve = effects.curve(j)
    by_level = effects.by_level(j)
    if by_level and not np.isin(values, curve.values).all():
        return Contrast(*np.full((2, len(curve.effect), 3), np.nan))  # It shows only the commonest.
    order = np.argsort(curve.values)
    # Each point's weight in the curve at each of the two values: shape (m, 2)
    at = np.array([np.interp(values, curve.values[order], point) for point in np.eye(len(order))])
    weights = (at[:, 1] - at[:, 0])[np.argsort(order)]
    estimate = curve.effect @ weights
    error = np.sqrt(np.abs(weights @ curve.covariance @ weights))
    change = curve.unit * (estimate[:, None] + Z * np.outer(error, [0, -1, 1]))
    is_within = curve.values.min() <= min(values) <= max(values) <= curve.values.max()
    if not by_level and not is_within:
        change *= np.nan  # The curve stops short of the tails.
    design = effects.features.data.design
    if design is not None and design.event is not None:
        return Contrast(difference=np.nan * change, ratio=np.exp(change))
    return Contrast(difference=change, ratio=np.nan * change)


def _partners(effects: Effects, j: int) -> list[str]:
    """The features that interact with the feature that holds column j."""
    features = effects.features
    return [
        str(features.names[partner])
        for pair in effects.interactions
        for k, partner in (pair, pair[::-1])
        if j in features.columns[k]
    ]


def between(effects: Effects, j: int, values: tuple[float, float]) -> Any:
    """A DataFrame of `COLUMNS` and a note: one row, or one for each of three or more classes."""
    contrast = effects.fitted.contrast(j, *values) if effects.fitted.contrast else None
    contrast = contrast or _off_the_curve(effects, j, values)
    table = np.hstack([contrast.difference, contrast.ratio])
    classes = effects.features.data.classes
    notes = [contrast.note] if contrast.note else []
    partners = [] if np.isnan(table).all() else _partners(effects, j)
    if partners:
        notes.append(f"averaged over its interaction with {listing(partners)}")
    if len(classes) > 2 and len(table) == len(classes):
        frame = pd.DataFrame(table, list(classes), COLUMNS)
    else:
        frame = pd.DataFrame(table[-1:], [classes[-1] if classes else ""], COLUMNS)
    return frame.assign(note="; ".join(notes))


def of_features(effects: Effects, features: list[int], control: bool = False) -> Any:
    """The usual contrasts of those features' columns, by column, with the class if there is one."""
    data = effects.features.data
    names = []
    rows = []
    for k in features:
        columns = effects.features.columns[k].tolist()
        for j in columns:
            name = effects.features.names[k] if len(columns) == 1 else data.names[j]
            for values in usual(effects, j, control):
                ends = [_shown(effects, j, value) for value in values]
                for of_class, *numbers, note in between(effects, j, values).itertuples():
                    names.append(name)
                    rows.append([*ends, *numbers, of_class, note])
    index = pd.Index(names, name="feature", tupleize_cols=False)
    frame = pd.DataFrame(rows, index, ["from", "to", *COLUMNS, "class", "note"], object)
    frame = frame.astype(dict.fromkeys(COLUMNS, float))
    return frame if data.classes else frame.drop(columns="class")


def _shown(effects: Effects, j: int, value: float) -> Any:
    return BLANK if np.isnan(value) else effects.labels(j, np.array([value]))[0]
