"""What each released commit wrote. Never write those files again.

tests/project/test_installation.py holds the other promise, by running what the manual shows.
"""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks._core.data import checksum, signature
from helpers import SHARED, ok, table

RELEASE = Path(__file__).parent / "e628101"
SECOND = RELEASE.with_name("dcbf0da")
THIRD = RELEASE.with_name("6a5e390")
PINNED = json.loads((RELEASE / "scores.json").read_text())


def test_the_first_results_folder_gives_the_same_values_and_counts(undrawn):
    shutil.copytree(RELEASE / "folder", "results", ignore=shutil.ignore_patterns("tables"))
    assert "Warning" not in ok("report", "results").err
    studies = [path.stem for path in RELEASE.glob("folder/tables/*.csv")]
    assert len(studies) == 11
    for study in studies:
        pd.testing.assert_frame_equal(table(study), table(study, RELEASE / "folder"))
    failed = pd.read_json("results/raw/ranking.jsonl", lines=True).query("status == 'failed'")
    assert 0 < len(failed) == 8 - table("ranking").query("method == 'flaky'")["n"].sum()
    assert "exited with status 3" in Path("results/report.html").read_text()


@pytest.mark.parametrize("release", [SECOND, THIRD])
def test_a_folder_that_compare_wrote_shows_the_same_board(without_pdfs, release):
    def cells(folder):
        lines = Path(folder, "leaderboard.md").read_text().splitlines()
        return {line for line in lines if line.startswith("|")}

    written = shutil.ignore_patterns("tables", "leaderboard.md")
    shutil.copytree(release / "folder", "results", ignore=written)
    assert "Warning" not in ok("report", "results").err
    for study in (path.stem for path in release.glob("folder/tables/*.csv")):
        pd.testing.assert_frame_equal(table(study), table(study, release / "folder"))
    assert len(cells(release / "folder")) > 10 and cells(release / "folder") <= cells("results")


@pytest.mark.needs("shared")
@pytest.mark.parametrize("release", [SECOND, THIRD])
def test_released_designs_draw_as_they_did(release):
    expected = json.loads((release / "signatures.json").read_text())
    loaded = {spec: benchmarks.load(spec, data_dir=SHARED, offline=True) for spec in expected}
    assert {spec: signature(data) for spec, data in loaded.items()} == expected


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
