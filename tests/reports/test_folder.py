"""The files of a results folder, from every study."""

import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from benchmarks.studies._catalogue import built_in
from helpers import CHEAP, cli, mixed, ok, plugin, table

HERE = Path(__file__).parent
METRICS = {
    "ranking": "auc",
    "selection": "tpr fdr categorical_tpr continuous_fdr",
    "null-selection": "nulls_selected continuous_nulls_selected real_selected",
    "null-ranks": "nulls_in_top_half",
    "real-selection": "selected",
    "known-rank": "median_rank rank_q1 rank_q3",
    "accuracy": "error error_ratio",
    "timing": "seconds",
    "sensitivity": "auc",
    "theory": "continuous_share",
    "null-bias": "mean_rank",
}


def test_a_folder_in_format_1_opens_whole():
    """The folder is as the first release wrote it. Never write it again."""
    shutil.copytree(HERE / "format-1", "results", ignore=shutil.ignore_patterns("tables"))
    assert "Warning" not in ok("report", "results").err
    assert set(METRICS) <= set(built_in())
    for study, metrics in METRICS.items():
        found = table(study)
        pd.testing.assert_frame_equal(found, table(study, HERE / "format-1"))
        assert " ".join(found.columns) == "dataset method engine setting metric value sd n"
        assert set(metrics.split()) <= set(found["metric"])
        assert Path(f"results/figures/{study}.pdf").read_bytes().startswith(b"%PDF")

    raw = pd.read_json("results/raw/ranking.jsonl", lines=True)
    raw["auc"] = raw["values"].map(lambda values: values[""]["auc"])
    expected = raw.groupby(["dataset", "method"])["auc"].agg(["mean", "std", "count"])
    np.testing.assert_allclose(table("ranking")[["value", "sd", "n"]], expected)
    errors = table("accuracy").set_index(["method", "metric"])["value"]
    assert errors["rf-one-time", "error_ratio"] == pytest.approx(
        errors["rf-one-time", "error"] / errors["rf", "error"]
    )


def test_a_new_adapter_joins_every_table_and_figure_and_baselines_are_kept(without_pdfs):
    command = ("run", "--config", HERE / "every-study.toml")
    ok(*command)
    baselines = sum(len(pd.read_json(path, lines=True)) for path in Path("results/raw").iterdir())
    result = ok(*command, "--plugin", plugin(CHEAP))
    assert f" {baselines} stored" in result.err
    assert "Skipped corr in accuracy" in result.err
    outputs = [*Path("results").glob("tables/*"), *Path("results").glob("figures/*.svg")]
    lacking = {path.stem for path in outputs if "guess" not in path.read_text()}
    assert lacking == {"accuracy", "accuracy-ratio", "theory-splits"}
    assert "guess" in Path("results/leaderboard.md").read_text()
    run = json.loads(Path("results/run.json").read_text())
    assert run["format"] == 1 and len(run["datasets"]["sklearn:diabetes"]["checksum"]) == 64
    assert {"scikit-learn", "Python"} <= set(run["runs"][-1]["versions"])


@pytest.mark.needs("pdflatex")
def test_users_names_stay_text_in_every_format():
    names = ["<script>", "=1+1", "50%_a&b", "[x] größe IL-1β ą中", r"\input{a}$^$", "a|b#~"]
    pd.DataFrame(mixed().X, columns=names).assign(y=mixed().y).to_csv("<i>&_.csv", index=False)
    own = ("--plugin", plugin(CHEAP), "-m", "corr", "--trials", 2, "--set", "known=<script>")
    ok("run", "null-bias", "known-rank", "-d", "file:<i>&_.csv[target=y]", *own)
    for path in ("report.html", "tables/null-bias.md"):
        text = Path("results", path).read_text()
        assert "<script" not in text and "<i>" not in text and "&lt;script" in text
    assert {f"predictor={name}" for name in names} <= set(table("null-bias")["setting"])
    figure = ElementTree.parse("results/figures/null-bias.svg")
    assert "file:<i>&_.csv[target=y]" in "".join(figure.getroot().itertext())
    body = "".join(path.read_text() for path in Path("results/tables").glob("*.tex"))
    document = r"\documentclass{article}\begin{document}" + body + r"\end{document}"
    Path("all.tex").write_text(document)
    done = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-2000:]
    assert r"50\%\_a\&b" in body


def test_a_method_that_always_fails_spoils_no_report(without_pdfs):
    shutil.copytree(HERE / "format-1", "results")
    body = "def fail(*_): 1 / 0\nbenchmarks.method('bad', predict=fail, baseline='rf')(fail)"
    arguments = ("--config", HERE / "every-study.toml", "--plugin", plugin(body), "-m", "bad")
    result = cli("run", *arguments, "--jobs", 1)
    assert result.code == 1 and "ZeroDivisionError" in result.out
    for study in METRICS:
        assert set(table(study).query("method == 'bad'")["n"]) == {0}
        assert table(study).query("method == 'rf'")["n"].min() > 0
    assert cli("run", *arguments, "--jobs", 1, "--out", "alone").code == 1
    assert "ZeroDivisionError" in Path("alone/report.html").read_text()


def test_a_bare_name_on_a_page_is_the_method_at_its_defaults():
    changed = "rf[max_depth=2,min_samples_leaf=10,n_estimators=5]"
    ok("run", "ranking", "-m", "rf", "-m", changed, "-d", "sim:narrow", "--trials", 2)
    page = Path("results/report.html").read_text()
    assert "(defaults)" not in page
    assert "min_samples_leaf=10" in Path("results/tables/ranking.md").read_text()
