"""The stored leaderboard: still true of the code, and usable through `compare` and `pack`."""

import random
import re
import shutil
from collections import Counter
from contextlib import chdir, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import benchmarks
from benchmarks._core.data import signature
from benchmarks._core.registry import installed
from benchmarks._core.source import data_folder
from benchmarks._core.spec import parse
from benchmarks._core.supply import open_supply
from benchmarks._harness import api, boards
from benchmarks._harness.run import suite
from benchmarks.studies._catalogue import built_in
from benchmarks.studies._trial import Job, Trial
from helpers import (
    CHEAP,
    ROOT,
    SHARED,
    cli,
    in_r,
    ok,
    plugin,
    refused,
    stored_board,
    stubbed_charts,
    table,
)

BOARD = suite.preset("outside")
ENTRIES = sorted({text for section in BOARD.sections for text in section.methods})
NEEDS = {
    "survival": {"event"},
    "weights": {"sample_weight"},
    "rates": {"exposure"},
    "series": {"time"},
    "entry": {"entry"},
    "map": {"place"},
}
SMALL = """
leaderboard = true
[family.one]
tuning = ["sim:independent-linear"]
[family.two]
confirming = ["sim:narrow"]
[[study]]
name = "ranking"
methods = ["marginal", "additive"]
families = "all"
trials = 10
guests = false
[[study]]
name = "selection"
methods = ["marginal"]
families = "all"
trials = 2
guests = false
"""


def recomputed(about, trial):
    study, supply = built_in()[about["study"]], data(about["dataset"])
    options = {**study.options, **about["options"]}
    job = Job(study.name, about["dataset"], about["method"], "fast", 0, options, trial=trial)
    adapter = study.fit(installed().adapter(job.method, "fast").on(supply.example), options)
    assert (signature(supply.example), adapter.engine) == (about["signature"], about["engine"])
    return study.function(Trial(job, supply, adapter, None)).values


@cache
def data(spec):
    return open_supply(spec, installed(), data_folder(SHARED, True))


def has_not_moved(about, expected):
    found = recomputed(about, expected["trial"])
    return all(
        abs(found[setting][metric] - value) < 1e-4
        for setting, own in expected["values"].items()
        for metric, value in own.items()
    )


@pytest.mark.pinned
@pytest.mark.needs("shared")
@pytest.mark.parametrize("method", [pytest.param(m, marks=in_r(m, "fast")) for m in ENTRIES])
@pytest.mark.slow
def test_a_sample_of_the_stored_results_has_not_moved(method):
    """Another processor's rounding may swap two columns, so one of each three may differ."""
    rng, stored = random.Random(method), stored_board()
    own = {k: about for k, about in stored.manifest["series"].items() if about["method"] == method}
    sections = [section for section in BOARD.sections if method in section.methods]
    heeded = installed().adapter(method, "fast").method.designs
    runs = {
        (section.study, design)
        for section in sections
        for design in section.datasets
        if not NEEDS.get(BOARD.families[design][0], {None}).isdisjoint([None, *heeded])
        and ("counted" not in design or "counts" in heeded)
    }
    assert runs <= {(about["study"], about["dataset"]) for about in own.values()}
    for study in dict.fromkeys(section.study for section in sections):
        trials = [(own[k], r) for k in own if own[k]["study"] == study for r in stored.records[k]]
        trials.sort(key=lambda trial: trial[1]["seconds"])
        quickest = [t for t in trials if t[1]["values"] != trials[0][1]["values"]] or trials
        sample = rng.choices(quickest[: 1 + len(quickest) // 4], k=3)
        same = [has_not_moved(*trial) for trial in sample[:2]]
        assert all(same) or (any(same) and has_not_moved(*sample[2])), (
            f"Run {method} again, and pack it: see docs/leaderboard.md."
        )


def test_the_stored_ranks_give_the_stored_aucs():
    board = benchmarks.read_board("field")
    mine = "method == 'marginal' and dataset == 'drawn:formulas'"
    stored = stored_board().records["marginal ranking drawn:formulas"]
    aucs = board.trials("ranking").query(f"{mine} and metric == 'auc'").set_index("trial")["value"]
    tables = board.scores("ranking").query(mine).groupby("trial")
    assert len(tables) == 100
    for trial, table_ in tables:
        counted = table_["active"] | (pd.array(stored[trial]["detail"]["gains"]) == 0)
        columns = table_[counted.astype(bool)]
        assert roc_auc_score(columns["active"], columns["score"]) == pytest.approx(
            aucs[trial], abs=1e-5
        )


def test_field_is_the_part_of_the_board_that_needs_no_data(tmp_path):
    part = suite.preset("field")
    assert [s.methods for s in part.sections] == [s.methods for s in BOARD.sections]
    drawn = {d for s in part.sections for d in s.datasets if d.startswith("drawn:")}
    assert len(drawn) == 14
    for design in drawn:
        benchmarks.load(design, data_dir=tmp_path, offline=True)


def test_the_stored_board_is_of_the_suites_version_and_seed():
    _, about = boards._rows(boards.FOLDER / boards._TABLES, ())
    assert about == {"version": BOARD.version, "seed": BOARD.seed}


@contextmanager
def small_as_field():
    own, preset = suite.read(Path("small.toml")), suite.preset
    with (
        patch.object(suite, "preset", lambda name: own if name in boards.SUITES else preset(name)),
        patch.object(boards, "FOLDER", Path("boards")),
    ):
        yield


def board(folder):
    """A newcomer's leaderboard, without the times."""
    ok("compare", "rf[max_depth=1]", "--designs", "confirming", "--out", folder)
    lines = Path(folder, "leaderboard.md").read_text().split("\n\n")[1].splitlines()
    return [(cells := line.split(" | "))[:7] + cells[8:] for line in lines]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A folder with a little suite, run and packed; and the board of a newcomer in "new"."""
    folder = tmp_path_factory.mktemp("small")
    (folder / "small.toml").write_text(SMALL)
    with chdir(folder), small_as_field(), stubbed_charts("svg", "pdf"):
        ok("run", "--suite", "field", "--engine", "fast", "--out", "whole")
        assert len(ok("pack", "whole").out.split()) == 3
        return folder, board("new")


@pytest.fixture
def small(prepared):
    """That suite stands in for `field`."""
    shutil.copytree(prepared[0], ".", dirs_exist_ok=True)
    with small_as_field():
        yield prepared[1]


def row(method, folder="results"):
    lines = Path(folder, "leaderboard.md").read_text().splitlines()
    return next(line.split(" | ") for line in lines if line.startswith(f"| {method} |"))


def test_compare_runs_only_the_newcomer_and_places_it(without_pdfs, small):
    compare = ("compare", "guess", "--plugin", plugin(CHEAP), "--jobs", 1)
    result = ok(*compare)
    assert "20 tasks to run" in result.err and "--ipss" in result.err
    for method in ("marginal", "additive"):
        assert row(method)[2] == row(method, "whole")[2] and row(method)[7].endswith("*")
    assert float(row("guess")[3].split()[0]) < -0.2 and not row("guess")[7].endswith("*")
    board = Path("results/leaderboard.md").read_text()
    assert all(text in board for text in ("AUC by family", "confirming", "own p-values"))
    assert "another machine" in Path("results/report.html").read_text()

    path = Path("boards/additive.parquet")
    before, (rows, (first, second)) = path.read_bytes(), boards._rows(path, None)
    path.write_bytes(boards._encoded(rows, [first, second | {"signature": "other"}]))
    ok("report", "results")  # The folder keeps its own copy.
    assert Path("results/leaderboard.md").read_text() == board
    said = ok(*compare, "--out", "fewer").err
    assert "Skipped sim:narrow" in said and "--rerun" in said and "10 tasks to run" in said
    assert row("additive", "fewer")[8] == "10"
    assert "sim:narrow" in Path("fewer/report.html").read_text()
    assert "sim:narrow differ" in refused(*compare, "--designs", "confirming")
    assert "22 tasks to run" in ok(*compare, "--rerun").err
    assert row("additive")[2] == row("additive", "whole")[2]

    ok("pack", "whole", "-m", "additive")
    assert path.read_bytes() == before
    assert "lacks trials" in refused("pack", "results")
    assert "Only outside" in refused("pack", "whole", "--suite", "field")
    assert cli("compare", "rf", "--suite", "quick").code == 2


def test_a_trial_that_drew_another_table_is_left_out_and_is_never_packed(undrawn, small):
    path = Path("boards", boards._TABLES)
    rows, about = boards._rows(path, None)
    rows[3]["table"] = "other"
    path.write_bytes(boards._encoded(rows, about))
    ok("compare", "guess", "--plugin", plugin(CHEAP), "--jobs", 1)
    assert row("guess")[8] == row("additive")[8] == "19"
    assert (
        "in 1 of the trials of sim:independent-linear" in Path("results/leaderboard.md").read_text()
    )
    assert "another table" in refused("pack", "whole", "-m", "additive")


BLURRED = """
    @benchmarks.method("blurred")
    def blurred(data, rng, noise=0.0):
        r = np.nan_to_num([abs(np.corrcoef(x, data.y)[0, 1]) for x in data.X.T])
        return r + noise * rng.random(len(r))
"""


def test_compare_sweeps_a_method_and_pairs_its_variants(undrawn, small):
    compare = ("compare", "blurred", "--plugin", plugin(BLURRED), "--jobs", 1)
    said = ok(*compare, "--sweep", "noise=0,5").out.split("Gaps between your variants")[1]
    aucs = benchmarks.read_results("results").trials("ranking").query("metric == 'auc'")
    aucs = aucs.pivot(index=["dataset", "trial"], columns="setting", values="value")
    gap = pd.read_csv("results/leaderboard-gaps.csv").query(
        "part.isna() and measure == 'auc' and method == 'blurred[noise=0]' "
        "and other == 'blurred[noise=5]'"
    )
    assert gap["value"].item() == pytest.approx((aucs["noise=0"] - aucs["noise=5"]).mean())
    assert gap["clear"].item() and f"{gap['value'].item():+.3f} [" in said
    assert row("blurred[noise=5]")[8] == row("marginal")[8] == "20"
    assert "name one that is not on the board" in refused(*compare, "--sweep", "n=50,100")
    both = ("--sweep", "n=50,100", "--sweep", "noise=0,5", "--trials", 1, "--out", "sizes")
    assert "8 tasks to run" in ok(*compare, "-d", "sim:blocks", *both).err


def test_tuning_has_300_draws_and_the_large_tables_run_only_if_named(tmp_path):
    def planned(**options):
        work = api.compared(["marginal"], designs="tuning", data_dir=tmp_path, **options)
        return {s.about["dataset"] for s in work.plan.series.values()}

    large = {design for design, own in BOARD.families.items() if own == ("large", "tuning")}
    assert large.isdisjoint(planned()) and planned(datasets="large") == large
    ranked = [s for s in BOARD.only("tuning").sections if s.study == "ranking"]
    assert sum(s.trials for s in ranked for d in s.datasets if d.startswith("drawn:")) == 300


@pytest.mark.slow
def test_a_long_compare_gives_figures_after_a_tenth_of_its_tables(undrawn):
    said = ok("compare", "corr", "--plugin", plugin(CHEAP), "-d", "formulas")
    first = r"on 10 tables, corr has an AUC of 0\.\d+ .* the best of the others, is -0\.\d+ \["
    assert re.search(first, said.err)
    assert row("corr")[8] == "100"
    assert "\nrf-shuffled " in said.out and "n_estimators" not in said.out.split("Where corr")[0]


@pytest.mark.parametrize(
    "earlier",
    [
        "run ranking -m marginal -m rf -d sim:narrow --trials 2 --set trees=3",
        "run ranking -m marginal -d sim:narrow --trials 2 --seed 1",
        "run ranking -m marginal -d sim:interactions --trials 2",
        "compare rf[max_depth=1]",
    ],
)
@pytest.mark.slow
def test_other_results_in_the_folder_stay_off_the_board(undrawn, small, earlier):
    ok(*earlier.split(), "--out", "used")
    assert board("used") == small and len(small) == 5
    pages = [Path(folder, "report.html").read_text() for folder in ("used", "new")]
    assert ["other results appear" in page for page in pages] == [True, False]


def test_compare_takes_a_function_and_the_command_ends_with_where_it_stands(undrawn, small):
    guess = benchmarks.method("guess")(lambda data, rng: rng.random(data.X.shape[1]))
    found = benchmarks.compare(guess, jobs=1)
    assert found.leaderboard()["place"]["guess"] == 3 and r"\textbf" in found.latex()
    assert found.plot("leaderboard").axes
    last = ok("compare", "guess", "--plugin", plugin(CHEAP), "--jobs", 1).out.split("Where guess")[
        1
    ]
    assert "3 of 3" in last and "additive" in last and len(last.splitlines()) < 20


def test_compare_takes_designs_families_and_datasets_that_the_board_lacks(undrawn, small):
    compare = ("compare", "guess", "--plugin", plugin(CHEAP), "--jobs", 1)
    for folder, named in (("spec", "sim:narrow"), ("family", "two")):
        assert "10 tasks to run" in ok(*compare, "-d", named, "--out", folder).err
        assert row("additive", folder)[8] == "10"
    said = ok(*compare, "-d", "sim:blocks", "--trials", 2, "--out", "new-data").err
    assert "no stored results" in said and "6 tasks to run" in said
    assert [row(name, "new-data")[8] for name in ("guess", "marginal", "additive")] == ["2"] * 3
    ok(*compare, "-d", "sklearn:diabetes", "--trials", 1, "--out", "no-truth")
    assert set(table("usefulness", "no-truth")["method"]) == {"guess", "marginal", "additive"}
    assert "one, two" in refused(*compare, "-d", "three")


def test_compare_on_a_fairness_design_alone_still_shows_the_rivals(without_pdfs):
    own = ("--plugin", plugin(CHEAP), "-d", "kinds", "--designs", "tuning", "--trials", 20)
    said = ok("compare", "guess", *own).out
    assert "guess" in said and "recommended" in said


def test_a_family_apart_leaves_the_overall_means_alone(without_pdfs):
    apart = '["sim:narrow"]\napart = "It is odd."\napproximate = true'
    Path("small.toml").write_text(SMALL.replace('["sim:narrow"]', apart))
    ok("run", "--config", "small.toml", "--jobs", 1, "--trials", 2)
    board = Path("results/leaderboard.md").read_text()
    own = table("ranking").set_index(["method", "dataset"])["value"]["marginal"]
    assert float(row("marginal")[2]) == round(own["sim:independent-linear"], 3)
    assert f"| {own['sim:narrow']:.3f} |" in board and "leave out two. It is odd." in board
    counts = table("selection").query("dataset == 'sim:narrow' and setting == 'alpha=0.10'")
    found = counts.set_index("metric")["value"]
    assert found["active_selected"] == pytest.approx(5 * found["tpr"])
    assert f"{found['active_selected']:.1f} / {found['others_selected']:.1f}" in board


def test_a_headline_is_from_the_confirming_designs_and_every_verdict_counts_the_rivals(
    undrawn, small
):
    Path("small.toml").write_text(f'headline = "confirming"\n{SMALL}')
    with small_as_field():
        ok("compare", "guess", "--plugin", plugin(CHEAP), "--jobs", 1)
        ok("compare", "guess", "--plugin", plugin(CHEAP), "--designs", "tuning", "--out", "tuned")
    own = table("ranking").set_index("dataset")["value"]
    assert float(row("guess")[2].split()[0]) == round(own["sim:narrow"], 3)
    found = Path("results/report.html").read_text().split('id="answer"')[1].split("</ul>")[0]
    assert "additive" in found and "guess has a mean AUC" not in found
    assert "claim nothing" in Path("tuned/leaderboard.md").read_text()


def test_the_package_stays_under_ten_megabytes():
    folders = [ROOT / name for name in ("benchmarks", "adapters", "datasets", "reports")]
    files = [path for each in folders for path in each.rglob("*.*") if "__pyc" not in str(path)]
    assert sum(path.stat().st_size for path in files) < 10e6


def test_every_tuned_entry_is_one_of_six_settings_that_saw_no_confirming_design():
    """Only its dial of effort was set afterwards."""

    def setting(text):
        dials = ("n_estimators", "learning_rate", "draws", "chains", "permutations")
        spec = parse(text)
        return spec.name, {name: value for name, value in spec.params.items() if name not in dials}

    section, *others = suite.preset("tuning").sections
    assert all("tuning=true" in design for own in (section, *others) for design in own.datasets)
    assert all(own.methods == section.methods for own in others)
    tried = list(map(setting, section.methods))
    budgets = Counter(name for name, _ in tried)
    entries = [own for own in map(setting, BOARD.sections[0].methods) if own[0] in budgets]
    assert set(budgets.values()) == {6} and len(entries) == len(budgets)
    assert all(entry in tried for entry in entries)


@pytest.mark.needs("shared")
@pytest.mark.slow
def test_the_real_tables_keep_to_the_rule_that_admits_them():
    from benchmarks.studies.usefulness import KEPT, _judged

    tables = [design for design, own in suite.preset("outside").families.items() if "tables" in own]
    assert len(tables) == 76
    for supply in map(data, tables):
        n, p = supply.example.X.shape
        skills = [_judged((supply, seed, 500, 3), tuple(range(p)))["skill"] for seed in range(3)]
        assert n >= 300 and max(KEPT) < p <= 120 and sum(skills) / 3 > 0.1, supply.spec.text


@pytest.mark.pinned
def test_a_copy_of_a_stored_method_ties_with_it():
    marginal = installed().method("marginal").score

    @benchmarks.method("copy")
    def copy(data, rng):
        return marginal(data, rng)

    board = benchmarks.compare(copy, datasets="formulas", trials=4, jobs=1).leaderboard()
    assert board.loc["copy", "win_rate"] == board.loc["marginal", "win_rate"]


def test_several_missing_extras_share_one_command(monkeypatch):
    Path("suite.toml").write_text(
        '[[study]]\nname = "ranking"\nmethods = ["marginal", "catboost", "boruta"]\n'
        'datasets = ["sim:narrow"]\ntrials = 1\n'
    )
    absent = ("catboost", "boruta")
    monkeypatch.setattr(
        "benchmarks._core.requirements.find_spec", lambda name: None if name in absent else name
    )
    said = ok("run", "--config", "suite.toml", "--dry-run").err
    assert "Skipped catboost, boruta: their packages are not installed" in said
    assert "pip install '.[boruta,catboost]'" in said
