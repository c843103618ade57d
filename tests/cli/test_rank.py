"""The `rank` command."""

import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks._analysis.features import features
from benchmarks._analysis.ranking import Request, rank
from benchmarks._core.registry import installed
from helpers import COMMAND, assert_same_mean, mixed, ok, refused, table

NAMES = ["<script>alert(1)</script>", "=1+1", "$x^2$", "50%_a&b", "[bold]b", "größe"]
RANK = ("rank", "own.csv", "--target", "y", "--engine", "fast")


@pytest.fixture(autouse=True)
def _file():
    data = mixed()
    pd.DataFrame(data.X, columns=NAMES).assign(same=1, y=data.y).to_csv("own.csv", index=False)


def test_the_table_shows_plain_rf_and_how_columns_were_typed():
    result = ok("rank", "own.csv", "--target", "Y")
    assert "Ranking by recommended" in result.out and "plain RF rank" in result.out
    assert all(name in result.out for name in NAMES)
    assert "Categorical: 50%_a&b, [bold]b, größe." in result.err
    assert "Dropped (constant): same." in result.err


def test_csv_is_best_first_repeatable_and_safe_in_a_spreadsheet():
    text = ok(*RANK, "--format", "csv").out
    found = pd.read_csv(io.StringIO(text))
    assert list(found.columns) == ["feature", "type", "distinct", "importance", "rank"]
    assert list(found["rank"]) == [1, 2, 3, 4, 5, 6]
    assert set(found["feature"][:2]) == {NAMES[0], NAMES[3]}
    assert "'=1+1" in set(found["feature"])
    assert text == ok(*RANK, "--format", "csv").out
    forest = (*RANK, "--format", "csv", "-m", "rf", "--seed")
    assert ok(*forest, 0).out != ok(*forest, 1).out


def test_fdr_adds_q_values():
    header = ok(*RANK, "--format", "csv", "--fdr", 0.2).out.splitlines()[0]
    assert header == "feature,type,distinct,importance,rank,q_value,selected"


def test_json_keeps_names_and_overrides_apply():
    overrides = ("--drop", "größe,$x^2$", "--continuous", "[bold]b", "-m", "ufi")
    found = {
        row["feature"]: row for row in json.loads(ok(*RANK, "--format", "json", *overrides).out)
    }
    assert set(found) == set(NAMES) - {"größe", "$x^2$"}
    assert (found["[bold]b"]["type"], found["[bold]b"]["distinct"]) == ("continuous", 2)
    assert {row["rf_rank"] for row in found.values()} == {1, 2, 3, 4}


def test_the_page_keeps_names_as_text():
    ok(*RANK, "--out", "ranked", "--fdr", 0.2)
    page = Path("ranked/ranking.html").read_text()
    assert "<script" not in page
    assert all(text in page for text in ("&lt;script&gt;", "ranks over 10 seeds", "<img", "same"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--target", "grösse2"], "Did you mean 'größe'"),
        (["--target", "y", "--fdr", "5"], "--fdr"),
        (["--target", "y", "--format", "xml"], "Unknown format"),
        (["--target", "y", "--drop", "y"], "is the target"),
        (["--target", "y", "--task", "classification"], "120 classes"),
    ],
)
def test_bad_usage_gets_one_line(arguments, cause):
    (line,) = refused("rank", "own.csv", *arguments).splitlines()
    assert cause in line


def test_the_same_reader_serves_every_real_data_study(without_pdfs):
    studies = [
        "null-selection",
        "null-ranks",
        "real-selection",
        "known-rank",
        "accuracy",
        "null-bias",
    ]
    spec = "file:own.csv[target=y,known=50%_a&b]"
    ok(
        "run",
        *studies,
        "-d",
        spec,
        "-m",
        "rf-one-time",
        "--trials",
        1,
        "--engine",
        "fast",
        "--jobs",
        1,
    )
    for study in studies:
        assert set(table(study)["dataset"]) == {spec}


def test_a_binary_signal_that_plain_rf_hides_is_marked():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(300, 8))).assign(flag=rng.integers(2, size=300))
    frame.assign(y=0.8 * frame["flag"] + rng.normal(size=300) > 0.4).to_csv("own.csv", index=False)
    first = ok(*RANK).out.splitlines()[3].split()
    assert (first[1], first[-1]) == ("flag", "hidden")


def test_a_small_table_compiles_no_forest_and_gets_the_compiled_answer():
    command = [*COMMAND, "rank", "own.csv", "--target", "y", "--explain", "--format", "json"]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    first = subprocess.run(command, env=cold, capture_output=True, text=True, check=True)
    assert first.stderr.count("Compiling") == 1
    assert [path.name.split(".")[0] for path in Path().rglob("*.nbi")] == ["chain"]
    assert first.stdout == ok(*command[3:], "--engine", "fast").out

    # The plain forest beside it is random, and is the same forest on average.
    data, registry = mixed(), installed()
    own, adapter = features(data, None, data.names, range(6)), registry.adapter("additive", "auto")
    uncompiled, compiled = (
        [rank(own, adapter, registry, Request(seed, 1, None, "auto", engine), str).plain
         for seed in range(8)]
        for engine in ("auto", "fast")
    )  # fmt: skip
    assert not np.allclose(uncompiled, compiled)
    assert_same_mean(uncompiled, compiled)


def test_the_plain_forest_sees_counted_rows_written_out():
    cells = pd.DataFrame(np.indices((4, 2, 2)).reshape(3, -1).T, columns=["many", "flag", "y"])
    cells.assign(n=np.where(cells["flag"] == cells["y"], 90, 10)).to_csv("own.csv", index=False)
    found = json.loads(ok(*RANK, "--counts", "n", "--format", "json").out)
    assert [(row["feature"], row["rf_rank"]) for row in found] == [("flag", 1), ("many", 2)]
