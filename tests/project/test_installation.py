"""The installed package, an installed plugin, and the commands in the docs."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import COMMAND, ROOT, ok, table

SOURCE = ["benchmarks", "adapters", "datasets", "reports"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(what):
    """Install into a folder of its own, and return an environment that looks there first."""
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    run(sys.executable, "-m", "pip", "install", *offline, "--no-compile", "--target", "site", what)
    return os.environ | {"PYTHONPATH": str(Path("site").absolute())}


@pytest.mark.needs("git")
@pytest.mark.parametrize("origin", ["wheel", "git"])
@pytest.mark.slow
def test_it_runs_outside_the_checkout_and_adds_one_package(origin):
    for name in SOURCE:
        shutil.copytree(ROOT / name, f"copy/{name}", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "copy")
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", "copy")
        environment = install(next(Path("dist").glob("*.whl")))
    else:
        for step in ("init", "add .", "-c user.name=t -c user.email=t@localhost commit -m copy"):
            run("git", *step.split(), cwd="copy")
        environment = install(f"git+{Path('copy').absolute().as_uri()}")
    added = {path.name for path in Path("site").iterdir() if path.suffix != ".dist-info"}
    assert added == {"benchmarks", "bin"}
    where = "import benchmarks.adapters.rf as rf; print(rf.__file__)"
    assert "site/benchmarks/adapters" in run(sys.executable, "-c", where, env=environment)
    run(
        "site/bin/debias-bench",
        "run",
        "known-rank",
        "-mrf",
        "--trials=2",
        "--jobs=1",
        env=environment,
    )
    assert list(table("known-rank")["n"]) == [2, 2, 2]


@pytest.mark.slow
def test_the_tutorial_from_new_to_an_installed_plugin(undrawn):
    for block in blocks("docs/tutorial.md", "sh"):
        for line in block.replace("\\\n", "").splitlines():
            assert line.startswith("python -m benchmarks ")
            ok(*shlex.split(line)[3:], *["--trials", 1] * (" compare " in line))
    board = Path("results/leaderboard.md").read_text()
    assert "my-method" in board and "recommended" in board

    Path("pyproject.toml").write_text(blocks("docs/tutorial.md", "toml")[0])
    environment = install(".")
    Path("away").mkdir()
    Path("away/test_mine.py").write_text(blocks("docs/tutorial.md", "python")[-1])
    assert "10 passed" in run(sys.executable, "-m", "pytest", cwd="away", env=environment)
    run(
        *COMMAND,
        "run",
        "ranking",
        "-mmy-method",
        "--trials=1",
        "--jobs=1",
        cwd="away",
        env=environment,
    )
    assert set(table("ranking", "away/results")["method"]) == {"my-method"}


def test_the_notebook_is_short():
    """`.ci/floors` runs it, in a new environment outside the checkout."""
    cells = json.loads((ROOT / "docs/tutorial.ipynb").read_text())["cells"]
    assert sum(len(cell["source"]) for cell in cells if cell["cell_type"] == "code") < 30
