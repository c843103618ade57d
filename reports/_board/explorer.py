"""What the page to explore holds: every design's trials, for its script and for plain reading."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._estimates import decimals, mean
from .._fdr import ALPHA
from .._kinds import ranks
from .._null_bias import AMONG
from .._sections.usefulness import SKILL
from .._series import Sample, Series
from .._table import Table
from .field import Field

_SIZES = ((100, "under 100 rows"), (1000, "100 to 999 rows"), (10_000, "1,000 to 9,999 rows"))
_LARGEST = "10,000 rows or more"
_MOST_FREEDOM = 120  # Student's quantile hardly moves beyond it.


@dataclass(frozen=True)
class Column:
    name: str
    study: str
    best: str  # "high", "low" or "zero"
    digits: int
    metric: str = ""  # a mean over trials; the gaps and the seconds have rules of their own
    setting: str = ""

    def sample(self, series: Series) -> Sample:
        if self.metric == "skill":
            return SKILL.of(series)
        return series.sample(self.metric, self.setting)


_COLUMNS = (
    Column("AUC", "ranking", "high", 3, "auc"),
    Column("kind gap", "fairness", "low", 2),
    Column("order", "fairness", "high", 2, "order"),
    Column("null gap", "null-bias", "low", 2),
    Column("null bias", "null-bias", "zero", 2, "cardinality_bias"),
    Column("usefulness", "usefulness", "high", 3, "skill"),
    Column("decoys in top", "decoys", "low", 2, "decoys_in_top"),
    Column("FDR", "selection", "low", 2, "fdr", ALPHA),
    Column("TPR", "selection", "high", 2, "tpr", ALPHA),
    Column("seconds", "ranking", "low", 3),
)


def _cell(column: Column, series: Series) -> dict[str, Any] | None:
    """One method on one design: its value, its number of trials, and what pools it with others."""
    if column.metric and (sample := column.sample(series)):
        trials = [round(sample[k], 5) if k in sample else None for k in range(max(sample) + 1)]
        return {"value": round(mean(sample).value, 9), "n": len(sample), "trials": trials}
    among = AMONG if column.study == "null-bias" else None
    if column.name.endswith(" gap") and (fair := ranks([series], among)):
        leads = {kind: [round(own.value, 6), own.n] for kind, own in fair.leads.items()}
        return {"value": round(fair.gap.value, 6), "n": fair.trials, "leads": leads}
    if column.name == "seconds" and series.records:
        seconds = max(statistics.median(each["seconds"] for each in series.records), 1e-6)
        return {"value": float(f"{seconds:.4g}"), "n": len(series.records)}
    return None


def _design(field: Field, series: Series, about: dict[str, Any]) -> dict[str, Any]:
    rows = about.get("rows")
    size = next((name for most, name in _SIZES if rows and rows < most), _LARGEST if rows else "")
    family = field.family(series)
    return {
        "name": series.design,
        "family": family,
        "role": field.role(series),
        "apart": family in field.apart,
        "task": about.get("task", ""),
        "size": size,
        "rows": rows,
        "cells": {},
    }


def _designs(field: Field) -> list[dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for column in (each for each in _COLUMNS if each.study in field.whole):
        study = field.whole[column.study]
        for series in (study.exact() if column.study == "selection" else study).series:
            if cell := _cell(column, series):
                about = study.datasets[series.about["dataset"]]
                design = found.setdefault(series.design, _design(field, series, about))
                design["cells"].setdefault(column.name, {})[series.label] = cell
    return list(found.values())


def _table(design: dict[str, Any]) -> Table:
    def text(column: Column, label: str) -> str:
        if not (cell := design["cells"][column.name].get(label)):
            return ""
        digits = decimals(cell["value"], 2) if column.name == "seconds" else column.digits
        return f"{cell['value']:z.{digits}f}"

    columns = [each for each in _COLUMNS if each.name in design["cells"]]
    first, sign = design["cells"][columns[0].name], -1 if columns[0].best == "high" else 1
    order = sorted(first, key=lambda k: sign * (abs if sign > 0 else float)(first[k]["value"]))
    labels = dict.fromkeys([*order, *(k for own in design["cells"].values() for k in own)])
    facts = [design["family"], design["role"], design["task"], f"{design['rows'] or 0:,} rows"]
    return Table(
        design["name"],
        ["method", *(each.name for each in columns)],
        [[label, *(text(each, label) for each in columns)] for label in labels],
        ", ".join(filter(None, facts[: 3 + bool(design["rows"])])),
    )


def _choices(designs: list[dict[str, Any]], key: str) -> Iterator[str]:
    seen = dict.fromkeys(filter(None, (design[key] for design in designs)))
    sizes = [*(name for _, name in _SIZES), _LARGEST]
    yield from sorted(seen, key=sizes.index) if key == "size" else seen


def context(field: Field) -> dict[str, Any]:
    """For the template. `data` is what its script reads."""
    from scipy.special import stdtrit

    designs = _designs(field)
    every = [series for study in field.whole.values() for series in study.series]
    labels = dict.fromkeys([*field.members, *(series.label for series in every)])
    data = {
        "designs": designs,
        "columns": [
            {"name": each.name, "best": each.best, "digits": each.digits}
            | {"paired": each.name in field.contests and field.contests[each.name].measure.shared}
            for each in _COLUMNS
            if any(each.name in design["cells"] for design in designs)
        ],
        "methods": list(labels),
        "controls": sorted({series.label for series in every if series.control}),
        "failing": sorted(label for label, own in field.verdicts.items() if own == "fails"),
        "noisy": sorted(label for label, own in field.fairness.items() if own.misorders),
        "weighted": bool(field.wanted),
        "student": [round(float(stdtrit(k, 0.975)), 4) for k in range(1, _MOST_FREEDOM + 1)],
    }
    return {
        "data": data,
        "headline": field.headline or "",
        "choices": {k: list(_choices(designs, k)) for k in ("role", "family", "task", "size")},
        "designs": list(map(_table, designs)),
    }
