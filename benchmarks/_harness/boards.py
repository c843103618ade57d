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
from benchmarks._store.packing import declared
from benchmarks._store.store import Record, Results

from .run import suite as suites
from .run.plan import Series

FOLDER = Path(__file__).parents[1] / "boards"
WHOLE = "outside"
SUITES = (WHOLE, "field")
ENGINE = "fast"

_TABLES = "_tables.parquet"
_KEPT = {
    "fairness": ("auc", "order"),
    "ranking": ("auc", "order"),
    "usefulness": ("skill", "booster_skill", "all_columns_skill"),
    "decoys": ("decoys_in_top", "decoy_rate", "decoys_selected"),
    "null-bias": ("cardinality_bias",),
    "selection": ("fdr", "tpr", "proxy_fdr", "active_selected", "others_selected"),
}
_TARGET = "alpha=0.10"  # the one setting of `selection` that is kept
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
    rows = [{k: cell for k, cell in row.items() if cell is not None} for row in table.to_pylist()]
    return rows, about


def _tables(datasets: Collection[str] | None = None) -> dict[tuple[str, str, int], Record]:
    rows = _rows(FOLDER / _TABLES, datasets)[0]
    return {_task(row): {name: row[name] for name in _OF_A_TABLE if name in row} for row in rows}


def _record(row: Record, about: Record, table: Record) -> Record:
    values: dict[str, dict[str, float]] = {}
    for name in (name for name in row if ":" in name):
        setting, _, metric = name.rpartition(":")
        values.setdefault(setting, {})[metric] = row[name]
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
    """A suite's stored results, or those on some of its datasets, as if a folder held them."""
    suite = suites.preset(name)
    if datasets is None:
        datasets = {design for section in suite.sections for design in section.datasets}
    tables, series, records = _tables(datasets), dict[str, Record](), dict[str, list[Record]]()
    for path in sorted(set(FOLDER.glob("*.parquet")) - {FOLDER / _TABLES}):
        rows, described = _rows(path, datasets)
        abouts = {(about["study"], about["dataset"]): about | {"data": ""} for about in described}
        for row in rows:
            key = f"{path.stem} {row['study']} {row['dataset']}"
            about = series[key] = abouts[row["study"], row["dataset"]]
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
    about, (trials,) = results.manifest["series"].get(series.key), series.trials.values()
    found = results.records.get(series.key, [])
    records = [each for each in found if each["status"] == "ok" and each["trial"] < trials]
    if about is None or len(records) < trials or about["signature"] != series.about["signature"]:
        raise InputError(
            "{method} lacks trials of {study} on {dataset}. Run the suite in full with --engine "
            "fast, or name the methods to pack with -m.".format(**series.about)
        )
    return records


def _described(series: Series, record: Record, results: Results) -> Record:
    procedure, control = record["detail"].get("procedure"), series.adapter.method.control
    return {
        **{key: series.about[key] for key in _ABOUT},
        **({"procedure": procedure} if procedure else {}),
        **({"control": control} if control else {}),
        "machine": results.manifest["runs"][-1]["hardware"]["processor"],
    }


def _row(record: Record) -> Record:
    """Tied columns share the lowest of their ranks."""
    row = {name: record[name] for name in ("study", "dataset", "trial")}
    row["seconds"] = float(f"{record['seconds']:.3g}")
    if scores := record["detail"].get("scores"):
        row["ranks"] = (1 + np.searchsorted(np.sort(scores), scores)).tolist()
    for setting, values in record["values"].items():
        if record["study"] != "selection" or setting == _TARGET:
            kept = (metric for metric in _KEPT[record["study"]] if metric in values)
            row |= {f"{setting}:{metric}": round(float(values[metric]), 5) for metric in kept}
    return row


def _table_rows(records: Iterable[Record], afresh: bool) -> Iterator[Record]:
    """The stored tables and these records' tables, which must agree."""
    tables = {} if afresh else _tables()
    for record in (each for each in records if "table" in each["detail"]):
        own = {name: record["detail"][name] for name in _OF_A_TABLE if name in record["detail"]}
        if tables.setdefault(_task(record), own)["table"] != own["table"]:
            raise InputError(
                "{method} saw another table than its rivals in trial {trial} of {dataset}. Run it "
                "on their data, or run and pack the whole suite.".format(**record)
            )
    for (study, dataset, trial), own in sorted(tables.items()):
        gains = {"gains": [float(f"{gain:.3g}") for gain in own["gains"]]} if "gains" in own else {}
        yield {"study": study, "dataset": dataset, "trial": trial} | own | gains


def _encoded(rows: Sequence[Record], about: Any) -> bytes:
    import pyarrow
    from pyarrow import parquet

    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    table, sink = pyarrow.table(columns), pyarrow.BufferOutputStream()
    # A stored schema would hold the description a second time.
    options = {"compression": "zstd", "write_statistics": False, "store_schema": False}
    with parquet.ParquetWriter(sink, table.schema, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"about": json.dumps(about, separators=(",", ":"))})
    return bytes(sink.getvalue())


def write(entries: Mapping[str, Sequence[Series]], results: Results, afresh: bool) -> list[Path]:
    """Store these entries' planned series. `afresh` removes all that was stored before."""
    files, every = {}, []
    for method, planned in entries.items():
        whole = {series: _whole(series, results) for series in planned}
        records = [record for own in whole.values() for record in own]
        about = [_described(series, own[0], results) for series, own in whole.items()]
        name = re.sub(r"[][,=/]+", "_", method).rstrip("_")
        files[FOLDER / f"{name}.parquet"] = _encoded(list(map(_row, records)), about)
        every += records
    suite = suites.preset(WHOLE)
    tables = list(_table_rows(every, afresh))
    files[FOLDER / _TABLES] = _encoded(tables, {"version": suite.version, "seed": suite.seed})
    with writing(FOLDER):
        for path, content in files.items():
            write_atomically(path, content)
        for stale in set(FOLDER.glob("*.parquet")) - files.keys() if afresh else ():
            stale.unlink()
    return list(files)
