"""Files as people save them give the dataset of the clean file, or one clear refusal."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import benchmarks
from benchmarks import InputError
from benchmarks._core.data import checksum
from benchmarks._table import limits


def sample(n=60):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "größe": rng.normal(170, 10, n).round(2),
            "income": rng.uniform(500, 2_000_000, n).round(2),
            "city": rng.choice(["Köln", "Paris, TX", "Århus"], n),
            "visits": rng.integers(4, size=n),
            "Outcome": rng.choice(["no", "yes"], n),
        }
    )
    frame.loc[[3, 17], "größe"] = np.nan
    return frame


def load(content, options="", name="table.csv", target="Outcome"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return benchmarks.load(f"file:{name}[target={target}{options}]")


def text(frame=None, **options):
    return (sample() if frame is None else frame).to_csv(**{"index": False} | options)


def grouped(thousands, decimal, **options):
    swap = str.maketrans({",": thousands, ".": decimal})
    income = sample()["income"].map(lambda x: f"{x:,.2f}".translate(swap))
    return text(sample().assign(income=income), decimal=decimal, **options)


def as_arff():
    kinds = ["numeric", "numeric", "{Köln,'Paris, TX',Århus}", "integer", "{no,yes}"]
    head = "".join(f"@attribute {n} {kind}\n" for n, kind in zip(sample(), kinds, strict=True))
    return f"% note\n@relation r\n{head}@data\n" + text(header=False, na_rep="?", quotechar="'")


SAVINGS = {
    "tabs": lambda: text(sep="\t"),
    "pipes": lambda: text(sep="|"),
    "gzip": lambda: gzip.compress(text().encode()),
    "byte-order mark": lambda: text().encode("utf-8-sig"),
    "utf-16": lambda: text(sep="\t").encode("utf-16"),
    "utf-16 without a mark": lambda: text().encode("utf-16-be"),
    "windows-1252": lambda: text().encode("cp1252"),
    "decimal commas": lambda: text(sep=";", decimal=","),
    "thousands": lambda: grouped(",", "."),
    "german thousands": lambda: grouped(".", ",", sep=";"),
    "french thousands": lambda: grouped("\u202f", ",", sep=";"),
    "crlf": lambda: text(lineterminator="\r\n"),
    "cr": lambda: text(lineterminator="\r"),
    "blank rows": lambda: "\n" + text(lineterminator="\n\n") + ",,,,\n",
    "title": lambda: "Survey of 2024\n\n" + text(),
    "title with separators": lambda: "Survey,,,,\n,,,,\n" + text(),
    "excel's hint": lambda: "sep=;\n" + text(sep=";"),
    "pandas index": lambda: text(index=True),
    "R's write.csv": lambda: text(
        sample().rename(index=lambda k: str(k + 1)), index=True, quoting=2
    ),
    "R's write.table": lambda: text(index=True, index_label=False, sep=" ", na_rep="NA"),
    "padded": lambda: text(sep=";").replace(";", "  ;  "),
    "NA": lambda: text(na_rep="NA"),
    "?": lambda: text(na_rep="?"),
    "#N/A": lambda: text(na_rep="#N/A"),
    "a label in capitals": lambda: text().replace(",yes", ",YES.", 1).replace(",no", ",No", 1),
    "another Unicode form": lambda: text().replace("ö", "o\u0308", 3).replace(" TX", "\xa0TX", 1),
    "target in capitals": lambda: text().replace("Outcome", "OUTCOME"),
    "arff": as_arff,
    "parquet": lambda: sample().to_parquet(),
}


def test_the_clean_file():
    frame, data = sample(), load(text())
    assert data.names == ["größe", "income", "city", "visits"]
    assert list(data.categorical) == [False, False, True, True]
    assert (data.task, data.classes) == ("classification", ("no", "yes"))
    np.testing.assert_allclose(data.X[:, 0], frame["größe"].fillna(frame["größe"].median()))
    np.testing.assert_array_equal(data.X[:, 1], frame["income"])
    np.testing.assert_array_equal(data.y, frame["Outcome"] == "yes")
    assert any("größe: 2 missing" in note for note in data.notes)


@pytest.mark.parametrize("saving", SAVINGS)
def test_another_saving_gives_the_same_dataset(saving):
    assert checksum(load(SAVINGS[saving]())) == checksum(load(text()))


@pytest.mark.parametrize(("page", "name"), [("cp1251", "возраст"), ("cp1250", "příjem_žen_łódź")])
def test_other_code_pages(page, name):
    frame = sample().drop(columns="city").rename(columns={"größe": name})
    assert load(text(frame).encode(page), f",encoding={page}").names[0] == name
    guessed = load(text(frame).encode(page))
    np.testing.assert_array_equal(guessed.X, load(frame).X)
    assert "Not UTF-8" in guessed.notes[0]


def test_workbooks_and_their_sheets():
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"about": ["notes"]}).to_excel(book, sheet_name="Read me")
        sample().to_excel(book, sheet_name="Data", startrow=2)
        book.sheets["Data"]["A1"] = "A title"
    for options in ("", ",sheet=data", ",sheet=2"):
        assert checksum(load(None, options, "book.xlsx")) == checksum(load(text()))
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        load(None, ",sheet=Dta", "book.xlsx")


def test_an_ambiguous_decimal_mark_is_named_and_can_be_settled():
    content = "x;y\n" + "".join(f"{k + 1},{k + 100};{k % 2}\n" for k in range(30))
    with pytest.raises(InputError, match=r"row 2: '1,100'.*--decimal"):
        load(content, target="y")
    assert load(content, ",decimal=comma", target="y").X[0, 0] == 1.1
    assert load(content, ",decimal=point", target="y").X[0, 0] == 1100


def test_decimal_commas_in_one_column_make_points_thousands_in_another():
    content = "a,b,y\n" + "".join(f'"{k},5",{k + 1}.200,{k % 2}\n' for k in range(30))
    assert list(load(content, target="y").X[0]) == [0.5, 1200]


def test_one_stray_byte_gets_the_note_that_names_the_remedy():
    data = load(text().encode().replace(b"TX", b"T\xff", 1))
    assert "Not UTF-8" in data.notes[0] and "--encoding" in data.notes[0]


def test_a_stray_byte_past_the_sample_is_refused():
    rows = "".join(f"é{k % 3},{k % 7}\n" for k in range(3000))
    with pytest.raises(InputError, match="--encoding"):
        load(f"a,Outcome\n{rows}".encode() + b"\xff,1\n")


@pytest.mark.parametrize("where", [0, -1])
def test_a_real_row_that_happens_to_sum_sparse_columns_stays(where):
    frame = pd.DataFrame({"name": list("abcdefghijkl"), "p": 0, "q": 0})
    frame["Outcome"] = np.arange(12) % 5
    frame.loc[[4, 5], ["p", "q"]] = 1
    frame.loc[frame.index[where], ["p", "q"]] = 2
    assert len(load(frame).y) == 12


@pytest.mark.parametrize(
    ("label", "rows"),
    [("Total", 11), ("Aspen", 12), ("It was taken, and all of its files were lost", 12)],
)
def test_a_first_row_is_a_total_only_by_its_label(label, rows):
    frame = pd.DataFrame({"name": [label, *"bcdefghijkl"], "p": np.arange(12) % 4})
    frame["Outcome"] = np.arange(12) % 5
    frame.loc[0, ["p", "Outcome"]] = frame[["p", "Outcome"]].sum()
    assert len(load(frame).y) == rows


def test_case_is_kept_where_it_can_matter():
    frame = sample().assign(gene=["AA", "Aa", "aa"] * 20, word=["cold", "Cold", "hot"] * 20)
    assert list(load(frame).X[:, -2:].max(axis=0)) == [2, 1]
    assert "read 'Cold' as 'cold'" in " ".join(load(frame).notes)
    assert load(frame, ",categorical=word").X[:, -1].max() == 2


def test_none_and_na_are_levels_beside_other_text():
    data = load(sample().assign(pain=["None", "Mild", "NA", "Severe", ""] * 12))
    assert len(np.unique(data.X[:, data.names.index("pain")])) == 5


@pytest.mark.parametrize("column", ["income", "visits"])
def test_a_stray_word_is_named_with_its_row(column):
    frame = sample().astype({column: object})
    frame.loc[10, column] = "twelve"
    with pytest.raises(InputError, match=f"'{column}' holds numbers.*'twelve' in row 12"):
        load(frame)
    data = load(frame, f",continuous={column}")
    assert any("'twelve' in row 12 read as missing" in note for note in data.notes)


def test_useless_columns_are_dropped_by_name():
    days = pd.date_range("2020-01-01", periods=60)
    frame = sample().assign(
        patient_id=np.arange(60) * 7 + 100, code=[f"p{k}" for k in range(60)], same=1, blank="",
        seen=days.strftime("%Y-%m-%d"), born=days.strftime("%d.%m.%Y"),
    )  # fmt: skip
    data = load(frame)
    assert checksum(data) == checksum(load(text()))
    notes = " ".join(data.notes)
    for said in (
        "identifier): patient_id, code",
        "(constant): same",
        "(empty): blank",
        "seen, born",
    ):
        assert said in notes


def test_infinities_keep_their_order():
    frame = sample()
    frame.loc[[0, 1], "income"] = np.inf, -np.inf
    income = load(frame).X[:, 1]
    assert np.isfinite(income).all()
    assert (income.argmax(), income.argmin()) == (0, 1)


def test_rows_without_a_target_are_dropped_and_counted():
    frame = sample()
    frame.loc[[0, 5], "Outcome"] = "", "NA"
    data = load(frame)
    assert len(data.y) == 58
    assert "Dropped 2 of 60 rows, which have no target." in data.notes


def test_duplicate_names_are_told_apart():
    assert load(text().replace("visits", "city")).names[2:] == ["city", "city (2)"]


def test_overrides():
    data = load(text(), ",categorical=größe,continuous=visits,drop=city;income")
    assert (data.names, list(data.categorical)) == (["größe", "visits"], [True, False])
    assert load(text(), target="visits").task == "classification"
    assert load(text(), ",task=regression", target="visits").task == "regression"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"a,b,Outcome\n", "no rows"),
        (bytes(range(256)) * 8, "binary file"),
        (b"PK\x03\x04 not a workbook", "not a workbook"),
        (b"PAR1 cut short", "Parquet"),
        (gzip.compress(b"a,Outcome\n1,2\n" * 99)[:-12], "gzip"),
        (b"a,b,Outcome\n1,2,3\n1,2,3,4\n5,6,7\n", "row 3: 4 cells"),
        (b"a,Outcom\n1,2\n3,4\n", "Did you mean 'Outcom'"),
        (b"a,Outcome\n1,2\n3,2\n", "never varies"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(content)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("unit", ["rows", "columns", "cells", "bytes"])
@pytest.mark.parametrize("saving", ["tabs", "gzip", "parquet", "arff", "xlsx"])
def test_limits_hold_in_every_format(unit, saving, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, unit, 4)
    sample().to_excel("book.xlsx", index=False)
    content = Path("book.xlsx").read_bytes() if saving == "xlsx" else SAVINGS[saving]()
    with pytest.raises(InputError, match=f"more than 4 {unit}"):
        load(content)


def test_a_small_gzip_of_too_many_rows_is_refused():
    with pytest.raises(InputError, match="more than 5,000,000 rows"):
        load(gzip.compress(b"a,Outcome\n" + b"1,2\n" * 6_000_000, 1))


@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=25, max_size=40, unique=True),
    st.sampled_from([(",", ",", "."), (";", ".", ","), ("\t", " ", ","), (";", "'", ".")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_any_amounts_survive_any_spelling(cents, marks, encoding):
    amounts = np.array([*cents, 10**11]) / 100
    swap = str.maketrans({",": marks[1], ".": marks[2]})
    spelt = [f"{amount:,.2f}".translate(swap) for amount in amounts]
    frame = pd.DataFrame({"x": spelt, "Outcome": np.arange(len(spelt)) % 2})
    np.testing.assert_array_equal(load(text(frame, sep=marks[0]).encode(encoding)).X[:, 0], amounts)
