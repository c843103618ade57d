"""A user's own table."""

import csv
from dataclasses import replace
from pathlib import Path

import benchmarks
from benchmarks._data import Dataset
from benchmarks._errors import InputError, listing, unknown
from benchmarks._source import DataFolder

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
    from benchmarks._table.assembly import Choices, assemble, find

    from ._files import read

    if decimal not in _DECIMALS:
        raise unknown("decimal mark", str(decimal), ["point", "comma"])
    table = read(Path(name).expanduser(), target, sheet, encoding)
    columns = [column.name for column in table.columns]
    if target is None:
        raise InputError(
            f"Name the target: 'file:{name}[target=COLUMN]'. It has {listing(columns)}."
        )

    def listed(given: str | None) -> list[str]:
        """A name that is no column may be several, joined by commas."""
        parts = [[each] if each in columns else each.split(",") for each in _names(given)]
        return [each.strip() for part in parts for each in part]

    choices = Choices(
        task=task,
        categorical=listed(categorical),
        continuous=listed(continuous),
        drop=listed(drop),
        decimal=_DECIMALS[decimal],
    )
    data, _ = assemble(table, find(columns, target), choices)
    return data if known is None else replace(data, known=data.names[find(data.names, known)])
