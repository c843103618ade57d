"""The `rank` command."""

import csv
import io
import json
import sys
import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from benchmarks._core.errors import InputError, describe, unknown

from . import options
from .output import say, show_table

_FORMATS = ("table", "csv", "json")
Columns = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Repeatable, or joined by commas.")
]


def rank(
    file: Annotated[Path, Argument(metavar="FILE", help="CSV, TSV, gzip, Excel, Parquet or ARFF.")],
    target: Annotated[str, Option(metavar="COLUMN", help="The column to explain.")],
    method: Annotated[str, Option("--method", "-m", metavar="SPEC")] = "recommended",
    fdr: Annotated[
        float | None, Option(metavar="Q", help="Add IPSS q-values, and select at this rate.")
    ] = None,
    seed: Annotated[int, Option(min=0, max=2**32 - 1, metavar="N")] = 0,
    form: Annotated[str, Option("--format", metavar="table|csv|json")] = "table",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a page, with stability over seeds.")
    ] = None,
    repeats: Annotated[int, Option(min=2, metavar="N", help="Seeds on that page.")] = 10,
    categorical: Columns = None,
    continuous: Columns = None,
    drop: Columns = None,
    task: Annotated[str | None, Option(metavar="classification|regression")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Or its number, from 1.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1250.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")] = None,
    engine: options.Engine = None,
    plugin: options.Plugins = None,
) -> None:
    """Rank the columns of your own table, with a plain random forest's rank beside each."""
    from benchmarks._analysis.ranking import account
    from benchmarks._analysis.ranking import rank as rank_table
    from benchmarks._core import disk, parameters
    from benchmarks._core.registry import reports as load_reports
    from benchmarks._core.source import data_folder

    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    if fdr is not None:
        parameters.within("--fdr", fdr, 0, 1)
    registry, reports = options.registry(plugin), load_reports()
    adapter = registry.adapter(method, engine or "library")
    data = registry.source("file:").function(
        str(file), data_folder(), target=target, task=task, sheet=sheet, encoding=encoding,
        decimal=decimal, categorical=_joined(categorical), continuous=_joined(continuous),
        drop=_joined(drop),
    )  # fmt: skip
    adapter.require(data)
    if out is not None:
        with disk.writing(out):
            out.mkdir(parents=True, exist_ok=True)
    for line in account(data, target, adapter):
        say(line)
    plain = registry.adapter("rf", engine or "library")
    try:
        with warnings.catch_warnings(record=True) as caught:
            ranking = rank_table(data, adapter, plain, seed, fdr, repeats if out else 1)
    except InputError:
        raise
    except Exception as error:
        say(f"Error: {method} failed with {describe(error)}. Run the check command on it.")
        raise Exit(1) from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"Warning: {message}")
    if form == "csv":
        sys.stdout.write(reports.ranking.as_csv(ranking))
    elif form == "json":
        print(json.dumps(reports.ranking.records(ranking), indent=1))
    else:
        table = reports.ranking.as_table(ranking, method)
        show_table(table.title, table.header, table.rows)
    if out is not None:
        with disk.writing(out):
            say(f"Wrote {reports.ranking.write(ranking, method, file.name, target, out)}")


def _joined(names: list[str] | None) -> str:
    """Columns as a spec lists them."""
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="").writerow(names or ())
    return text.getvalue()
