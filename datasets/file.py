"""A user's own table."""

import csv
from pathlib import Path

import benchmarks
from benchmarks import Dataset, InputError, kit
from benchmarks.kit import DataFolder, listing, unknown

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ",", None: None}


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
) -> Dataset:
    """A CSV, TSV, gzip, Excel, Parquet or ARFF file."""
    if decimal not in _DECIMALS:
        raise unknown("decimal mark", str(decimal), ["point", "comma"])
    table = kit.read_table(Path(name).expanduser(), target=target, sheet=sheet, encoding=encoding)
    columns = table.names
    if target is None:
        raise InputError(
            f"Name the target: 'file:{name}[target=COLUMN]'. It has {listing(columns)}."
        )

    def listed(given: str | None) -> list[str]:
        """A name that is no column may be several, joined by commas."""
        parts = [[each] if each in columns else each.split(",") for each in _names(given)]
        return [each.strip() for part in parts for each in part]

    return kit.to_dataset(
        table,
        target,
        known=known,
        task=task,
        categorical=listed(categorical),
        continuous=listed(continuous),
        drop=listed(drop),
        decimal=_DECIMALS[decimal],
    )
