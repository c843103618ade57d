"""What is hashed is what is sent and run."""

import importlib
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import benchmarks
from benchmarks._core.registry import Registry, sent
from benchmarks._harness.fingerprint import Sources
from helpers import plugin, stored

NARROW = {"datasets": "sim:narrow", "trials": 1, "jobs": 1}
FILES = {
    "own_sign.py": "SIGN = 1\ndef sign(): return SIGN",
    "own_late.py": "from own_deep import DEEP",
    "own_deep.py": "DEEP = 2",
    "own_kit/__init__.py": "from . import part",
    "own_kit/part.py": "import own_kit\ndef value(): return 3",
}
CELL = """
import functools, numba, numpy as np, benchmarks, own_sign, own_kit
WEIGHTS = np.full(2, 5)
class Base:
    def inherited(self): return 7
    @staticmethod
    def static(): return 11
class Own(Base):
    @property
    def held(self): return 13
@numba.njit
def compiled(): return 17
@functools.cache
def kept(k): return kept(k - 1) if k else 19
def inner(): return 23 * ("a" in {"a", "b", "c", "d"})
def outer(): return inner()
@benchmarks.method("mine")
def mine(data, rng):
    import own_late
    own = Own().inherited() * Own.static() * Own().held * compiled() * kept(2) * outer()
    own *= own_sign.sign() * own_late.DEEP * own_kit.part.value() * WEIGHTS[0]
    return np.full(len(data.names), own)
"""
PRODUCT = 2 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23


def forget():
    for name in [name for name in sys.modules if name.startswith("own_")]:
        del sys.modules[name]
    importlib.invalidate_caches()


@pytest.fixture(autouse=True)
def own_modules(monkeypatch):
    Path("own_kit").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget()


def defined(text=CELL, cell="cell"):
    exec(compile(text, cell, "exec"), space := {"__name__": "__main__"})
    return space["mine"]


def version(function):
    carrier = sent(function, benchmarks._core.registry.resolve(function, "library", {}).method)
    return Sources(Registry([carrier])).code("mine")[0]


def scores(method, **options):
    found = benchmarks.run("ranking", methods=method, **NARROW | options)
    assert found.failures().empty, found.failures()["message"][0]
    return set(found.scores("ranking")["score"])


def test_a_version_follows_all_that_a_function_uses_and_not_where_it_stands():
    first = version(defined())
    assert version(defined(f"\n# A comment\nunused = 1\n{CELL}", "another cell")) == first
    for number in ("5)", " 7", "11", "13", "17", "19", "23"):
        assert version(defined(CELL.replace(number, f"1{number.strip()}".rjust(4)))) != first
    for name in ("own_sign.py", "own_deep.py", "own_kit/part.py"):
        Path(name).write_text(FILES[name].replace("= ", "= -").replace("return 3", "return 4"))
        forget()
        assert version(defined()) != first
        Path(name).write_text(FILES[name])
    forget()
    assert version(defined()) == first


def test_another_process_finds_the_same_version():
    Path("script.py").write_text(
        f"{CELL}\nfrom benchmarks._core.sending import pickled\nprint(pickled(mine)[1])"
    )
    found = {
        subprocess.check_output([sys.executable, "script.py"], env=os.environ | seed)
        for seed in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"})
    }
    assert len(found) == 1


def test_workers_run_the_code_and_the_values_that_the_caller_holds():
    mine = defined()
    assert scores(mine) == {PRODUCT}
    Path("own_sign.py").write_text("def sign(): return 0")  # It is not reloaded.
    assert scores(mine, trials=2) == {PRODUCT} and stored() == 2
    sys.modules["own_sign"].SIGN = -1
    importlib.import_module("own_late").DEEP = 4
    assert scores(mine) == {-2 * PRODUCT}


def test_a_method_of_an_imported_module_is_run_as_it_was_imported():
    body = "@benchmarks.method('mine')\ndef mine(data, rng): return np.full(len(data.names), 1)"
    plugin(body, "own_method.py")
    mine = importlib.import_module("own_method").mine
    scores(mine)
    plugin(body.replace("1)", "22)"), "own_method.py")
    assert scores(mine, trials=2) == {1}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("__import__('own_' + 'deep')", "no import statement names it"),
        ("open('own_deep.py', 'a').write('0'); import own_deep", "has changed since the run began"),
    ],
)
def test_code_that_no_version_covers_gives_no_result(line, cause):
    body = textwrap.dedent(f"""
        @benchmarks.method("mine")
        def mine(data, rng):
            {line}
            return rng.random(len(data.names))
    """)
    found = benchmarks.run("ranking", methods="mine", plugins=plugin(body), **NARROW)
    assert cause in found.failures()["message"].item()


def covered(method):
    """The folders of this project whose code a method's version covers."""
    registry = Registry([])
    sources = Sources(Registry([]))
    sources.code(method, *registry.method(method).functions)
    return {part for path in sources.digests() for part in Path(path).parent.parts}


def test_a_version_covers_the_shared_code_that_a_method_uses_and_no_other():
    ours = {"trees", "glm", "_regression", "_bayes", "_growers"}
    assert covered("rf") & ours == {"trees"}
    assert covered("additive") & ours == {"glm", "_regression"}
    assert covered("recommended") & ours == {"glm", "_regression", "_bayes", "trees"}
    assert not covered("random") & ours


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("from benchmarks import kit\nkit.each", set()),
        ("from benchmarks import kit\nkit.model_findings", {"_regression", "glm"}),
        ("from benchmarks.kit import conditional_test as test", {"_regression", "glm"}),
        ("import benchmarks.trees", {"trees"}),
        ("from benchmarks.trees import grow", {"trees"}),
    ],
)
def test_a_plugin_is_covered_for_what_it_borrows(lines, expected):
    Path("own_borrower.py").write_text(f"{lines}\ndef mine(): pass\n")
    importlib.invalidate_caches()
    sources = Sources(Registry([]))
    sources.code("mine", importlib.import_module("own_borrower").mine)
    folders = {part for path in sources.digests() for part in Path(path).parent.parts}
    assert folders & {"trees", "glm", "_regression"} == expected
