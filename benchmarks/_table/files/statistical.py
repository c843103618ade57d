"""SPSS, Stata and SAS files, through pyreadstat, which also blanks their codes for missing."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._core import requirements
from benchmarks._core.errors import InputError, describe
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
    if kind == "sas7bdat" and catalogue.exists():  # SAS keeps its labels in a second file.
        options["catalog_file"] = str(catalogue)
    try:
        about = load(str(path), metadataonly=True, encoding=encoding)[1]
        limits.enforce(path, about.number_rows or 0, about.number_columns, path.stat().st_size)
        frame, about = load(str(path), **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{what} that cannot be read ({describe(error)[:200]}). Give its --encoding, or save "
            "it again."
        ) from None
    if frame.empty:
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    columns = [_labelled(name, series, about) for name, series in frame.items()]
    return Table(columns, np.arange(1, len(frame) + 1))


def _labelled(name: str, series: Any, about: Any) -> Column:
    """Levels, if every value has a label. A scale with labels at its ends alone stays numbers."""
    labels = about.variable_value_labels.get(name, {})
    measure = about.variable_measure.get(name)
    values = sorted(set(series.dropna()) - {""}) if labels else []
    if not values or not all(value in labels for value in values):
        return from_series(name, series, declared=True)
    codes = series.map({value: k for k, value in enumerate(values)}).fillna(-1).to_numpy(int)
    column = Column(name, "levels", codes, tuple(label(labels[value]) for value in values))
    return replace(column, ordered=measure in ("ordinal", "scale"))
