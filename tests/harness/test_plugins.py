"""Plugins as researchers really have them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks._core.returned import ContractError
from helpers import COMMAND, cli, mixed, ok, plugin, score, table

RANKING = ["run", "ranking", "-d", "sim:narrow", "--trials", "1", "--jobs", "1"]


def returning(make):
    return benchmarks.method("own")(lambda data, rng: make(np.arange(6.0), data.names))


@pytest.mark.parametrize(
    "make",
    [
        lambda x, names: pd.Series(x, names).sort_values(ascending=False),
        lambda x, names: pd.Series(x).sample(frac=1, random_state=0),
        lambda x, names: pd.Series(x, names, dtype="Float64"),
        lambda x, names: np.ma.masked_invalid(x),
        lambda x, names: x.astype(object),
    ],
)
def test_a_series_is_matched_by_its_index(make):
    assert list(score(returning(make), mixed())) == list(range(6))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda x, names: pd.Series(x, [*names[:-1], "other"]), "lacks x5"),
        (lambda x, names: pd.Series(x, names)[:3], "lacks x3"),
        (lambda x, names: x.astype(str), "not of real numbers"),
        (lambda x, names: x.astype(str).astype(object), "not of real numbers"),
        (lambda x, names: x + 1j, "not of real numbers"),
        (lambda x, names: np.ma.masked_equal(x, 2), "column 2 is masked"),
    ],
)
def test_what_only_looks_like_scores_is_refused(make, cause):
    with pytest.raises(ContractError, match=cause):
        score(returning(make), mixed())


def write(name, text):
    (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def method_with(loading, name="code/mine.py"):
    Path(name).parent.mkdir(exist_ok=True)
    body = f"""
        import importlib.util, runpy
        from pathlib import Path

        @benchmarks.method("{Path(name).stem}")
        def mine(data, rng):
            {loading}
            return sign * np.abs(np.corrcoef(data.X.T, data.y)[-1, :-1])
    """
    return plugin(body, name)


def auc(path):
    """In a process of its own, which has imported nothing yet."""
    call = f"benchmarks.run('ranking', methods='mine', plugins={str(path)!r}, trials=1, jobs=1, "
    script = f"import sys, benchmarks; sys.path.append('site-packages'); own = {call}"
    script += (
        "datasets='sim:narrow'); print(own.table('ranking').value[0], *own.failures().message)"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-P", "-c", script], capture_output=True, text=True
    )
    value, _, failure = done.stdout.strip().partition(" ")
    return failure or done.stderr if done.returncode or failure else float(value)


LOADINGS = {
    "beside it": "from helper import sign",
    "runpy": "sign = runpy.run_path(str(Path(__file__).with_name('helper.py')))['sign']",
    "by its path": "spec = importlib.util.spec_from_file_location('h', 'my-packages/helper.py'); "
    "spec.loader.exec_module(h := importlib.util.module_from_spec(spec)); sign = h.sign",
}


@pytest.mark.parametrize("how", LOADINGS)
def test_an_edit_of_a_helper_gives_new_results(how):
    path, aucs = method_with(LOADINGS[how], "my-packages/mine.py"), []
    for sign in (1, -1):
        write("my-packages/helper.py", f"sign = {sign}")
        aucs.append(auc(path))
    assert aucs[0] > 0.6 and sum(aucs) == pytest.approx(1)


def test_a_helper_that_the_code_does_not_name_is_an_error():
    write("code/helper.py", "sign = 1")
    path = method_with("sign = runpy.run_path('code/helper.' + 'py')['sign']")
    assert "helper.py would go unseen" in auc(path)


def install(name, version, code, requires=""):
    about = f"site-packages/{name}.dist-info"
    write(f"site-packages/{name}.py", code)
    write(
        f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}"
    )
    write(f"{about}/RECORD", f"{name}.py,,\n")


@pytest.mark.parametrize("requires", ["Requires-Dist: inner>=1\n", ""])
def test_an_upgrade_of_a_librarys_library_gives_new_results(requires):
    install("outer", 1, "from inner import sign", requires)
    path, aucs = method_with("from outer import sign"), []
    for version, sign in enumerate((1, -1), 1):
        install("inner", version, f"sign = {sign}")
        aucs.append(auc(path))
    assert aucs[0] > 0.6 and sum(aucs) == pytest.approx(1)


def test_two_helpers_of_one_name_are_not_confused():
    arguments = []
    for name in ("one", "two"):
        write(f"{name}/helper.py", "sign = 1")
        arguments += ["--plugin", method_with("from helper import sign", f"{name}/{name}.py")]
    command = [*COMMAND, *RANKING, *arguments, "-m", "one", "-m", "two"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "not the helper beside it. Rename one" in done.stderr


def test_a_fork_that_returns_takes_no_task(undrawn):
    body = """
        import os

        @benchmarks.method("forks")
        def forks(data, rng):
            if child := os.fork():
                os.waitpid(child, 0)
            return rng.random(len(data.names))
    """
    ok(*RANKING, "--trials", 5, "--timeout", 10, "--plugin", plugin(body), "-m", "forks")
    assert set(table("ranking")["n"]) == {5}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is on Linux's address space")
def test_a_leak_costs_another_method_no_task(undrawn):
    body = """
        import psutil, resource

        KEPT = []

        @benchmarks.method("leaks")
        def leaks(data, rng):
            if not KEPT:
                cap = psutil.Process().memory_info().vms + 350 * 2**20
                resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
            KEPT.append(np.empty(100 * 2**20, np.uint8))
            return rng.random(len(data.names))

        @benchmarks.method("sound")
        def sound(data, rng):
            return np.empty(90 * 2**20, np.uint8).size * rng.random(len(data.names))
    """
    cli(*RANKING, "--trials", 8, "--plugin", plugin(body), "-m", "leaks", "-m", "sound")
    assert set(table("ranking").query("method == 'sound'")["n"]) == {8}


def test_the_leaderboard_of_fairness_alone_has_its_verdicts():
    own = {"methods": ["by-values", "marginal"], "datasets": "sim:equal-effects", "trials": 20}
    board = benchmarks.run("fairness", **own, jobs=1).leaderboard()
    assert (
        board["useless_bias_verdict"]["by-values"] == "biased" and board["place"]["marginal"] == 1
    )
