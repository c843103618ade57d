"""The per-trial results that ship in the package: a file for each suite and method.

A line holds one series. It keeps only what the leaderboard reads.
"""

import json
import re
import statistics
from pathlib import Path

from benchmarks._core.disk import write_atomically, writing
from benchmarks._core.errors import InputError

from .run.plan import Series
from .store import Record, Results

FOLDER = Path(__file__).parents[1] / "boards"
SUITES = ("outside", "field", "real")
ENGINE = "fast"
KEPT: dict[str, tuple[str, tuple[str, ...]]] = {
    "ranking": ("", ("auc",)),
    "null-bias": ("", ("cardinality_bias",)),
    "selection": ("alpha=0.10", ("fdr", "tpr")),
}
_COUNTS = ("active_selected", "others_selected")  # kept too, where the truth is approximate
_ABOUT = ("study", "dataset", "method", "engine", "seed", "options", "signature")


def read(suite: str) -> list[Record]:
    paths = sorted((FOLDER / suite).glob("*.jsonl"))
    return [json.loads(line) for path in paths for line in path.read_bytes().splitlines()]


def write(suite: str, method: str, packed: list[Record]) -> Path:
    """The spec's punctuation is kept out of the file's name."""
    path = FOLDER / suite / f"{re.sub(r'[][,=/]+', '_', method).rstrip('_')}.jsonl"
    lines = (json.dumps(each, separators=(",", ":")) + "\n" for each in packed)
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
    setting, metrics = KEPT[about["study"]]
    metrics = (*metrics, *_COUNTS) if approximate and about["study"] == "selection" else metrics
    procedure = records[0]["detail"].get("procedure")
    return {
        **{key: about[key] for key in _ABOUT},
        **({"procedure": procedure} if procedure else {}),
        "machine": results.manifest["runs"][-1]["hardware"]["processor"],
        "seconds": float(f"{statistics.median(each['seconds'] for each in records):.3g}"),
        "setting": setting,
        "values": {
            metric: [round(each["values"][setting][metric], 5) for each in records]
            for metric in metrics
        },
    }
