"""Gains, contrasts and interactions as text: the same on the page and in the terminal."""

import math
import re
from typing import Any

import numpy as np

from benchmarks._results import LEAST_P, UNKNOWN, Effects, contrasts
from benchmarks.kit import Array

from .._numbers import decimals
from .._table import Table
from .effects import leading, measure, telling

_CONTRASTED, _NARROW = 12, 30  # features
_ARM = re.compile(r"(?i)(?<![a-z])(?:arm|treat(?:ed|ment)?|trt|rx|intervention|group)(?![a-z])")
_PAIRS, _SLIGHT = 8, 0.005  # interactions that are named, and the gain under which none is


def p_text(p: float) -> str:
    return f"<{LEAST_P:g}" if p <= LEAST_P * 1e6 else f"{p:.2g}"


def gain_text(gain: float, low: float, high: float) -> str:
    value = "<0.001" if 0 < gain < 0.0005 else f"{gain:.3f}"
    return (
        f"{value} [unknown]" if math.isnan(high) else f"{value} [{low:.3f}, {max(high, 0.001):.3f}]"
    )


def _interval(found: Array, sign: str = "") -> str:
    """To the two figures that its width warrants."""
    value, low, high = found.tolist()
    if math.isnan(value):
        return ""
    if not sign and high > UNKNOWN * low:  # A ratio, where the classes or the events are separated.
        return "unknown"
    places = (
        min(decimals((high - low) / 2, 2), 12) if sign else max(2, min(decimals(high - low, 2), 5))
    )
    if not sign and low < 0.1:
        return "{} [{}, {}]".format(
            *(f"{x:#.2g}" if x < 9.5 else f"{x:,.0f}" for x in found.tolist())
        )
    return f"{value:{sign}z,.{places}f} [{low:z,.{places}f}, {high:z,.{places}f}]"


def _value(value: Any) -> str:
    if hasattr(value, "strftime"):
        return str(value.strftime("%Y-%m-%d"))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def contrasted(effects: Effects) -> list[int]:
    """Every feature of a narrow table. Of a wide one, the leading ones and any treatment."""
    shown, names = leading(effects), effects.own.names
    wanted = [k for k in shown if effects.selection.selected[k]][:_NARROW] + shown[:_CONTRASTED]
    return [k for k in shown if len(shown) <= _NARROW or k in wanted or _ARM.search(str(names[k]))]


def _kept(rows: Any) -> Any:
    """Of one column's contrasts, those of the levels that move the target most."""
    own = rows.assign(**{name: np.log(rows[name]) for name in contrasts.COLUMNS[3:]})
    effect, *ends = (
        contrasts.COLUMNS[3:] if rows["difference"].isna().all() else contrasts.COLUMNS[:3]
    )
    return rows[rows["to"].isin(telling(own, "to", effect, ends))]


def contrast_table(effects: Effects, target: str) -> Table:
    import pandas as pd

    shown, several = contrasted(effects), len(effects.own.data.classes) > 2
    found = contrasts.of_features(effects, shown, control=True)
    with np.errstate(divide="ignore"):
        kept = pd.concat(
            [found[:0], *(_kept(own) for _, own in found.groupby(level=0, sort=False))]
        )
    columns = {
        "column": list(map(str, kept.index)),
        "from": list(map(_value, kept["from"])),
        "to": list(map(_value, kept["to"])),
        "class": list(kept["class"]) if several else [],
        "difference [95%]": [_interval(own, "+") for own in kept[contrasts.COLUMNS[:3]].to_numpy()],
        f"{effects.fitted.ratio or 'ratio'} [95%]": [
            _interval(own) for own in kept[contrasts.COLUMNS[3:]].to_numpy()
        ],
        "note": list(kept["note"]),
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    what = measure(effects, target).replace("the chance", "the class's chance", several)
    what = what if what != target else f"the mean of {target}"
    caption = (
        f"Each row moves one column from one value to another, with the others as they are. It "
        f"gives the change in {what}, with a 95% interval. A ratio of 1 is no change."
    )
    if len(shown) < len(leading(effects)) or len(kept) < len(found):
        caption += " These columns and levels lead. In Python, explain's contrasts has all."
    return Table("Contrasts", list(columns), list(zip(*columns.values(), strict=True)), caption)


def pairs(effects: Effects) -> tuple[list[tuple[str, str, float, float]], int]:
    """The interactions that matter, with their gains and q-values; and how many others."""
    names, gains = effects.own.names, effects.interaction_gains
    found = [
        (str(names[a]), str(names[b]), gains[a, b], q)
        for (a, b), q in effects.interactions.items()
        if not gains[a, b] < _SLIGHT
    ][:_PAIRS]
    return found, len(gains) - len(found)


def smaller(count: int, more: bool) -> str:
    """Of the interactions that are not named. `more` says that others were."""
    if more:
        return f"The data supports {count} more, of less gain."
    return f"The data supports {count}, but none with a gain of {_SLIGHT:g} or more."
