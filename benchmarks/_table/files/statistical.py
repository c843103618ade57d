"""SPSS, Stata and SAS files, through pyreadstat, which also blanks their codes for missing."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks._core import requirements
from benchmarks._core.data import MAX_LEVELS
from benchmarks._core.errors import InputError, describe
from benchmarks._core.notes import Note
from benchmarks._table import limits
from benchmarks._table.column import Column, Table, label
from benchmarks._table.frames import from_series

_FORMATS = {  # pyreadstat's name for the format: ours, and how its files begin
    "sav": ("an SPSS", rb"\$FL[23]@\(#\)"),
    "dta": ("a Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
    "sas7bdat": ("a SAS", rb"\x00{12}\xc2\xea\x81\x60"),
    "xport": ("a SAS transport", rb"HEADER RECORD\*{7}LIB"),
}


def kind(magic: bytes) -> str | None:
    return next((name for name, (_, start) in _FORMATS.items() if re.match(start, magic)), None)


def read(path: Path, kind: str, encoding: str | None) -> Table:
    what = f"{path} is {_FORMATS[kind][0]} file"
    if reason := requirements.missing(["pyreadstat"]):
        raise InputError(f"{what}, which needs the extra 'stats'. {reason}")
    import pyreadstat

    load, options = getattr(pyreadstat, f"read_{kind}"), {"encoding": encoding}
    catalogue = path.with_suffix(".sas7bcat")
    try:
        with _in_ascii(path) as name, _in_ascii(catalogue) as labels:
            if kind == "sas7bdat" and catalogue.exists():  # SAS keeps its labels in a second file.
                options["catalog_file"] = labels
            about = load(name, metadataonly=True, encoding=encoding)[1]
            limits.enforce(path, about.number_rows or 0, about.number_columns, path.stat().st_size)
            frame, about = load(name, **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{what} that cannot be read ({describe(error)[:200]}). Give its --encoding, or save "
            "it again."
        ) from None
    if frame.empty:
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    notes: list[str] = []
    columns = [_declared(name, series, about, notes) for name, series in frame.items()]
    return Table(columns, np.arange(1, len(frame) + 1), notes=tuple(notes))


@contextmanager
def _in_ascii(path: Path) -> Iterator[str]:
    """A name for the file that reaches pyreadstat's C library intact: its own, or a copy's."""
    if str(path).isascii() or not path.exists():
        yield str(path)
        return
    with TemporaryDirectory() as folder:
        yield str(shutil.copyfile(path, Path(folder, "table")))


def _declared(name: str, series: Any, about: Any, notes: list[str]) -> Column:
    """Levels, if every value has a label or the measure is nominal.

    A scale with labels at its ends alone stays numbers. So does what cannot be nominal, as SPSS
    gives that measure unasked.
    """
    labels, measure = about.variable_value_labels.get(name, {}), about.variable_measure.get(name)
    nominal = measure == "nominal" and series.dtype.kind in "fiu"
    values = sorted(set(series.dropna()) - {""}) if labels or nominal else []
    if not values or not all(value in labels for value in values):
        if not (values and nominal):
            return from_series(name, series, declared=True)
        if any(value % 1 for value in values) or len(values) > max(MAX_LEVELS, len(series) / 2):
            text = f"{name}: declared nominal, but read as numbers. --categorical overrides that."
            notes.append(Note(text, "doubt"))
            return from_series(name, series, declared=True)
    codes = series.map({value: k for k, value in enumerate(values)}).fillna(-1).to_numpy(int)
    levels = tuple(label(labels.get(value, value)) for value in values)
    return Column(name, "levels", codes, levels, measure in ("ordinal", "scale"))
