"""Threads change no result, and a call is safe beside other threads, a fork and Ctrl-C."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import benchmarks
from benchmarks._core import blas, threads
from helpers import HEEDS_CTRL_C, mixed, plugin, start

DATA = mixed(n=400)


def scores(n_jobs):
    return benchmarks.importance(DATA, random_state=0, n_jobs=n_jobs).to_numpy()


@pytest.mark.parametrize("call", [benchmarks.importance, benchmarks.p_values])
def test_any_number_of_threads_gives_the_same_result(call):
    data = benchmarks.load("sim:missing-informative")
    one, three = (call(data, random_state=0, n_jobs=count) for count in (1, 3))
    np.testing.assert_array_equal(one, three)
    assert one.attrs["engine"] == "fast"


def test_calls_from_several_threads_and_from_a_fork():
    expected = scores(2)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(scores, [1, 2, 2]))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        found.append(pool.apply_async(scores, [2]).get(120))
    np.testing.assert_array_equal(found, [expected] * 4)


def test_an_interrupt_leaves_the_rest_undone_and_no_thread_behind():
    before, started = threading.active_count(), []

    def interrupt(news):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), threads.using(2, interrupt):
        list(threads.each(started.append, range(1000)))
    assert len(started) < 10
    assert threading.active_count() == before


def test_ctrl_c_ends_rank_without_a_traceback():
    pd.DataFrame(DATA.X).add_prefix("x").assign(y=DATA.y).to_csv("t.csv", index=False)
    endless = "rf-shuffled[n_estimators=10000000]"
    with start("rank", "t.csv", "--target", "y", "-m", endless, **HEEDS_CTRL_C) as run:
        assert any("fast engine" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 130


def test_ctrl_c_within_exec_gives_the_same_status():
    """Libraries call `exec` as they load, for each dataclass and named tuple."""
    body = """
        @benchmarks.method("stopped")
        def stopped(data, rng):
            exec("import signal; signal.raise_signal(signal.SIGINT)")
    """
    pd.DataFrame(DATA.X).add_prefix("x").assign(y=DATA.y).to_csv("t.csv", index=False)
    options = "--target", "y", "--plugin", plugin(body), "-m", "stopped"
    with start("rank", "t.csv", *options, **HEEDS_CTRL_C) as run:
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 130


def test_explain_on_threads_leaves_the_users_blas_limit_as_it_was():
    data = benchmarks.load("sim:independent-linear[n=1000]")
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        benchmarks.explain(data, n_jobs=2)
        assert all(library in threadpool_info() for library in before)


def test_calls_that_overlap_keep_blas_to_one_thread_until_the_last_ends():
    def counts():
        return {own["num_threads"] for own in threadpool_info() if own["user_api"] == "blas"}

    scores(1)  # It loads the libraries.
    first, second = blas.own_threads_only(), blas.own_threads_only()
    with threadpool_limits(2, "blas"):
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert 1 in counts()
        assert counts() == {2}
