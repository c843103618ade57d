"""The `rank` command."""

import csv
import io
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from benchmarks._core.errors import InputError, describe, say, unknown
from benchmarks.answers import Ranked

from . import options
from .output import show_table, show_text

_PAGE = "ranking.html"
_USUAL_FDR = 0.1
_FORMATS = ("table", "csv", "json")
Columns = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Repeatable, or joined by commas.")
]


def rank(
    file: Annotated[
        Path, Argument(metavar="FILE", help="CSV, Excel, Parquet and more; - is standard input.")
    ],
    targets: Annotated[
        list[str], Option("--target", metavar="COLUMN", help="The column to explain.")
    ],
    method: Annotated[str, Option("--method", "-m", metavar="SPEC")] = "recommended",
    fdr: Annotated[
        float | None, Option(metavar="Q", help="Add q-values, and select at this rate.")
    ] = None,
    seed: Annotated[int, Option(min=0, max=2**32 - 1, metavar="N")] = 0,
    form: Annotated[str, Option("--format", metavar="table|csv|json")] = "table",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a page, with gains and curves.")
    ] = None,
    repeats: Annotated[
        int, Option(min=2, metavar="N", help="Samples of the rows on that page.")
    ] = 10,
    explain: Annotated[
        bool, Option("--explain", help="Add each column's gain, its interval and its direction.")
    ] = False,
    categorical: Columns = None,
    continuous: Columns = None,
    drop: Columns = None,
    keep: Columns = None,
    missing: Annotated[
        list[str] | None, Option(metavar="[COLUMN=]VALUE", help="A code for missing. Repeatable.")
    ] = None,
    cluster: Annotated[str | None, Option(metavar="COLUMN", help="Each row's subject.")] = None,
    event: Annotated[
        str | None,
        Option(
            metavar="COLUMN[=VALUE]",
            help="The target is a time, which this says ended in the event.",
        ),
    ] = None,
    weights: Annotated[str | None, Option(metavar="COLUMN", help="Sampling weights.")] = None,
    counts: Annotated[
        str | None, Option(metavar="COLUMN", help="How many rows each row stands for.")
    ] = None,
    exposure: Annotated[
        str | None, Option(metavar="COLUMN", help="The time or size over which the target counts.")
    ] = None,
    time: Annotated[str | None, Option(metavar="COLUMN", help="The order of a series.")] = None,
    entry: Annotated[
        str | None, Option(metavar="COLUMN", help="With --event: when the row came to be at risk.")
    ] = None,
    place: Annotated[
        str | None, Option(metavar="COLUMN,COLUMN", help="Coordinates on a map.")
    ] = None,
    adjust: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Always in the model, and never ranked.")
    ] = None,
    independent: Annotated[
        bool, Option("--independent", help="The rows are independent, whatever they look like.")
    ] = False,
    group: Annotated[
        list[str] | None,
        Option(metavar="NAME=COLUMN,COLUMN", help="Count these as one. Repeatable."),
    ] = None,
    procedure: Annotated[str, Option(metavar="auto|ipss", help="What --fdr selects by.")] = "auto",
    header: Annotated[str, Option(metavar="auto|yes|no", help="Whether there is one.")] = "auto",
    all_rows: Annotated[bool, Option("--all-rows", help="Keep rows of units or totals.")] = False,
    transpose: Annotated[bool, Option("--transpose", help="Each row is a variable.")] = False,
    task: Annotated[str | None, Option(metavar="classification|regression")] = None,
    order: Annotated[
        str | None, Option(metavar="CLASS,CLASS,...", help="The target's classes, from the lowest.")
    ] = None,
    family: Annotated[
        str | None,
        Option(metavar="quantity|amount|count|...", help="What the target is. Default: chosen."),
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Or its number, from 1.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1250.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")] = None,
    engine: Annotated[
        str, Option(metavar="auto|library|fast", help="What grows the trees.")
    ] = "auto",
    jobs: Annotated[
        int, Option(metavar="N", help="Threads. Default: all cores.", show_default=False)
    ] = -1,
    plugin: options.Plugins = None,
) -> None:
    """Rank the columns of your own table, with a plain random forest's rank beside each."""
    from benchmarks._analysis import ranking as analysis
    from benchmarks._analysis import tidy_ranking
    from benchmarks._analysis.advice import settled
    from benchmarks._analysis.features import features
    from benchmarks._analysis.steps import Steps
    from benchmarks._core import disk, parameters
    from benchmarks._core.ledger import HIDDEN, Ledger, refuse
    from benchmarks._core.registry import reports
    from benchmarks._core.source import data_folder
    from benchmarks._selection.procedure import checked
    from benchmarks.glm.families import task_of

    if len(set(targets)) > 1:
        say(f"Warning: --target takes one column, so only the last, {targets[-1]!r}, is used.")
    target = targets[-1]
    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    if fdr is not None:
        parameters.within("--fdr", fdr, 0, 1)
    fdr = _USUAL_FDR if explain and fdr is None else fdr
    request = analysis.Request(seed, repeats if out else 1, fdr, checked(procedure), engine)
    registry = options.registry(plugin)
    steps = Steps()
    adapter = registry.adapter(method, engine, {"family": family} if family else None)
    task = task or task_of(adapter.given.get("family"))
    with steps.running(jobs):
        steps.stage("Reading")
        data = registry.source("file:").function(
            str(file),
            data_folder(),
            target=target,
            task=task,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            categorical=_joined(categorical),
            continuous=_joined(continuous),
            drop=_joined(drop),
            keep=_joined(keep),
            missing=_joined(missing),
            cluster=cluster,
            header=header,
            all_rows=all_rows,
            event=event,
            weights=weights,
            counts=counts,
            exposure=exposure,
            time=time,
            transpose=transpose,
            entry=entry,
            place=place,
            adjust=_joined(adjust),
            independent=independent,
            order=_joined(next(csv.reader([order]), []) if order else None),
        )
        if weights is None and adapter.unheeded(data) == ["sample_weight"]:  # The file's own
            say(f"Warning: {method} cannot heed the file's weights, so each row counts once.")
            rest = replace(data.design, sample_weight=None)
            data = replace(data, design=rest if rest.parts else None)
        adapter = adapter.on(data)
        adapter.require(data)
        prepared = features(data, _groups(group), data.names, range(len(data.names)))
        tests = fdr is not None or out is not None
        prepared, advised = settled(
            replace(prepared, independent=independent), adapter, target, tests
        )
        if out is not None:
            with disk.writing(out):
                out.mkdir(parents=True, exist_ok=True)
                refuse(Ledger(out, HIDDEN, [out / _PAGE]).foreign([out / _PAGE]))
        for line in [
            *analysis.account(prepared.data, target, adapter),
            *map("Warning: {}".format, advised),
        ]:
            say(line)
        with _reported(method) as caught:
            ranking = analysis.rank(prepared, adapter, registry, request, steps.stage)
            if explain or out:
                steps.stage("Explaining")
                ranking = analysis.explained(ranking, adapter, registry, fdr or _USUAL_FDR)
            printed = ranking if explain else replace(ranking, effects=None)
            ranked = tidy_ranking.ranked(printed, method, target)
            contents = out and tidy_ranking.page(ranking, method, target)
    _show(ranked, form)
    if out and contents:
        name = "standard input" if str(file) == "-" else file.name
        page = reports("ranking").page(contents, name, advised + caught)
        with disk.writing(out):
            Ledger(out, HIDDEN, [out / _PAGE]).write({_PAGE: page})
        say(f"Wrote {out / _PAGE}")


@contextmanager
def _reported(method: str) -> Iterator[list[str]]:
    """Turn a method's exception into one line, and say each of its warnings once."""
    messages: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield messages
    except InputError:
        raise
    except Exception as error:
        say(f"Error: {method} failed with {describe(error)}. Run the check command on it.")
        raise Exit(1) from None
    messages += dict.fromkeys(str(warning.message) for warning in caught)
    for message in messages:
        say(f"Warning: {message}")


def _show(ranked: Ranked, form: str) -> None:
    from benchmarks._core.registry import reports

    report = reports("ranking")
    for message in report.cautions(ranked):
        say(f"Warning: {message}")
    if form != "table" and hasattr(sys.stdout, "reconfigure"):  # Whatever the pipe's code page
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    if form == "csv":
        sys.stdout.write(report.as_csv(ranked))
    elif form == "json":
        print(json.dumps([place.record for place in ranked.places], indent=1))
    else:
        table = report.as_table(ranked)
        show_table(
            table.title, table.header, table.rows, keys=2, heeds_columns=bool(ranked.explained)
        )
        if ranked.explained and (table := report.contrast_table(ranked.explained)).rows:
            show_table(table.title, table.header, table.rows, keys=3, heeds_columns=True)
            show_text(table.caption)
    for line in report.readings(ranked):
        (show_text if form == "table" else say)(line)


def _groups(given: list[str] | None) -> dict[str, list[str]] | None:
    groups: dict[str, list[str]] = {}
    for text in given or ():
        name, equals, columns = text.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"--group takes NAME=COLUMN,COLUMN, not {text!r}.")
        groups.setdefault(name.strip(), []).extend(map(str.strip, next(csv.reader([columns]), [])))
    return groups or None


def _joined(names: list[str] | None) -> str:
    """Columns as a spec lists them."""
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="").writerow(names or ())
    return text.getvalue()
