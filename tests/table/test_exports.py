"""What hospitals, surveys and laboratories export: codes, layouts and containers."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import benchmarks
from benchmarks import InputError, kit
from benchmarks._core.data import signature
from benchmarks._table import limits
from benchmarks._table.files import grid
from helpers import COMMAND, ok


def load(content, options="", name="t"):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return benchmarks.load(f"file:{name}[target=y{options and ','}{options}]")


def with_target(n=120, **columns):
    rng = np.random.default_rng(0)
    drawn = {name: rng.choice(values, n) for name, values in columns.items()}
    return pd.DataFrame(drawn).assign(y=rng.normal(size=n).round(3))


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def csv(frame):
    return frame.to_csv(index=False).encode()


FORMS = {
    "gzip": lambda frame: gzip.compress(csv(frame)),
    "bz2": lambda frame: bz2.compress(csv(frame)),
    "xz": lambda frame: lzma.compress(csv(frame)),
    "zip": lambda frame: zipped(
        **{"a/t.csv": csv(frame), "__MACOSX/a/._t.csv": "x", ".DS_Store": ""}
    ),
    "zipped parquet": lambda frame: zipped(t=saved(frame.to_parquet)),
    "zipped workbook": lambda frame: zipped(
        t=saved(lambda file: frame.to_excel(file, index=False))
    ),
    "json lines": lambda frame: frame.to_json(orient="records", lines=True),
    "feather": lambda frame: saved(frame.to_feather),
    "transposed": lambda frame: frame.T.to_csv(header=False),
}


@given(st.integers(0, 9999), st.sampled_from(sorted(FORMS)))
def test_a_table_in_any_form_reads_back_the_same(seed, form):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(40, 2)).round(3), columns=["größe", "y"])
    frame = frame.assign(site=rng.choice(["a b", 'c,"d"', "é"], 40), k=rng.integers(5, size=40))
    frame = frame.assign(code=rng.choice(["0389", "389", "0085"], 40))
    frame.loc[rng.random(40) < 0.1, "größe"] = np.nan
    plain, other = load(frame), load(FORMS[form](frame), "transpose=true" * (form == "transposed"))
    assert (signature(other), other.names, other.labels) == (
        signature(plain),
        plain.names,
        plain.labels,
    )


@pytest.mark.parametrize("form", sorted(FORMS.keys() - {"transposed"}))
@pytest.mark.parametrize(("unit", "most"), [("rows", 500), ("bytes", 3000), ("cells", 900)])
def test_the_limits_hold_after_decompression(form, unit, most, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, unit, most)
    with pytest.raises(InputError, match=f"^t holds more than .* {unit}"):
        load(FORMS[form](with_target(1000, a=[1.5, 2.5])))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(one="a,y", two="a,y"), "2 files: one, two"),
        (zipped(**{".hidden": ""}), "no table"),
        (bz2.compress(b"a,y\n1,2\n" * 99)[:-9], "unfinished bz2"),
        (lzma.compress(b"a,y\n1,2\n" * 99)[:-9], "unfinished xz"),
        (b"ARROW1\0\0 and no more", "unfinished Feather"),
        (b'{"a": 1, "y": 2}\n{"a": 1, "y"\n', "line 2"),
        (b'[{"a": 1, "y": 2}, 3]', "an object for each row"),
        (b"gene,s1,s2,s3\na,1,2,3\nb,4,2,1\ny,0,1,1\n", "--transpose"),
    ],
)
def test_a_bad_container_or_layout_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        load(content)


def test_standard_input_in_and_utf8_out_whatever_the_pipe():
    command = [*COMMAND, "rank", "-", "--target", "x", "--target", "y", "--format", "csv"]
    done = subprocess.run(
        [*command, "-m", "marginal", "--engine", "library"], capture_output=True,
        input=FORMS["gzip"](with_target(**{"größe 体重": [1, 2]})),
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )  # fmt: skip
    assert "größe 体重" in done.stdout.decode()
    assert b"--target takes one column, so only the last, 'y'" in done.stderr


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("diagnosis", ["0085", "0389", "389", "420"]),
        ("product", ["00123", "04567", "89012"]),
        ("python", ["3.1", "3.10", "3.11", "3.9"]),
        ("app_version", ["1.10.12", "1.2.10", "2.11.10"]),
        ("channels", ["1,4", "2", "4,12"]),
        ("boxes", ["1,2,3", "2", "3,1"]),
        ("zip", [str(10001 + 977 * k) for k in range(25)]),
    ],
)
def test_codes_that_look_like_numbers_keep_their_text(name, values, large, monkeypatch):
    monkeypatch.setattr(grid, "_LARGE", 10 if large else grid._LARGE)
    data = load(with_target(400, **{name: values}))
    assert set(data.labels[name][:-1]) == set(values) and data.unordered[0]
    assert any(note.startswith(f"{name}: read as") for note in data.notes)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("h", [f"{hour:02}" for hour in range(24)]),
        ("departure", [f"{hour:02}{minute}" for hour in range(5, 22) for minute in (15, 40)]),
        ("x", ["3.1", "3.10", "3.05", "2.75"]),
        ("x", ["1,5", "2,25", "3,1"]),
        ("zip_count", list(range(30))),
    ],
)
def test_quantities_stay_quantities(name, values):
    assert load(with_target(**{name: values})).unordered is None


@pytest.mark.parametrize(
    "values", [["1", "1.0", "1.50", "10"], [2**60, 2**60 + 1], ["1,000", "1000"]]
)
def test_a_column_named_as_categorical_keeps_its_text_in_files_and_frames(values):
    frame = with_target(c=values)
    for data in (load(frame, "categorical=c"), kit.to_dataset(frame, "y", categorical=["c"])):
        assert data.labels["c"][:-1] == tuple(map(str, values))


def test_a_second_header_row_of_any_kind():
    header, body = csv(with_target(a=["agree", "neutral"], b=["yes", "no"])).decode().split("\n", 1)
    data = load(
        f'{header}\nKind staff?,Short wait?,Score\n{{"id":1}},{{"id":2}},{{"id":3}}\n{body}'
    )
    assert len(data.y) == 120 and sum("Left out row" in note for note in data.notes) == 2
    body = csv(with_target(**dict.fromkeys("abcd", np.arange(50) / 7))).decode().split("\n", 1)[1]
    for upper in ("cell,cell,nucleus,nucleus,well", "cell,,nucleus,,"):
        names = load(f"{upper}\narea,shade,area,shade,y\n{body}").names
        assert names == ["cell area", "cell shade", "nucleus area", "nucleus shade"]


def test_a_records_own_fields_reach_its_repeated_rows():
    rows = [f"{k},{20 + k},,\n{k},,60,{k}.5\n{k},,70,{k}.25\n" for k in range(30)]
    data = load("patient_id,age,pulse,y\n" + "".join(rows))
    assert data.names == ["age", "pulse"] and list(data.X[:4, 0]) == [20, 20, 21, 21]
    assert list(data.clusters[:4]) == [0, 0, 1, 1]


def test_arff_keeps_declared_classes_and_reads_declared_dates():
    head = "@relation r\n@attribute day date \"dd/MM/yyyy'T'HH\"\n@attribute k {None,a}\n"
    head += "@attribute y {NA,None,EU}\n@data\n"
    rows = [
        f"0{1 + k % 9}/02/1970T12,{['None', 'a'][k % 2]},{['NA', 'None', 'EU'][k % 3]}"
        for k in range(30)
    ]
    data = load(head + "\n".join(rows), "continuous=day")
    assert (len(data.y), data.missing, data.classes) == (30, None, ("EU", "NA", "None"))
    assert list(data.X[:2, 0]) == [31.5, 32.5]
    with pytest.raises(InputError, match="line 6.*format declared"):
        load(head + "1970-02-01,a,EU")


def test_spss_nominal_measures_and_a_name_outside_latin_1():
    import pyreadstat

    frame = with_target(region=np.arange(30.0), weight=np.arange(99) / 7)
    pyreadstat.write_sav(
        frame, "t.sav", variable_measure={"region": "nominal", "weight": "nominal"}
    )
    data = load(Path("t.sav").read_bytes(), name="данные 数据.sav")
    assert list(data.unordered) == [True, False] and "declared nominal" in " ".join(data.notes)


def test_arrows_other_types():
    frame = with_target(site=["é", "b"])
    batch = pa.RecordBatch.from_pydict(
        {"site": [own.encode() for own in frame["site"]], "y": frame["y"]}
    )
    data = load(saved(lambda file: pq.write_table(pa.Table.from_batches([batch]), file)))
    assert data.labels["site"][:2] == ("b", "é")
    assert list(benchmarks.importance(batch, frame["y"], "marginal").index) == ["site", "y"]


@pytest.mark.pinned
@pytest.mark.filterwarnings("ignore")
def test_128_bit_integers():
    import polars as pl

    X = pl.DataFrame(
        {"a": pl.Series([2**100, 2**101, None] * 20, dtype=pl.Int128), "b": [1, 2] * 30}
    )
    assert benchmarks.importance(X, [0.5, 1.5, 1.0] * 20, "marginal").idxmax() == "a"


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *(
            (name, "cp1252")
            for name in ("età", "qualità più", "coût", "âge durée", "dose µg", "m²")
        ),
        *((name, "cp1252") for name in ("système", "año región", "größe")),
        ("возраст", "cp1251"),
        ("年齢 性別", "cp932"),
        ("年龄 性别 收入", "gb18030"),
    ],
)
def test_the_code_page_is_found_and_named(name, page):
    data = load(csv(with_target(**{name: [1, 2]})).decode().encode(page))
    assert data.names == [name] and page in " ".join(data.notes)


def test_identifiers_that_restart_or_name_places():
    frame = with_target(x=[1, 2]).assign(
        index=np.tile(np.arange(30), 4), stratum=np.arange(120) * 7 % 40
    )
    data = load(frame.assign(district=np.random.default_rng(0).permutation(10**5)[:120]))
    assert "district" not in data.names
    assert "index: kept, though it counts like an identifier" in " ".join(data.notes)
    assert data.unordered[data.names.index("stratum")]


def test_rank_takes_a_transposed_file():
    Path("t.csv").write_text(with_target(a=[1, 2], b=[3, 4]).T.to_csv())
    assert "120 rows" in ok("rank", "t.csv", "--target", "y", "--transpose").err


@pytest.mark.parametrize(
    ("name", "days", "is_date"),
    [
        ("visit_date", [45_000, 45_100.5], True),
        ("Geburtsdatum", [12_000, 38_000], True),
        ("admitted", [45_000, 45_900], True),
        ("financed", [37_000, 49_000], False),
        ("days to date", [3, 400], False),
        ("candidate", [45_000, 45_100], False),
        ("salary", [45_000, 45_100], False),
    ],
)
def test_serial_numbers_are_dates_where_the_name_and_the_range_say_so(name, days, is_date):
    data = load(csv(with_target(x=[1, 2, 3], **{name: days})))
    assert (name not in data.names) == is_date


def test_a_line_just_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("benchmarks._table.files.text._BLOCK", 1000)
    monkeypatch.setattr("benchmarks._table.files.text._LONGEST_LINE", 1500)
    lines = '{"x": 1, "y": 2}\n' * 3 + '{"x": "%s", "y": 2}\n'
    with pytest.raises(InputError, match="a line of more than 1,500 bytes"):
        load(lines % ("a" * 1490))
