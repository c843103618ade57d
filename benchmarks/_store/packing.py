"""A stored series as one line of `rivals.jsonl`, and back.

A line keeps each trial's values and time. In the studies of bias it keeps the columns too: a trial
is then a string with a character for each column's kind, in upper case if it is active.
"""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

from benchmarks._core.kinds import KINDS

Record = dict[str, Any]

BOARD_DECIMALS = 5  # of a metric on a stored board

_LETTERS = dict(zip(KINDS, ascii_lowercase, strict=False))
_KINDS = {letter: kind for kind, letter in _LETTERS.items()}
_COLUMN_NUMBERS = ("scores", "gains")  # kept for each column: a trial's stand in one string
_BIAS_STUDIES = ("fairness", "null-bias")


def _marks(detail: Record) -> str:
    """A letter for each column's kind, in upper case if the column is active."""
    active = detail.get("active") or [False] * len(detail["kinds"])
    return "".join(
        _LETTERS[kind].upper() if is_active else _LETTERS[kind]
        for kind, is_active in zip(detail["kinds"], active, strict=True)
    )


def _columns(details: Sequence[Record]) -> Record:
    numbers = {
        name: [" ".join(f"{value:g}" for value in detail[name]) for detail in details]
        for name in _COLUMN_NUMBERS
        if name in details[0]
    }
    traits = [detail.get("traits", []) for detail in details]
    return {"marks": list(map(_marks, details)), "traits": traits, **numbers}


def packed(about: Record, records: Sequence[Record]) -> Record:
    """A series as one line.

    Parameters
    ----------
    about : dict
        The series' entry in a manifest.
    records : sequence of dict
        Those of its first trials, in order.

    Returns
    -------
    dict
        `about`, and lists with an item for each trial: `seconds`, `settings[setting][metric]`
        (None where a trial lacks the metric), and `tables` and `columns` where they are known.
    """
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
    if about["study"] in _BIAS_STUDIES:
        line["columns"] = _columns(details)
    return line


def declared(line: Record) -> Record:
    """A line's method, as the manifest describes one."""
    return {
        "baseline": None,
        "control": line.get("control", False),
        "description": line.get("description", ""),
    }


def _detail(line: Record, trial: int) -> Record:
    detail = {"procedure": line.get("procedure")}
    if "tables" in line:
        detail["table"] = line["tables"][trial]
    if columns := line.get("columns"):
        marks = columns["marks"][trial]
        detail["kinds"] = [_KINDS[mark] for mark in marks.lower()]
        detail["active"] = [mark.isupper() for mark in marks]
        detail["traits"] = columns["traits"][trial] if "traits" in columns else []
        for name in columns.keys() & _COLUMN_NUMBERS:
            detail[name] = list(map(float, columns[name][trial].split()))
    return detail


def unpacked(line: Record) -> list[Record]:
    """A line's trials, as records.

    Released folders may have one `setting` with its `values`, and one time for all trials.
    """
    settings = line.get("settings") or {line["setting"]: line["values"]}
    seconds = line["seconds"]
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
