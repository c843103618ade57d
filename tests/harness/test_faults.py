"""Whatever an adapter, a user or the disk does, finished work is kept."""

import errno
import json
import os
import random
import signal
from pathlib import Path

import psutil
import pytest

from benchmarks._store import store
from helpers import (
    CHEAP,
    HEEDS_CTRL_C,
    RANKING,
    cli,
    ok,
    plugin,
    refused,
    start,
    stored,
    table,
    tables,
    until,
)

pytestmark = pytest.mark.usefixtures("undrawn")

FAULTY = """
    import ctypes, os, sys

    @benchmarks.method("faulty")
    def faulty(data, rng, how=""):
        if not os.path.exists(how):
            open(how, "w").write(str(data.y[0]))
        if open(how).read() == str(data.y[0]) and not os.path.exists("mended"):
            if how == "raise": raise KeyError("<b>oops")
            if how == "hang": ctypes.PyDLL(None).sleep(600)  # It holds the interpreter's lock.
            if how == "exit": sys.exit(3)
            if how == "quit": os._exit(4)
            if how == "crash": ctypes.string_at(0)
            if how == "nan": return np.full(data.X.shape[1], np.nan)
            if how == "short": return [1.0]
        print("Output does no harm.")
        return data.X.var(axis=0)
"""
MESSAGES = {
    "raise": "KeyError",
    "hang": "Timed out after 3 s",
    "exit": "SystemExit: 3",
    "quit": "exited with status 4",
    "crash": "SIGSEGV",
    "nan": "must be finite",
    "short": "shape (50,)",
}
SLOW = CHEAP.replace("        scores =", "        __import__('time').sleep(0.01)\n        scores =")
CORR = (*RANKING, "--plugin", "plugin.py", "-m", "corr")


def test_a_fault_costs_one_task_and_a_second_run_repeats_only_that():
    methods = [f"-mfaulty[how={how}]" for how in MESSAGES]
    command = (*RANKING, "--plugin", plugin(FAULTY), *methods, "--trials", 3, "--timeout", 3)
    result = cli(*command, "--jobs", 1)
    page = Path("results/report.html").read_text()
    assert result.code == 1
    for message in MESSAGES.values():
        assert message in result.out and message in page
    assert "<b>oops" not in page
    assert list(table("ranking")["n"]) == [2] * 7
    Path("mended").touch()
    assert "7 tasks to run, 14 stored" in ok(*command).err
    assert list(table("ranking")["n"]) == [3] * 7
    assert "Failures" not in Path("results/report.html").read_text()


@pytest.mark.slow
def test_five_kills_then_a_resume_give_the_same_bytes():
    plugin(SLOW)
    command, moments = (*CORR, "-m", "guess", "--trials", 200, "--jobs", 2), random.Random(0)
    ok(*command, "--out", "whole")
    for _ in range(5):
        goal = stored() + moments.randint(1, 50)
        with start(*command) as process:
            until(lambda goal=goal: stored() >= goal)
            workers = psutil.Process(process.pid).children(recursive=True)
            process.kill()
        until(lambda workers=workers: not any(map(alive, workers)))
    assert stored() < 400
    ok(*command)
    assert stored() == 400
    assert tables("results") == tables("whole")


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_ctrl_c_stops_stuck_workers_and_a_second_run_is_turned_away():
    plugin(FAULTY)
    command = (*RANKING, "--plugin", "plugin.py", "-m", "faulty[how=hang]", "--trials", 3)
    with start(*command, "--jobs", 2, **HEEDS_CTRL_C) as process:
        try:
            until(lambda: Path("hang").exists() and stored())
            assert "Another run is writing" in refused(*command)
            workers = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.send_signal(signal.SIGINT)
        message = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Repeat the same command to resume" in message and "Traceback" not in message
    assert workers and not any(map(alive, workers))


@pytest.fixture
def finished():
    plugin(CHEAP)
    ok(*CORR, "--trials", 4, "--jobs", 1)
    return tables("results")


def test_damaged_lines_are_kept_aside_and_recomputed(finished):
    path = Path("results/raw/ranking.jsonl")
    path.write_bytes(path.read_bytes().replace(b'"auc":0', b'"auc":9', 1)[:-9])
    Path("results/run.json").write_text("{")
    assert "2 damaged lines" in ok("report", "results").err
    result = ok(*CORR, "--trials", 4)
    assert "2 tasks to run" in result.err and "spare copy" in result.err
    assert tables("results") == finished
    assert b'"auc":9' in next(Path("results/damaged").iterdir()).read_bytes()


def test_a_newer_format_is_left_untouched(finished):
    path = Path("results/run.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": store.FORMAT + 1}))
    before = {each: each.read_bytes() for each in Path("results").rglob("*") if each.is_file()}
    for command in (CORR, ("report", "results"), ("verify", "results")):
        assert "Upgrade debias-bench" in refused(*command)
    assert before == {each: each.read_bytes() for each in before}


def test_a_write_that_fails_half_way_loses_nothing(finished):
    import resource

    size = Path("results/raw/ranking.jsonl").stat().st_size + 9000
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}
    with start(*CORR, "--trials", 60, **limit) as process:
        message = process.communicate()[1]
    assert process.returncode == 2
    assert "Stored results are safe" in message and "Traceback" not in message
    assert 4 < stored() < 60
    assert "damaged" not in ok(*CORR, "--trials", 60).err
    assert list(table("ranking")["n"]) == [60]


def test_a_full_disk_keeps_the_old_reports(finished, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left on device" in refused(*CORR, "--trials", 5)
    assert tables("results") == finished
    assert len(store.read(Path("results")).manifest["runs"]) == 1


def test_a_folder_that_cannot_be_written():
    plugin(CHEAP)
    assert "Cannot write to plugin.py/out" in refused(*CORR, "--out", "plugin.py/out")
