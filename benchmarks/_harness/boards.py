"""The results that ship in the package, as Parquet.

A file for each entry has a row for each trial: its values, its time and every column's rank. What
is known of each trial's table stands once, in a file of its own.
"""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._core.disk import write_atomically, writing
from benchmarks._core.errors import InputError
from benchmarks._store.packing import BOARD_DECIMALS, declared
from benchmarks._store.store import Record, Results

from .run import suite as suites
from .run.plan import Series

FOLDER = Path(__file__).parents[1] / "boards"
WHOLE = "outside"  # the suite whose results are stored; the other is a part of it
SUITES = (WHOLE, "field")
ENGINE = "fast"

_TABLES = "_tables.parquet"
# The metrics that are stored, by study
_KEPT = {
    "fairness": ("auc", "order"),
    "ranking": ("auc", "order"),
    "usefulness": ("skill", "booster_skill", "all_columns_skill"),
    "decoys": ("decoys_in_top", "decoy_rate", "decoys_selected"),
    "null-bias": ("cardinality_bias",),
    "selection": ("fdr", "tpr", "proxy_fdr", "active_selected", "others_selected"),
}
_TARGET = "alpha=0.10"  # the one setting of `selection` that is kept
# Rounding keeps the package small.
_SIGNIFICANT_DIGITS = 3  # of times and of true gains
_ABOUT = ("study", "dataset", "method", "engine", "seed", "options", "signature")
_OF_A_TABLE = ("table", "task", "rows", "traits", "features", "kinds", "active", "gains")
_task = itemgetter("study", "dataset", "trial")


def _rows(path: Path, datasets: Collection[str] | None) -> tuple[list[Record], Any]:
    """A file's rows on those datasets, each without its empty cells; and its description."""
    from pyarrow import parquet

    file = parquet.ParquetFile(path)
    table = file.read(use_threads=False)
    about = json.loads(file.metadata.metadata[b"about"])
    if datasets is not None:
        table = table.filter([name in datasets for name in table["dataset"].to_pylist()] or [])
    rows = [
        {name: cell for name, cell in row.items() if cell is not None} for row in table.to_pylist()
    ]
    return rows, about


def _table_facts(source: Record) -> Record:
    return {name: source[name] for name in _OF_A_TABLE if name in source}


def _tables(datasets: Collection[str] | None = None) -> dict[tuple[str, str, int], Record]:
    """What is stored of each trial's table, by study, dataset and trial."""
    rows, _ = _rows(FOLDER / _TABLES, datasets)
    return {_task(row): _table_facts(row) for row in rows}


def _record(row: Record, about: Record, table: Record) -> Record:
    """A row as a folder's record. The column of a value is named SETTING:METRIC."""
    values: dict[str, dict[str, float]] = {}
    for name, value in row.items():
        if ":" in name:
            setting, _, metric = name.rpartition(":")
            values.setdefault(setting, {})[metric] = value
    ranks = {"scores": row["ranks"]} if "ranks" in row else {}
    return {
        "status": "ok",
        "setting": "",
        "trial": row["trial"],
        "seconds": row["seconds"],
        "values": values,
        "detail": {"procedure": about.get("procedure"), **table, **ranks},
    }


def read(name: str, datasets: Collection[str] | None = None) -> Results:
    """A suite's stored results, as if a folder held them.

    Parameters
    ----------
    name : str
        One of `SUITES`.
    datasets : collection of specs, optional
        Only the results on these. By default, those on all the suite's datasets.
    """
    suite = suites.preset(name)
    if datasets is None:
        datasets = {design for section in suite.sections for design in section.datasets}
    tables = _tables(datasets)
    series: dict[str, Record] = {}
    records: dict[str, list[Record]] = {}
    for path in sorted(set(FOLDER.glob("*.parquet")) - {FOLDER / _TABLES}):
        rows, described = _rows(path, datasets)
        abouts = {(about["study"], about["dataset"]): about | {"data": ""} for about in described}
        for row in rows:
            key = f"{path.stem} {row['study']} {row['dataset']}"
            about = abouts[row["study"], row["dataset"]]
            series[key] = about
            records.setdefault(key, []).append(_record(row, about, tables.get(_task(row), {})))
    order = {design: place for place, design in enumerate(suite.families)}
    series = dict(sorted(series.items(), key=lambda pair: order.get(pair[1]["dataset"], 0)))
    manifest = {
        "runs": [{"configuration": suite.arrangement}],
        "series": series,
        "datasets": {about["dataset"]: {"checksum": ""} for about in series.values()},
        "methods": {about["method"]: declared(about) for about in series.values()},
    }
    return Results(manifest, records, [])


def _whole(series: Series, results: Results) -> list[Record]:
    """A planned series' records, which must all be there, and on the planned data."""
    about = results.manifest["series"].get(series.key)
    (trials,) = series.trials.values()
    records = [
        record
        for record in results.records.get(series.key, [])
        if record["status"] == "ok" and record["trial"] < trials
    ]
    if about is None or len(records) < trials or about["signature"] != series.about["signature"]:
        raise InputError(
            "{method} lacks trials of {study} on {dataset}. Run the suite in full with --engine "
            "fast, or name the methods to pack with -m.".format(**series.about)
        )
    return records


def _described(series: Series, record: Record, results: Results) -> Record:
    """A series' entry in its file's description. `record` is any one of its trials."""
    about = {key: series.about[key] for key in _ABOUT}
    if procedure := record["detail"].get("procedure"):
        about["procedure"] = procedure
    if control := series.adapter.method.control:
        about["control"] = control
    about["machine"] = results.manifest["runs"][-1]["hardware"]["processor"]
    return about


def _rounded(value: float) -> float:
    return float(f"{value:.{_SIGNIFICANT_DIGITS}g}")


def _row(record: Record) -> Record:
    """A trial as it is stored. Scores become ranks, and tied columns share the lowest of theirs."""
    row = {name: record[name] for name in ("study", "dataset", "trial")}
    row["seconds"] = _rounded(record["seconds"])
    if scores := record["detail"].get("scores"):
        row["ranks"] = (1 + np.searchsorted(np.sort(scores), scores)).tolist()
    for setting, values in record["values"].items():
        if record["study"] == "selection" and setting != _TARGET:
            continue
        for metric in _KEPT[record["study"]]:
            if metric in values:
                row[f"{setting}:{metric}"] = round(float(values[metric]), BOARD_DECIMALS)
    return row


def _table_rows(records: Iterable[Record], afresh: bool) -> Iterator[Record]:
    """The stored tables and these records' tables, which must agree."""
    tables = {} if afresh else _tables()
    for record in records:
        if "table" not in record["detail"]:
            continue
        facts = _table_facts(record["detail"])
        first_seen = tables.setdefault(_task(record), facts)
        if first_seen["table"] != facts["table"]:
            raise InputError(
                "{method} saw another table than its rivals in trial {trial} of {dataset}. Run it "
                "on their data, or run and pack the whole suite.".format(**record)
            )
    for (study, dataset, trial), facts in sorted(tables.items()):
        row = {"study": study, "dataset": dataset, "trial": trial} | facts
        if "gains" in facts:
            row["gains"] = [_rounded(gain) for gain in facts["gains"]]
        yield row


def _encoded(rows: Sequence[Record], about: Any) -> bytes:
    import pyarrow
    from pyarrow import parquet

    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    table = pyarrow.table(columns)
    sink = pyarrow.BufferOutputStream()
    # A stored schema would hold the description a second time.
    options = {"compression": "zstd", "write_statistics": False, "store_schema": False}
    with parquet.ParquetWriter(sink, table.schema, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"about": json.dumps(about, separators=(",", ":"))})
    return bytes(sink.getvalue())


def write(entries: Mapping[str, Sequence[Series]], results: Results, afresh: bool) -> list[Path]:
    """Store a run's results in the package, and return the files written.

    Parameters
    ----------
    entries : mapping
        From a method's spec to its planned series.
    results : Results
        A run that holds all their trials.
    afresh : bool
        Whether to remove all that was stored before.
    """
    files = {}
    all_records = []
    for method, planned in entries.items():
        by_series = {series: _whole(series, results) for series in planned}
        records = [record for trials in by_series.values() for record in trials]
        about = [_described(series, trials[0], results) for series, trials in by_series.items()]
        name = re.sub(r"[][,=/]+", "_", method).rstrip("_")
        files[FOLDER / f"{name}.parquet"] = _encoded(list(map(_row, records)), about)
        all_records += records
    suite = suites.preset(WHOLE)
    tables = list(_table_rows(all_records, afresh))
    files[FOLDER / _TABLES] = _encoded(tables, {"version": suite.version, "seed": suite.seed})
    with writing(FOLDER):
        for path, content in files.items():
            write_atomically(path, content)
        if afresh:
            for stale in set(FOLDER.glob("*.parquet")) - files.keys():
                stale.unlink()
    return list(files)
