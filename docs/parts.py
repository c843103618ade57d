"""Measure what each part of `recommended` is worth, and rewrite that table in model-checks.md.

    python docs/parts.py [TRIALS]

Each part is left out in turn: on the board's tuning designs, on a sample of the textbook grid, and
on the kind of table that it is there for. All see the same draws.
"""

import re
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import false_discovery_control
from threadpoolctl import threadpool_limits

import benchmarks
from benchmarks import Dataset, kit
from benchmarks._core.data import useless
from benchmarks._core.registry import installed
from benchmarks._harness.run.suite import preset
from benchmarks.kit import Array
from benchmarks.studies._order import auc_of

PARTS = import_module("benchmarks.adapters._regression.model.parts").PARTS

ROOT = Path(__file__).parents[1]
FAMILIES = (
    "learned", "formulas", "networks", "pixels", "small", "trees", "wide", "unordered",
    "long-tails", "classes",
)  # fmt: skip
_CELLS = 5  # One in so many of the grid's is drawn, of those with 300 rows at most.
_DRAWS = 10  # of each part's own table


class Case(NamedTuple):
    """A table on which one part decides whether the first column is selected."""

    words: str
    n_rows: int
    target: Callable[[Array, Array], Array]  # from normal columns and noise; it may change them
    n_columns: int = 5  # The target gets one more, which the method does not see.


def _proxy(X: Array, noise: Array) -> Array:
    shape = np.arctan2(X[:, 1], X[:, 2])
    X[:, 0] = shape + X[:, 0] / 2
    return np.asarray(shape + noise)


CASES = {
    "steps": Case(
        "a narrow peak is found", 1500, lambda X, e: 1.5 * (abs(X[:, 0] - 0.3) < 0.05) + e
    ),
    "scores": Case(
        "a slope under Cauchy's noise is found", 300, lambda X, e: X[:, 0] + e / X[:, 5]
    ),
    "spread": Case("an effect on the spread is found", 500, lambda X, e: np.exp(X[:, 0] / 4) * e),
    "tree": Case("a copy of an angle is selected", 2000, _proxy),
    "start": Case(
        "one of 30 equal effects in 60 rows is found",
        60,
        lambda X, e: X[:, :30].sum(axis=1) + e,
        30,
    ),
}


def _findings(part: str | None, data: Dataset) -> tuple[kit.Findings, Array]:
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        adapter = installed().adapter("recommended", "fast", {"without": part})
        found = adapter.findings(data, 0, list(np.arange(len(data.names))[:, None]))
    assert found is not None
    return found, false_discovery_control(found.p_values) <= 0.1


def _on_the_board(job: tuple[str, int]) -> Array:
    """For no part and then each: the AUC, the FDR and the TPR."""
    data = benchmarks.load(job[0], random_state=job[1])
    active, fits = np.asarray(data.active), (_findings(part, data) for part in (None, *PARTS))
    return np.array(
        [
            [
                auc_of(data, found.scores),
                (chosen & useless(data)).sum() / max(chosen.sum(), 1),
                chosen[active].mean(),
            ]
            for found, chosen in fits
        ]
    )


def _on_the_grid(data: Dataset) -> list[bool]:
    return [_findings(part, data)[0].p_values[0] < 0.05 for part in (None, *PARTS)]


def _on_its_own(part: str, seed: int) -> list[bool]:
    case = CASES[part]
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(case.n_rows, case.n_columns + 1))
    y = case.target(X, rng.normal(size=case.n_rows))
    names = [f"x{j}" for j in range(case.n_columns)]
    data = Dataset(X[:, :-1], y, names, np.zeros(case.n_columns, bool), "regression")
    return [_findings(without, data)[1][0] for without in (None, part)]


def main(trials: int = 3) -> None:
    sys.path.append(str(ROOT / "tests" / "inference"))
    grid = import_module("grid")
    designs: dict[str, list[str]] = {}
    for spec, (family, role) in preset("outside").families.items():
        if role == "tuning":
            designs.setdefault(family, []).append(spec)
    tables = [grid.drawn(cell, 0)[0] for cell in grid.CELLS[::_CELLS] if cell.n <= 300]
    with Pool() as pool:

        def mean(family: str, count: int) -> Array:
            jobs = [(spec, seed) for spec in designs[family] for seed in range(count)]
            return np.asarray(np.mean(pool.map(_on_the_board, jobs, 1), axis=0))

        # Families count equally, so those of few designs have more trials of each.
        each = (mean(name, trials * 4 // len(designs[name]) or 1) for name in FAMILIES)
        board, hiv = np.mean(list(each), axis=0), mean("hiv", 1)[:, 0]
        power = np.mean(pool.map(_on_the_grid, tables), axis=0)
        counts = {k: np.sum(pool.map(partial(_on_its_own, k), range(_DRAWS)), 0) for k in CASES}
    lines = [
        "| Without | AUC | FDR | TPR | AUC, hiv | Power, grid | Its own table |",
        "|---" * 7 + "|",
    ]
    for k, part in enumerate((None, *PARTS)):
        case = (
            f"{CASES[part].words} in {counts[part][1]} of {_DRAWS}, against {counts[part][0]}"
            if part in CASES
            else ""
        )
        figures = " | ".join(f"{value:.3f}" for value in (*board[k], hiv[k]))
        name = f"`{part}`: {PARTS[part]}" if part else "Nothing"
        lines.append(f"| {name} | {figures} | {power[k]:.2f} | {case[:1].upper()}{case[1:]} |")
    method = (
        f"The first three are means over the board's ten families, on about {4 * trials} draws "
        f"of the tuning designs of each, at an FDR of 0.1.\nThe power is on {len(tables)} tables "
        f"of the grid, and a part's own table is drawn {_DRAWS} times."
    )
    page = ROOT / "docs" / "model-checks.md"
    block = "\n".join(["<!-- measured: parts -->", "", *lines, "", method, "", "<!-- end -->"])
    page.write_text(re.sub(r"(?s)<!-- measured: parts -->.*?<!-- end -->", block, page.read_text()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
