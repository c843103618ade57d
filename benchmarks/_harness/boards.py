"""The per-trial results that ship in the package: a file for each suite and method.

A line holds one series. It keeps what the leaderboard reads, and the scores of `fairness`. It
leaves out any of `_REPEATED` that the line before it has alike.
"""

import json
import re
import statistics
from pathlib import Path

from benchmarks._core.disk import write_atomically, writing
from benchmarks._core.errors import InputError

from . import columns
from .run.plan import Series
from .run.suite import preset
from .store import Record, Results, declared, unpacked

FOLDER = Path(__file__).parents[1] / "boards"
SUITES = ("outside", "field")
ENGINE = "fast"
_KEPT = {
    "fairness": ("auc", "fair_rank", "mean_rank", "order"),
    "ranking": ("auc", "order"),
    "usefulness": ("skill", "booster_skill", "all_columns_skill"),
    "decoys": ("decoys_in_top", "decoy_rate", "decoys_selected"),
    "null-bias": ("cardinality_bias", "fair_rank", "kind_rank", "first_lead"),
    "selection": ("fdr", "tpr", "proxy_fdr"),
}
_TARGET = "alpha=0.10"  # the one setting of `selection` that is kept
_COUNTS = ("active_selected", "others_selected")  # kept too, where the truth is approximate
_ABOUT = ("study", "dataset", "method", "engine", "seed", "options", "signature")
_REPEATED = ("study", "method", "engine", "seed", "options", "machine")


def read(suite: str) -> list[Record]:
    found: list[Record] = []
    for path in sorted((FOLDER / suite).glob("*.jsonl")):
        for line in path.read_bytes().splitlines():
            found.append(
                {key: own[key] for own in found[-1:] for key in _REPEATED} | json.loads(line)
            )
    return found


def as_results(suite: str) -> Results:
    """A suite's stored results alone, as if a folder held them."""
    packed = dict(enumerate(read(suite)))
    manifest = {
        "runs": [{"configuration": preset(suite).arrangement}],
        "series": {str(k): each | {"data": ""} for k, each in packed.items()},
        "datasets": {each["dataset"]: {"checksum": ""} for each in packed.values()},
        "methods": {each["method"]: declared(each) for each in packed.values()},
    }
    return Results(manifest, {str(k): unpacked(each) for k, each in packed.items()}, [])


def write(suite: str, method: str, packed: list[Record]) -> Path:
    """The spec's punctuation is kept out of the file's name."""
    path = FOLDER / suite / f"{re.sub(r'[][,=/]+', '_', method).rstrip('_')}.jsonl"
    short = (
        {key: own for key, own in each.items() if key not in _REPEATED or before.get(key) != own}
        for before, each in zip([{}, *packed], packed, strict=False)
    )
    lines = (json.dumps(each, separators=(",", ":")) + "\n" for each in short)
    with writing(path.parent):
        write_atomically(path, "".join(lines).encode())
    return path


def pack(series: Series, results: Results, approximate: bool) -> Record:
    """A planned series as the results hold it, which must be whole and on the planned data."""
    about, (trials,) = results.manifest["series"].get(series.key), series.trials.values()
    found = results.records.get(series.key, [])
    records = [each for each in found if each["status"] == "ok" and each["trial"] < trials]
    if about is None or len(records) < trials or about["signature"] != series.about["signature"]:
        raise InputError(
            "{method} lacks trials of {study} on {dataset}. Run the suite in full with --engine "
            "fast, or name the methods to pack with -m.".format(**series.about)
        )
    metrics = (*_KEPT[about["study"]], *(_COUNTS if approximate else ()))
    settings: dict[str, dict[str, list[float | None]]] = {}
    for k, record in enumerate(records):
        for setting, values in record["values"].items():
            wanted = about["study"] != "selection" or setting == _TARGET
            for metric in (name for name in metrics if wanted and name in values):
                column = settings.setdefault(setting, {}).setdefault(metric, [None] * trials)
                column[k] = _short(values[metric])
    procedure, control = records[0]["detail"].get("procedure"), series.adapter.method.control
    return {
        **{key: about[key] for key in _ABOUT},
        **({"procedure": procedure} if procedure else {}),
        **({"control": control} if control else {}),
        "machine": results.manifest["runs"][-1]["hardware"]["processor"],
        "seconds": float(f"{statistics.median(each['seconds'] for each in records):.3g}"),
        "settings": settings,
        **({"columns": columns.packed(records)} if about["study"] == "fairness" else {}),
    }


def _short(value: float) -> float:
    rounded = round(value, 5)
    return int(rounded) if rounded == int(rounded) else rounded
