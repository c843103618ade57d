"""A stored series as one line of `rivals.jsonl`, and back.

A line keeps each trial's values and time. In the studies of bias it keeps the columns too: a trial
is then a string with a character for each column's kind, in upper case if it is active.
"""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

from benchmarks._core.kinds import KINDS

Record = dict[str, Any]

_LETTERS = dict(zip(KINDS, ascii_lowercase, strict=False))
_KINDS = {letter: kind for kind, letter in _LETTERS.items()}
_NUMBERS = ("scores", "gains")
_OF_BIAS = ("fairness", "null-bias")


def _marks(detail: Record) -> str:
    active = detail.get("active") or [False] * len(detail["kinds"])
    letters = (_LETTERS[kind] for kind in detail["kinds"])
    return "".join(own.upper() if on else own for own, on in zip(letters, active, strict=True))


def _columns(details: Sequence[Record]) -> Record:
    numbers = {
        name: [" ".join(f"{value:g}" for value in detail[name]) for detail in details]
        for name in _NUMBERS
        if name in details[0]
    }
    traits = [detail.get("traits", []) for detail in details]
    return {"marks": list(map(_marks, details)), "traits": traits, **numbers}


def packed(about: Record, records: Sequence[Record]) -> Record:
    """The records are those of its first trials, in order."""
    settings: dict[str, dict[str, list[float | None]]] = {}
    for record in records:
        for setting, values in record["values"].items():
            for metric, value in values.items():
                column = settings.setdefault(setting, {}).setdefault(metric, [None] * len(records))
                column[record["trial"]] = value
    details = [record["detail"] for record in records]
    line = about | {"seconds": [record["seconds"] for record in records], "settings": settings}
    if "table" in details[0]:
        line["tables"] = [detail["table"] for detail in details]
    if about["study"] in _OF_BIAS:
        line["columns"] = _columns(details)
    return line


def declared(line: Record) -> Record:
    """Its method, as the manifest describes one."""
    control, description = line.get("control", False), line.get("description", "")
    return {"baseline": None, "control": control, "description": description}


def _detail(line: Record, trial: int) -> Record:
    detail = {"procedure": line.get("procedure")}
    if "tables" in line:
        detail["table"] = line["tables"][trial]
    if columns := line.get("columns"):
        marks = columns["marks"][trial]
        detail["kinds"] = [_KINDS[mark] for mark in marks.lower()]
        detail["active"] = [mark.isupper() for mark in marks]
        detail["traits"] = columns["traits"][trial] if "traits" in columns else []
        for name in columns.keys() & _NUMBERS:
            detail[name] = list(map(float, columns[name][trial].split()))
    return detail


def unpacked(line: Record) -> list[Record]:
    """Released folders may have one `setting` with its `values`, and one time for all trials."""
    settings, seconds = line.get("settings") or {line["setting"]: line["values"]}, line["seconds"]
    values: dict[int, dict[str, dict[str, float]]] = {}
    for setting, metrics in settings.items():
        for metric, column in metrics.items():
            for trial, value in enumerate(column):
                if value is not None:
                    values.setdefault(trial, {}).setdefault(setting, {})[metric] = float(value)
    return [
        {
            "status": "ok",
            "setting": "",
            "trial": trial,
            "seconds": seconds[trial] if isinstance(seconds, list) else seconds,
            "values": values[trial],
            "detail": _detail(line, trial),
        }
        for trial in sorted(values)
    ]
