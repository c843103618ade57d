"""The textbook floor: every family, design, size and kind of column, beside statsmodels.

    python tests/inference/grid.py [TRIALS [FOLDER]]

runs the whole grid, resumes from FOLDER, and fails if a cell misses a target beyond chance.

In each cell the textbook's model is the true one. A column of the cell's kind has an effect that
the textbook finds about three times in four. Of three more numbers, one matters and goes with it.
"""

import sys
import warnings
import zlib
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal, special, stats
from textbook import textbook
from threadpoolctl import threadpool_limits

import benchmarks
from benchmarks import kit
from benchmarks._core.data import take_rows

# Each row's information about eta
FAMILIES = {
    "quantity": 1, "amount": 2, "count": 2, "two-classes": 0.2, "classes": 0.12,
    "ordered-classes": 0.27, "event-time": 0.65,
}  # fmt: skip
# The share of that which a design leaves
DESIGNS = {"none": 1, "weights": 0.85, "clusters": 0.75, "series": 0.7, "panel": 0.6}
SUBJECTS = {15: 5, 60: 12, 300: 30, 2000: 200}
KINDS = ["number", "few", "many", "blanks", "spike"]
# What real tables have besides, which is tried from 60 rows on: a long-tailed column, a level of
# two rows, a single blank cell, and a useless column that the levels determine.
ROUGH = ["long-tail", "rare-level", "lone-blank", "nested"]
COVER, POWER, FALSE = 0.9, 0.85, 0.15


class Cell(NamedTuple):
    family: str
    design: str
    n: int
    kind: str

    @property
    def levels(self):
        many = {15: 6, 60: 10, 300: 20, 2000: 80}[self.n]
        return {"few": 4, "many": many, "rare-level": 4, "nested": 6}.get(self.kind, 0)

    @property
    def freedom(self):
        return self.levels - 1 if self.levels else 1 + (self.kind in ("blanks", "spike"))

    @property
    def exists(self):
        """The textbook needs two rows for each coefficient; for classes and events, five."""
        slopes = (4 + self.freedom) * (1 + (self.family == "classes"))
        slopes += (SUBJECTS[self.n] * (self.family == "quantity") + 2) * (self.design == "panel")
        timed = self.family == "event-time" and self.design in ("series", "panel")
        if timed or (self.kind in ROUGH and self.n < 60):
            return False
        return self.n >= slopes * (2 if FAMILIES[self.family] >= 1 else 5)


CELLS = [
    c for c in map(Cell._make, product(FAMILIES, DESIGNS, SUBJECTS, KINDS + ROUGH)) if c.exists
]


def _latent(rng, cell, n):
    """Standard normals, shape (5, n), that depend as the design says; and any effects on eta."""
    Z, effects = rng.normal(size=(5, n)), np.zeros(n)
    if cell.design == "series":
        Z = signal.lfilter([0.8], [1, -0.6], rng.normal(size=(5, n + 20)))[:, 20:]
    elif cell.design in ("clusters", "panel"):
        subject, period = np.divmod(np.arange(n), n // SUBJECTS[cell.n])
        theirs, shocks = rng.normal(size=(2, 5, n))
        if cell.design == "clusters":  # One useless column is the subject's own.
            own = np.sqrt([0.3, 0.3, 1, 0.3, 0.3])[:, None]
            return own * theirs[:, subject] + np.sqrt(1 - own**2) * Z, effects
        Z[:4] = 0.75 * Z[:4] + 0.5 * theirs[:4, subject] + 0.43 * shocks[:4, period]
        if cell.family == "quantity":  # They go with the columns.
            effects = (theirs[0] + theirs[2])[subject] + (shocks[0] + shocks[3])[period]
        else:
            Z[4] = 0.75 * Z[4] + 0.5 * theirs[4, subject] + 0.43 * shocks[4, period]
    return Z, effects


def _column(rng, cell, z):
    """Its values, its effect as a function of values, and the two values of its contrast."""
    if cell.levels:
        effects = rng.permutation(stats.zscore(np.linspace(-1, 1, cell.levels)))
        x = np.floor(stats.rankdata(z) / (len(z) + 1) * cell.levels)
        if cell.kind == "rare-level":  # It has the effect of the last.
            x[np.argsort(z)[-2:]], effects = cell.levels, np.r_[effects, effects[-1]]
        return x, lambda x: effects[x.astype(int)], (0.0, 1.0)
    if cell.kind == "long-tail":  # The effect is a line in the values, whose variance is about 1.
        return np.exp(0.7 * z), lambda x: x, (0.6, 1.6)
    if cell.kind == "blanks":
        x = np.where(rng.permutation(len(z)) < len(z) / 4, np.nan, z)
        return x, lambda x: np.where(np.isnan(x), 1.4, 0.9 * x), (0.0, np.nan)
    if cell.kind == "spike":
        x = np.where(z < np.median(z), 0, rng.uniform(1, 5, len(z)))
        return x, lambda x: np.where(x == 0, 0, 0.9 + 0.33 * x), (0.0, 3.0)
    return z, lambda x: x, (-0.5, 0.5)


def mean(family, eta):
    """The mean, the last class's chance, or the log hazard."""
    return {
        "amount": np.exp,
        "count": lambda eta: 2 * np.exp(eta),
        "two-classes": special.expit,
        "classes": lambda eta: special.softmax(np.outer(eta, [0, -0.5, 1]), axis=1)[:, 2],
        "ordered-classes": lambda eta: special.expit(eta - 1.2),
    }.get(family, lambda eta: eta)(eta)


def _target(family, eta, z):
    """By the quantile of the noise z, so that each row has the family's distribution."""
    u = special.ndtr(z)
    if family == "classes":
        return np.sum(u > special.softmax(np.outer([0, -0.5, 1], eta), axis=0).cumsum(0)[:2], 0)
    return {
        "quantity": lambda: eta + z,
        "amount": lambda: stats.gamma.ppf(u, 2) / 2 * np.exp(eta),
        "count": lambda: stats.poisson.ppf(u, 2 * np.exp(eta)),
        "two-classes": lambda: 1 * (eta + special.logit(u) > 0),
        "ordered-classes": lambda: np.digitize(eta + special.logit(u), [-1.2, 0, 1.2]),
        "event-time": lambda: -np.log(u) * np.exp(-eta),
    }[family]()


def drawn(cell, seed, matters=True):
    """The table; its contrast's two values; and that contrast's true difference or log ratio."""
    rng = np.random.default_rng([seed, matters, zlib.crc32(repr(tuple(cell)).encode())])
    family, n = cell.family, cell.n * (4 if cell.design == "weights" else 1)
    Z, effects = _latent(rng, cell, n)
    x, effect, values = _column(rng, cell, Z[0])
    X = np.c_[x, 0.4 * Z[0] + 0.9 * Z[1], Z[2], Z[3]]
    information = FAMILIES[family] * DESIGNS[cell.design] * cell.n
    size = matters * np.sqrt((5 + 3 * np.sqrt(cell.freedom)) / information)
    rest = effects + matters * 0.4 * X[:, 1] - size * effect(x).mean()
    y, design = _target(family, rest + size * effect(x), Z[4]), {}
    first, second = (mean(family, rest + size * effect(np.full(n, value))) for value in values)
    truth = np.mean(second - first)
    if family == "event-time":
        end = rng.exponential(3, n)
        y, design["event"] = np.minimum(y, end), y < end
    rows, (subject, period) = np.arange(n), np.divmod(np.arange(n), n // SUBJECTS[cell.n])
    if cell.design == "weights":  # High targets are sampled three times as often.
        design["sample_weight"] = weight = np.where(y >= np.quantile(y, 0.75), 1.0, 3.0)
        rows = np.flatnonzero(rng.random(n) * weight < cell.n / np.sum(1 / weight))
    if cell.design in ("series", "panel"):
        design["time"] = 1.0 * (period if cell.design == "panel" else rows)
    if cell.kind == "lone-blank":
        X[rows[len(rows) // 2], 0] = np.nan
    if cell.kind == "nested":  # It marks the levels 2 and 3.
        X[:, 3] = x // 2 == 1
    blank, levels = np.isnan(X), np.arange(4) < bool(cell.levels)
    data = benchmarks.Dataset(
        np.nan_to_num(X), y, list("xabc"), levels,
        "classification" if "classes" in family else "regression",
        classes=tuple("0123"[: y.max() + 1]) if "classes" in family else (),
        unordered=levels, missing=blank, ordered=family == "ordered-classes",
        clusters=subject if cell.design in ("clusters", "panel") else None,
        design=kit.Design(**design) if design else None,
    )  # fmt: skip
    return take_rows(data, rows), values, truth


def trial(cell, seed):
    """What `recommended` and the textbook make of one table, and of one where nothing matters."""
    rng = np.random.default_rng(seed)
    (data, values, truth), null = drawn(cell, seed), drawn(cell, seed, False)[0]
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        found = kit.model_findings(data, rng, shares=False)
        sampled = not cell.levels or np.isin(values, data.X[:, 0]).all()
        contrast = found.contrast(0, *values) if sampled else None
        q = stats.false_discovery_control(kit.conditional_test(null, rng))
        stock, stock_null = textbook(cell, data), textbook(cell, null)
    ends = np.full(3, np.nan)
    if contrast:
        ends = (
            np.log(contrast.ratio[-1]) if cell.family == "event-time" else contrast.difference[-1]
        )
    return {
        **cell._asdict(), "seed": seed,
        "cover": float(ends[1] <= truth <= ends[2]) if np.isfinite(ends).all() else np.nan,
        "power": float(found.p_values[0] < 0.05), "false": float(q.min() <= 0.1),
        "textbook": float(stock < 0.05), "textbook_size": float(stock_null < 0.05),
    }  # fmt: skip


def misses(trials, by=Cell._fields):
    """The groups of trials that miss a target, at 5% over all of them by Bonferroni's rule.

    Power is compared only where the textbook's own test is not far too liberal.
    """
    size = trials.groupby(["family", "design", "n", trials["kind"] == "many"])["textbook_size"]
    size = size.transform("mean")
    groups, missed = trials.assign(fair=size <= 0.1).groupby(list(by)), []
    for name, own in groups:
        cover, paired = own["cover"].dropna(), own[own["fair"]]
        short = POWER * paired["textbook"] - paired["power"]
        p = {
            "cover": stats.binom.cdf(cover.sum(), len(cover), COVER),
            "false": stats.binom.sf(own["false"].sum() - 1, len(own), FALSE),
            "power": stats.t.sf(short.mean() / (short.sem() + 1e-9), len(short) - 1),
        }
        missed += [(*name, what) for what in p if p[what] < 0.05 / (3 * len(groups))]
    return missed


def _stored(job):
    cell, trials, folder = job
    path = folder / f"{'-'.join(map(str, cell))}.csv"
    done = pd.read_csv(path) if path.exists() else pd.DataFrame()
    more = pd.DataFrame([trial(cell, seed) for seed in range(len(done), trials)])
    (both := pd.concat([done, more])).to_csv(path, index=False)
    return both[:trials]


def main(trials=50, folder="results/grid"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    with Pool() as pool:
        found = pd.concat(pool.map(_stored, [(c, int(trials), Path(folder)) for c in CELLS], 1))
    for by in Cell._fields:
        print(found.groupby(by)[list(found.columns[5:])].mean().round(2), end="\n\n")
    missed = misses(found)
    print(f"{len(CELLS)} cells of {trials} trials. Missed: {missed or 'none'}.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
