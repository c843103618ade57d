"""What ARFF files, workbooks and statistical packages' files say beyond their cells."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import benchmarks
from benchmarks import InputError
from benchmarks._core import requirements
from benchmarks._core.data import signature
from benchmarks._table.files import arrow

HEAD = (
    "@RELATION\tr % a comment\n@attribute\t'Visit date offset'\tREAL % days\n"
    "@attribute \"a b\" {'x, y', z}\n@attribute code string\n@attribute y numeric\n@data\n"
)
ROWS = [
    f"{k * 7 % 31}.5,\t{'z' if k % 2 else repr('x, y')}, {k % 3}, {k}.25 % row" for k in range(30)
]


def load(name, options=""):
    return benchmarks.load(f"file:{name}[target=y{options}]")


def arff(rows):
    Path("t.arff").write_text(HEAD + "\n".join(rows))
    return load("t.arff")


def test_arff_with_tabs_comments_and_quoted_names():
    data = arff(ROWS)
    assert data.names == ["Visit date offset", "a b", "code"]
    assert list(data.unordered) == [False, True, True]
    np.testing.assert_array_equal(data.y, np.arange(30) + 0.25)


def test_arff_weights_are_sampling_weights():
    data = arff([*ROWS, "1,z,0,2.5,{3}"])
    assert "weights" in " ".join(data.notes) and list(data.design.sample_weight[-2:]) == [1, 3]


@pytest.mark.parametrize("bad", ["1,z,0", "one,z,0,1", "1,w,0,1", "1,'z,0,1"])
def test_arff_errors_give_the_true_line(bad):
    with pytest.raises(InputError, match="line 11"):
        arff([*ROWS[:2], "", "% note", bad, *ROWS[2:]])


def test_a_workbook_with_merges_durations_a_hidden_sheet_and_far_formatting():
    book = openpyxl.Workbook()
    book.active.append(["old", "y"])
    for k in range(40):
        book.active.append([k % 3, k % 2])
    book.active.sheet_state, sheet = "hidden", book.create_sheet("Data")
    sheet.append(["ward", "stay", "y"])
    for k in range(30):
        sheet.append([None if k % 10 else f"w{k}", timedelta(hours=k * 7 % 31, seconds=5), k + 0.5])
    for top in (2, 12, 22):
        sheet.merge_cells(f"A{top}:A{top + 9}")
    sheet["XFD900000"].font = openpyxl.styles.Font(bold=True)
    book.active = 1
    book.save("t.xlsx")
    data = load("t.xlsx")
    assert data.names == ["ward", "stay"] and data.missing is None
    np.testing.assert_array_equal(data.X[:, 0], np.arange(30) // 10)
    np.testing.assert_allclose(data.X[:, 1], np.arange(30) * 7 % 31 * 3600 + 5)


def survey():
    age = np.r_[999, np.arange(29) * 7 % 31 + 0.5]
    return pd.DataFrame({"age": age, "region": np.arange(30) % 3 + 1, "y": np.arange(30) % 2})


LABELS = {"region": {1: "north", 2: "east", 3: "south"}, "y": {0: "well", 1: "ill"}}


def test_spss_labels_and_missing_codes():
    pyreadstat.write_sav(
        survey(), "t.sav", variable_value_labels=LABELS, missing_ranges={"age": [999]}
    )
    data = load("t.sav")
    assert data.classes == ("well", "ill") and list(data.unordered) == [False, True]
    assert data.missing[0, 0] and data.X[:, 0].max() < 32


def test_stata_labels_and_sas_transport():
    pyreadstat.write_dta(survey(), "t.dta", variable_value_labels=LABELS)
    pyreadstat.write_xport(survey(), "t.xpt")
    assert load("t.dta").classes == ("well", "ill")
    np.testing.assert_array_equal(load("t.xpt").X, load("t.dta").X)


def test_without_the_library_the_extra_is_named(monkeypatch):
    pyreadstat.write_sav(survey(), "t.sav")
    monkeypatch.setattr(requirements, "missing", lambda names: "Install it.")
    with pytest.raises(InputError, match="SPSS.*'stats'"):
        load("t.sav")


def test_a_large_parquet_file_reads_as_a_small_one_does(monkeypatch):
    levels = pd.Categorical(np.resize(["low", "high", None], 30), ["low", "high"], ordered=True)
    frame = survey().assign(level=levels, count=pd.array([1, None, 3] * 10, "Int64"))
    frame.set_index("region").to_parquet("t.parquet")
    small = load("t.parquet")
    monkeypatch.setattr(arrow, "_LARGE", 0)
    assert signature(load("t.parquet")) == signature(small) and small.names[0] == "region"
