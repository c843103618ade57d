"""Small datasets, and the command line as tests call it."""

import io
import os
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks import _cli
from benchmarks._core.registry import installed, resolve

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "benchmarks"]
# A background job inherits "ignore" for that signal.
HEEDS_CTRL_C = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)}
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
TARGETS = ["regression", "binary", "multiclass"]


def dataset(X, y, classes=False, categorical=None):
    X = np.asarray(X, dtype=float)
    mask = np.zeros(X.shape[1], bool) if categorical is None else np.asarray(categorical, bool)
    names = [f"x{j}" for j in range(X.shape[1])]
    if classes:
        return benchmarks.Dataset(X, np.asarray(y, dtype=int), names, mask, "classification")
    return benchmarks.Dataset(X, np.asarray(y, dtype=float), names, mask, "regression")


def mixed(target="regression", n=120, seed=0):
    """Three continuous columns, then 2, 2 and 5 levels. Columns 0 and 3 carry the signal."""
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.normal(size=(n, 3)), rng.integers([2, 2, 5], size=(n, 3))])
    y = X[:, 0] + 2 * X[:, 3] + rng.normal(size=n)
    cuts = {"regression": None, "binary": [1], "multiclass": [0.2, 1.8]}[target]
    y = y if cuts is None else np.searchsorted(cuts, y)
    return dataset(X.astype(np.float32), y, cuts is not None, np.arange(6) >= 3)


def score(method, data, seed=0, engine="library", **params):
    adapter = resolve(method, engine, params)
    assert adapter.engine == engine
    return adapter.importance(data, seed)


def assert_same_mean(first, second, limit=4):
    """Two samples of score vectors, one row a seed, differ by no more than chance allows."""
    first, second = np.array(first), np.array(second)
    error = np.sqrt(sum(each.var(axis=0, ddof=1) / len(each) for each in (first, second)))
    np.testing.assert_array_less(abs(first.mean(axis=0) - second.mean(axis=0)), limit * error)


def cli(*arguments):
    """Run a command in this process, which saves its imports.

    It sees one core, as other tests have the rest. Pass --jobs for more workers.
    """
    out, err, code = io.StringIO(), io.StringIO(), 0
    handlers = {stop: signal.getsignal(stop) for stop in (signal.SIGTERM, signal.SIGHUP)}
    argv = ["benchmarks", *map(str, arguments)]
    one_core = patch.dict(os.environ, LOKY_MAX_CPU_COUNT="1")
    with one_core, patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            _cli.main()
        except SystemExit as stop:
            code = stop.code or 0
    for stop, handler in handlers.items():
        signal.signal(stop, handler)
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())


def stubbed_charts(*forms):
    stubs = {"svg": b"<svg></svg>", "pdf": lambda self: b""}
    own = {form: stubs[form] for form in forms}
    return patch.multiple("benchmarks.reports._canvas.Chart", **own)


def ok(*arguments):
    result = cli(*arguments)
    assert result.code == 0, result.err
    return result


def refused(*arguments):
    """The message of a command that must end in one clear error."""
    result = cli(*arguments)
    assert result.code == 2, result.err
    assert "Traceback" not in result.err
    return result.err


def start(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | options)


def until(condition, patience=120):
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def plugin(body, name="plugin.py"):
    path = Path(name).absolute()
    path.write_text("import numpy as np\nimport benchmarks\n" + textwrap.dedent(body))
    return path


CHEAP = """
    @benchmarks.method("corr")
    def corr(data, rng, noise=0.01):
        scores = np.abs([np.corrcoef(column, data.y)[0, 1] for column in data.X.T])
        return np.nan_to_num(scores) + noise * rng.random(len(scores))

    @benchmarks.method("guess")
    def guess(data, rng):
        return rng.random(data.X.shape[1])
"""
"""A plugin's body, with two methods that take no time."""

RANKING = ("run", "ranking", "-d", "sim:independent-linear")


def table(study, folder="results"):
    path = Path(folder) / "tables" / f"{study}.csv"
    return pd.read_csv(path, dtype={"setting": str}).fillna({"setting": ""})


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("tables/*")}


def stored(folder="results"):
    return sum(path.read_bytes().count(b"\n") for path in Path(folder).glob("raw/*.jsonl"))


def in_r(name, engine="library"):
    """The mark that skips a test of this method where it needs R, and R is absent."""
    method = installed().method(name.partition("[")[0])
    needed = [*method.extras, *(method.requires if engine == "library" else ())]
    return pytest.mark.needs(*(each for each in needed if each.startswith("R:")))


def few_trees(name, trees):
    """The method's spec with so many trees, if it has any."""
    if name == "ebm":
        return f"ebm[outer_bags=1,max_rounds={trees},interactions=1]"
    has_trees = "n_estimators" in installed().methods[name].defaults
    return f"{name}[n_estimators={trees}]" if has_trees else name


def draws(spec, count):
    return (benchmarks.load(spec, random_state=seed) for seed in range(count))


def ranked(path, *options):
    """`rank` of the target y at an FDR of 0.1: its table, best first, and what it said."""
    result = ok("rank", path, "--target", "y", "--fdr", 0.1, "--format", "json", *options)
    return pd.read_json(io.StringIO(result.out), dtype=False).set_index("feature"), result.err


def in_words(contest):
    """The report's sentence on who leads."""
    from benchmarks._standings.sheet import part_of
    from benchmarks.reports._methods import Methods
    from benchmarks.reports._sections.contest import verdict
    from benchmarks.tables import Scope, Tables

    part = part_of(contest.figures.values(), [contest])
    return verdict(part, "auc", Methods(Tables({"": part}, {}, Scope(), {})))


def chosen(found):
    return set(found.index[found["selected"]])


@cache
def stored_board():
    from benchmarks._harness import boards

    return boards.read("outside")


@cache
def stored_field():
    from benchmarks._standings.field import field_of

    return field_of(stored_board())


@cache
def stored_tables():
    from benchmarks._harness.tidy import Tidy

    with patch("benchmarks._harness.tidy.field_of", lambda results: stored_field()):
        return Tidy(stored_board()).standings
