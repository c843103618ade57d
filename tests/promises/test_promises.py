"""The two promises, held against what commit e628101 wrote. Never write those files again."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks._core.data import checksum
from benchmarks._harness.studies import STUDIES
from helpers import SHARED, ok, table

RELEASE = Path(__file__).parent / "e628101"
PINNED = json.loads((RELEASE / "scores.json").read_text())


def test_a_program_of_the_first_release_still_runs():
    done = subprocess.run([sys.executable, RELEASE / "program.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_its_results_folder_gives_the_same_values_and_counts():
    shutil.copytree(RELEASE / "folder", "results", ignore=shutil.ignore_patterns("tables"))
    assert "Warning" not in ok("report", "results").err
    for study in STUDIES:
        pd.testing.assert_frame_equal(table(study), table(study, RELEASE / "folder"))
    failed = pd.read_json("results/raw/ranking.jsonl", lines=True).query("status == 'failed'")
    assert 0 < len(failed) == 8 - table("ranking").query("method == 'flaky'")["n"].sum()
    assert "exited with status 3" in Path("results/report.html").read_text()


@pytest.mark.pinned
@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=pytest.mark.needs(*["R:partykit"][: case == "cforest library"]))
        for case in PINNED
    ],
)
def test_the_papers_methods_give_the_same_scores(case):
    scores = runpy.run_path(str(RELEASE.parent / "scores.py"))["scores"]
    np.testing.assert_allclose(scores(*case.split()), PINNED[case], rtol=1e-6, atol=1e-9)


@pytest.mark.needs("shared")
def test_real_datasets_load_as_they_did():
    expected = json.loads((RELEASE / "checksums.json").read_text())
    loaded = {spec: benchmarks.load(spec, data_dir=SHARED, offline=True) for spec in expected}
    assert {spec: checksum(data)[:16] for spec, data in loaded.items()} == expected
