"""A user's own table."""

import csv
from pathlib import Path

import benchmarks
from benchmarks import Dataset, InputError, kit
from benchmarks.kit import DataFolder, listing, unknown

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}
_HEADERS = {"yes": True, "true": True, "no": False, "false": False, "auto": None, "none": None}


def _names(given: str | list[str] | None) -> list[str]:
    """In a spec, columns are joined by semicolons."""
    if isinstance(given, str):
        return [name.strip() for name in next(csv.reader([given], delimiter=";"), [])]
    return given or []


@benchmarks.source("file", examples=["file:PATH[target=COLUMN]"])
def load(
    name: str,
    folder: DataFolder,
    target: str | None = None,
    task: str | None = None,
    categorical: str | None = None,
    continuous: str | None = None,
    drop: str | None = None,
    known: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    keep: str | None = None,
    missing: str | None = None,
    cluster: str | None = None,
    header: str | None = None,
    all_rows: bool = False,
    transpose: bool = False,
    event: str | None = None,
    weights: str | None = None,
    sample_weight: str | None = None,
    counts: str | None = None,
    exposure: str | None = None,
    time: str | None = None,
    order: str | None = None,
    entry: str | None = None,
    place: str | None = None,
    adjust: str | None = None,
    independent: bool = False,
) -> Dataset:
    """A CSV, Excel, Parquet, Feather, JSON, ARFF, SPSS, Stata or SAS file, packed or not."""
    if decimal not in _DECIMALS:
        raise unknown("decimal mark", str(decimal), ["point", "comma"])
    if str(header).lower() not in _HEADERS:
        raise unknown("choice of header", str(header), ["auto", "yes", "no"])
    table = kit.read_table(
        Path(name).expanduser(), target=target, sheet=sheet, encoding=encoding,
        header=_HEADERS[str(header).lower()], all_rows=all_rows, transpose=transpose,
    )  # fmt: skip
    columns = table.names
    if target is None:
        raise InputError(
            f"Name the target: 'file:{name}[target=COLUMN]'. It has {listing(columns)}."
        )

    def listed(given: str | None) -> list[str]:
        """A name that is no column may be several, joined by commas."""
        parts = [[each] if each in columns else each.split(",") for each in _names(given)]
        return [each.strip() for part in parts for each in part]

    design: dict[str, str | list[str] | None] = {"event": event, "entry": entry, "time": time}
    design |= {"sample_weight": weights or sample_weight, "counts": counts, "exposure": exposure}
    design["place"] = None if place is None else listed(place)
    return kit.to_dataset(
        table,
        target,
        known=known,
        task=task,
        categorical=listed(categorical),
        continuous=listed(continuous),
        drop=listed(drop),
        keep=listed(keep),
        missing=_names(missing),
        cluster=cluster,
        design={role: column for role, column in design.items() if column is not None},
        adjust=listed(adjust),
        independent=independent,
        order=_names(order),
        decimal=_DECIMALS[decimal],
    )
