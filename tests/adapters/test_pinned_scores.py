"""Scores that no rearrangement of the code may change.

After a deliberate change to a method, run this file as a script to pin the new ones.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import benchmarks
from helpers import TARGETS, mixed, score

PINS = Path(__file__).with_name("pinned_scores.json")
FORESTS = ["rf", "rf-per-tree", "rf-shuffled", "ufi", "permutation"]
CASES = [
    *((f"{name}[n_estimators=20]", engine) for name in FORESTS for engine in ("library", "fast")),
    ("cforest[n_estimators=20]", "fast"),
    ("xgb[n_estimators=20]", "fast"),
    ("cross-gain", "library"),
    ("additive", "library"),
    ("bayes-trees", "fast"),
    ("recommended", "fast"),
]


def scores(method, engine):
    return [score(method, mixed(target), engine=engine).tolist() for target in TARGETS]


def explained():
    table = benchmarks.explain(mixed(n=400), random_state=0).table.sort_index()
    return table[["gain", "gain_low", "gain_high", "q_value"]].to_numpy().tolist()


@pytest.mark.pinned
@pytest.mark.parametrize(("method", "engine"), CASES)
def test_a_methods_scores_have_not_moved(method, engine):
    pinned = json.loads(PINS.read_text())[f"{method} {engine}"]
    np.testing.assert_allclose(scores(method, engine), pinned, rtol=1e-3, atol=1e-5)


@pytest.mark.pinned
def test_the_gains_and_tests_have_not_moved():
    pinned = json.loads(PINS.read_text())["explain"]
    np.testing.assert_allclose(explained(), pinned, rtol=1e-2, atol=1e-5)


if __name__ == "__main__":
    pins = {f"{method} {engine}": scores(method, engine) for method, engine in CASES}
    pins["explain"] = explained()
    lines = (f"{json.dumps(name)}: {json.dumps(values)}" for name, values in pins.items())
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
