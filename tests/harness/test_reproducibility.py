"""What a result depends on, and what is computed again."""

import json
from pathlib import Path

import pandas as pd
import pytest

from helpers import CHEAP, ONE_THREAD, RANKING, mixed, ok, plugin, stored, table, tables

pytestmark = pytest.mark.usefixtures("undrawn")


def cheap(*arguments):
    return ok(*RANKING, "--plugin", "plugin.py", "--jobs", 1, *arguments)


def test_tables_do_not_depend_on_the_number_of_jobs():
    methods = ("-m", "rf-one-time[n_estimators=5]", "-m", "xgb[n_estimators=5]")
    studies = ("run", "ranking", "null-selection", "accuracy", "-d", "sim:independent-linear")
    for jobs in (1, 2):
        ok(*studies, *methods, "--trials", 2, "--set", "B=5", "--jobs", jobs, "--out", jobs)
    assert len(tables("1")) == 9
    assert tables("1") == tables("2")


def test_only_new_work_is_done_and_old_rows_stay():
    plugin(CHEAP)
    cheap("-m", "corr", "--trials", 3)
    before = table("ranking")
    assert "3 tasks to run, 3 stored" in cheap("-m", "guess", "-m", "corr", "--trials", 3).err
    pd.testing.assert_frame_equal(table("ranking").query("method == 'corr'"), before)
    both = ("-m", "corr", "-m", "guess", "--trials", 5)
    assert "4 tasks to run, 6 stored" in cheap(*both, "--dry-run").out
    assert stored() == 6
    cheap(*both)
    cheap(*both, "--out", "fresh")
    assert stored() == 10
    assert tables("results") == tables("fresh")


def test_an_edited_adapter_or_helper_is_recomputed_but_a_comment_is_not(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("own_sign.py").write_text("SIGN = 1")
    body = CHEAP.replace("return np.nan", "import own_sign\n        return own_sign.SIGN * np.nan")
    plugin(body)
    cheap("-m", "corr", "--trials", 2)
    plugin(body + "    # A remark.\n")
    assert "0 tasks to run" in cheap("-m", "corr", "--trials", 2, "--dry-run").out
    plugin(body.replace("0.01", "0.02"))
    assert "2 tasks to run" in cheap("-m", "corr", "--trials", 2, "--dry-run").out
    plugin(body)
    Path("own_sign.py").write_text("SIGN = -1")
    cheap("-m", "corr", "--trials", 1)
    (row,) = table("ranking").itertuples()
    assert row.value < 0.5 and row.n == 1


def test_changed_data_and_libraries_are_recomputed(monkeypatch):
    from benchmarks._harness import libraries

    plugin(CHEAP)
    frame = pd.DataFrame(mixed().X).assign(y=mixed().y)
    frame.to_csv("own.csv", index=False)
    command = ("run", "null-ranks", "-d", "file:own.csv[target=y]", "-m", "corr", "--trials", 2)
    ok(*command, "--plugin", "plugin.py")
    frame[1:].to_csv("own.csv", index=False)
    assert "2 tasks to run" in ok(*command, "--plugin", "plugin.py", "--dry-run").out
    frame.to_csv("own.csv", index=False)
    assert "0 tasks to run" in ok(*command, "--plugin", "plugin.py", "--dry-run").out
    monkeypatch.setattr(libraries, "version", lambda name: "99")
    assert "2 tasks to run" in ok(*command, "--plugin", "plugin.py", "--dry-run").out


def test_studies_add_up_and_seeds_stay_apart():
    plugin(CHEAP)
    cheap("-m", "corr", "--trials", 3)
    cheap("-m", "corr", "--trials", 2, "--seed", 5)
    ok("run", "null-bias", "-m", "corr", "--trials", 2, "--plugin", "plugin.py", "--jobs", 1)
    assert table("ranking")[["setting", "n"]].values.tolist() == [["", 3], ["seed=5", 2]]
    page = Path("results/report.html").read_text()
    assert 'id="ranking"' in page and 'id="null-bias"' in page
    runs = json.loads(Path("results/run.json").read_text())["runs"]
    assert [run["seed"] for run in runs] == [0, 5, 0]


def test_methods_share_a_trials_data_and_each_result_names_its_engine():
    plugin(CHEAP)
    methods = ("corr[noise=0]", "corr[noise=0.0]", "rf[n_estimators=2]", "xgb[gamma=9]")
    result = cheap(*(f"-m{method}" for method in methods), "--trials", 3, "--engine", "fast")
    raw = pd.read_json("results/raw/ranking.jsonl", lines=True).groupby("method")
    first, second = (list(raw.get_group(method)["values"]) for method in methods[:2])
    assert first == second and len(set(map(str, first))) > 1
    engines = dict(table("ranking")[["method", "engine"]].values)
    assert [engines[method] for method in methods] == ["library", "library", "fast", "library"]
    assert "does not cover corr, xgb" in result.err


def test_workers_have_one_thread_and_timed_tasks_run_alone(monkeypatch):
    for name in ONE_THREAD:
        monkeypatch.setenv(name, "2")
    plugin("""
        import os, time, threadpoolctl

        @benchmarks.method("alone")
        def alone(data, rng):
            assert all(pool["num_threads"] == 1 for pool in threadpoolctl.threadpool_info())
            os.mkdir("busy")
            time.sleep(0.05)
            os.rmdir("busy")
            return np.zeros(data.X.shape[1])
    """)
    ok("run", "timing", "-m", "alone", "--plugin", "plugin.py", "--jobs", 2, "--trials", 4)
    assert list(table("timing")["n"]) == [4, 4, 4]
