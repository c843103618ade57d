"""A real scheduler and workers on loopback, which share no folder with the run."""

import json
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import benchmarks
from benchmarks._harness.run import cluster
from helpers import CHEAP, ok, plugin, refused, start, stored, tables, until

SLOW = CHEAP.replace("        scores =", "        __import__('time').sleep(0.05)\n        scores =")


SMALL = {"datasets": "sim:narrow", "trials": 2, "sweep": {"n": [40, 80]}}


def closure(power):
    return benchmarks.method("mine")(lambda data, rng: (data.y @ data.X) ** power)


def launch(exits, program, *arguments):
    """The scheduler cannot import this package."""
    lacking = "sys.modules['benchmarks'] = None" * (program == "scheduler")
    code = f"import runpy, sys\n{lacking}\nrunpy.run_module(sys.argv.pop(1), run_name='__main__')"
    command = [sys.executable, "-c", code, f"distributed.cli.dask_{program}", "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *arguments]
    process = exits.enter_context(subprocess.Popen(command, cwd="away"))
    exits.callback(process.kill)
    return process


@pytest.mark.slow
def test_tables_equal_local_ones_though_a_worker_is_killed(undrawn):
    command = ["run", "ranking", "null-ranks", "-d", "planted:sklearn:diabetes", "--trials", 25]
    command += ["-m", "corr", "-m", "rf[n_estimators=3]", "--plugin", plugin(SLOW)]
    ok(*command, "--out", "local")
    Path("away").mkdir()
    contact = Path("away/scheduler.json")
    with ExitStack() as exits:
        launch(exits, "scheduler", "--port", "0", "--scheduler-file", contact.name)
        until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        run = exits.enter_context(start(*command, "--scheduler", address))
        exits.callback(run.kill)
        until(Path("results/run.json").exists)
        Path("plugin.py").unlink()  # Workers can now only have it from the client.
        workers = [launch(exits, "worker", address, "--nthreads=1", "--no-nanny") for _ in "ab"]
        until(lambda: stored() > 20)
        workers[0].kill()
        assert stored() < 100
        message = run.communicate(timeout=240)[1]
        assert run.returncode == 0, message
        far = benchmarks.run("ranking", methods=closure(2), scheduler=address, out="far", **SMALL)
    near = benchmarks.run("ranking", methods=closure(2), jobs=1, out="near", **SMALL)
    assert len(far.trials("ranking")) and far.scores("ranking").equals(near.scores("ranking"))
    assert tables("results") == tables("local")


def test_a_scheduler_that_is_not_there(monkeypatch):
    import socket

    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        message = refused("run", "ranking", "--scheduler", address)
    assert f"Cannot reach a Dask scheduler at {address}" in message
