"""Gains, contrasts and interactions as text: the same on the page and in the terminal."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.answers import DIFFERENCE, RATIO, Effect, Explained, Pair
from benchmarks.kit import LEAST_P, UNKNOWN, Array

from .._numbers import decimals
from .._table import Table
from .effects import measure, telling

_NARROW = 30  # features, up to which all have contrasts
_CONTRASTED = 12  # leading features of a wider table, which have them even if not selected
_ARM = re.compile(r"(?i)(?<![a-z])(?:arm|treat(?:ed|ment)?|trt|rx|intervention|group)(?![a-z])")
_PAIRS = 8  # interactions that are named
_SLIGHT = 0.005  # the gain under which none is


def p_text(p: float) -> str:
    return f"<{LEAST_P:g}" if p <= LEAST_P * 1e6 else f"{p:.2g}"


def gain_text(gain: float, low: float, high: float) -> str:
    value = "<0.001" if 0 < gain < 0.0005 else f"{gain:.3f}"
    return (
        f"{value} [unknown]" if math.isnan(high) else f"{value} [{low:.3f}, {max(high, 0.001):.3f}]"
    )


def _difference_text(value: float, low: float, high: float) -> str:
    """To the two figures that its width warrants."""
    places = min(decimals((high - low) / 2, 2), 12)
    return f"{value:+z,.{places}f} [{low:z,.{places}f}, {high:z,.{places}f}]"


def _ratio_text(value: float, low: float, high: float) -> str:
    if high > UNKNOWN * low:  # The classes or the events are separated.
        return "unknown"
    if low < 0.1:
        texts = [f"{x:#.2g}" if x < 9.5 else f"{x:,.0f}" for x in (value, low, high)]
    else:
        places = max(2, min(decimals(high - low, 2), 5))
        texts = [f"{x:z,.{places}f}" for x in (value, low, high)]
    return "{} [{}, {}]".format(*texts)


def _intervals(text: Callable[[float, float, float], str], rows: Array) -> list[str]:
    return ["" if math.isnan(row[0]) else text(*row) for row in rows.tolist()]


def _value(value: Any) -> str:
    if hasattr(value, "strftime"):
        return str(value.strftime("%Y-%m-%d"))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def contrasted(explained: Explained) -> list[Effect]:
    """Every feature of a narrow table. Of a wide one, the leading ones and any treatment."""
    effects = list(explained.effects)
    if len(effects) <= _NARROW:
        return effects
    selected = [effect for effect in effects if effect.selected]
    wanted = {effect.position for effect in selected[:_NARROW] + effects[:_CONTRASTED]}
    return [effect for effect in effects if effect.position in wanted or _ARM.search(effect.name)]


def _kept(rows: Any) -> Any:
    """Of one column's contrasts, those of the levels that move the target most."""
    with np.errstate(divide="ignore"):
        logged = rows.assign(**{name: np.log(rows[name]) for name in RATIO})
    effect, *ends = RATIO if rows["difference"].isna().all() else DIFFERENCE
    return rows[rows["to"].isin(telling(logged, "to", effect, ends))]


def contrast_table(explained: Explained) -> Table:
    import pandas as pd

    target = explained.target
    has_several_classes = len(target.classes) > 2
    shown = contrasted(explained)
    contrasts = explained.contrasts(shown)
    by_feature = contrasts.groupby(level=0, sort=False)
    kept = pd.concat([contrasts[:0], *(_kept(rows) for _, rows in by_feature)])
    columns = {
        "column": list(map(str, kept.index)),
        "from": list(map(_value, kept["from"])),
        "to": list(map(_value, kept["to"])),
        "class": list(kept["class"]) if has_several_classes else [],
        "difference [95%]": _intervals(_difference_text, kept[DIFFERENCE].to_numpy()),
        f"{explained.ratio or 'ratio'} [95%]": _intervals(_ratio_text, kept[RATIO].to_numpy()),
        "note": list(kept["note"]),
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    what = "the class's chance" if has_several_classes else measure(target)
    if what == target.name:
        what = f"the mean of {what}"
    caption = (
        f"Each row moves one column from one value to another, with the others as they are. It "
        f"gives the change in {what}, with a 95% interval. A ratio of 1 is no change."
    )
    if len(shown) < len(explained.effects) or len(kept) < len(contrasts):
        caption += " These columns and levels lead. In Python, explain's contrasts has all."
    return Table("Contrasts", list(columns), list(zip(*columns.values(), strict=True)), caption)


def pairs(explained: Explained) -> tuple[list[Pair], int]:
    """The interactions that are worth naming, and how many others there are."""
    named = [pair for pair in explained.pairs if not pair.gain < _SLIGHT][:_PAIRS]
    return named, len(explained.pairs) - len(named)


def smaller(count: int, more: bool) -> str:
    """Of the interactions that are not named. `more` says that others were."""
    if more:
        return f"The data supports {count} more, of less gain."
    return f"The data supports {count}, but none with a gain of {_SLIGHT:g} or more."
