"""Integrated path stability selection for any adapter."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, group_sums, take_columns, take_rows
from benchmarks._core.errors import InputError, needs_openmp

from . import stability

REAL_B = 100  # pairs of halves, everywhere but in the `selection` study
MAX_PREDICTORS = 2000  # The package's q-values take quadratic time.
_REGRESSION_DELTA = 1.25  # the package's default
_FEW_PREDICTORS = 20  # With fewer, IPSS can miss strong ones.
_LEAST_UNITS = 4  # rows or clusters: two for each half
_GLOBAL_GENERATOR = threading.RLock()


def real_delta(adapter: Adapter, data: Dataset) -> float:
    """IPSS's delta everywhere but in the `selection` study: the package's default.

    Parameters
    ----------
    adapter : Adapter
    data : Dataset
    """
    if data.task == "classification":
        return adapter.method.selector.classification_delta
    return _REGRESSION_DELTA


def q_values(
    adapter: Adapter,
    data: Dataset,
    seed: int,
    B: int,
    delta: float,
    groups: list[Array] | None = None,
) -> Array:
    """The smallest false discovery rate at which each predictor, or each group, is selected.

    Parameters
    ----------
    adapter : Adapter
        It scores each half of the rows.
    data : Dataset
    seed : int
    B : int
        The number of times that the rows, or the clusters, are split in half.
    delta : float
        As in `stability.q_values`.
    groups : list of arrays, optional
        Each group's columns, whose scores are summed.
    """
    groups = groups or list(np.arange(data.X.shape[1])[:, None])
    if data.design and {"time", "place"} & set(data.design.parts):
        raise InputError(
            "IPSS halves the rows at random, which breaks up a series or a map. Leave the "
            "procedure at its default."
        )
    n_units = len(_units(data))
    if n_units < _LEAST_UNITS:
        raise InputError(
            f"IPSS splits the rows or clusters in half, so it needs {_LEAST_UNITS}, not {n_units}."
        )
    adapter = adapter.as_selector()
    rng = np.random.default_rng(seed)
    data = adapter.prepared(data, rng, seed)
    q = np.ones(len(groups))
    kept = np.arange(len(groups))
    if len(groups) > MAX_PREDICTORS:
        data, kept, groups = _screened(adapter, data, groups, rng, seed)
    q[kept] = _run(adapter, data, groups, rng, B, delta)
    return q


def unitless_q_values(
    adapter: Adapter, data: Dataset, seed: int, groups: list[Array] | None
) -> Array:
    """`q_values` at the usual B and delta, on a standardised target.

    IPSS's thresholds are absolute, so the target's unit would otherwise change the answer.

    Parameters
    ----------
    adapter, data, seed, groups
        As in `q_values`.
    """
    if data.task == "regression" and not (data.design and data.design.sets_the_scale):
        data = replace(data, y=(data.y - data.y.mean()) / data.y.std())
    p = len(groups or data.names)
    if p < _FEW_PREDICTORS:
        warnings.warn(
            f"IPSS needs most columns to be useless, so among only {p} it can miss strong ones. "
            "The test of the method recommended has no such limit.",
            stacklevel=2,
        )
    return q_values(adapter, data, seed, REAL_B, real_delta(adapter, data), groups)


def _units(data: Dataset) -> list[Array]:
    """The rows of each cluster, or each row by itself."""
    if data.clusters is None:
        return list(np.arange(len(data.y))[:, None])
    order = np.argsort(data.clusters, kind="stable")
    _, starts = np.unique(data.clusters[order], return_index=True)
    return np.split(order, starts[1:])


def _screened(
    adapter: Adapter, data: Dataset, groups: list[Array], rng: np.random.Generator, seed: int
) -> tuple[Dataset, Array, list[Array]]:
    """Let a third of the rows choose `MAX_PREDICTORS` groups.

    Returns the other rows with only those groups' columns, the groups' positions among `groups`,
    and their columns in the new table.
    """
    units = _units(data)
    screening = np.zeros(len(data.y), bool)
    for k in rng.permutation(len(units))[: max(1, len(units) // 3)]:
        screening[units[k]] = True
    scores = group_sums(adapter.score(take_rows(data, screening), rng, seed), groups)
    kept = np.sort(np.argsort(-scores, kind="stable")[:MAX_PREDICTORS])
    warnings.warn(
        f"A third of the rows chose {MAX_PREDICTORS} of the {len(groups)} predictors, and IPSS ran "
        "on those with the other rows. The rest have q = 1.",
        stacklevel=2,
    )
    columns = np.concatenate([groups[k] for k in kept])
    ends = np.cumsum([len(groups[k]) for k in kept])
    rest = take_columns(take_rows(data, ~screening), columns)
    return rest, kept, np.split(np.arange(len(columns)), ends[:-1])


class _HalfScorer:
    """Scores the groups on one half of the rows after another."""

    def __init__(
        self, adapter: Adapter, data: Dataset, groups: list[Array], rng: np.random.Generator
    ) -> None:
        self.units = _units(data)
        self.n_groups = len(groups)
        self.n_scored = 0
        self._adapter = adapter
        self._data = data
        self._rng = rng
        self._columns = np.concatenate(groups)
        self._group_starts = np.cumsum([0, *map(len, groups[:-1])])

    def score(self, half: Array) -> Array:
        """Each group's summed score on the units at the positions `half`."""
        rows = half.astype(int)
        if self._data.clusters is not None:
            rows = np.concatenate([self.units[k] for k in rows])
        seed = int(self._rng.integers(2**32))
        scores = self._adapter.score(take_rows(self._data, rows), np.random.default_rng(seed), seed)
        self.n_scored += 1
        return np.add.reduceat(scores[self._columns], self._group_starts)


def _run(
    adapter: Adapter,
    data: Dataset,
    groups: list[Array],
    rng: np.random.Generator,
    B: int,
    delta: float,
) -> Array:
    scorer = _HalfScorer(adapter, data, groups, rng)
    seed = int(rng.integers(2**32))
    if adapter.engine == "fast":
        return _without_package(scorer, seed, B, delta)
    return _with_package(scorer, seed, B, delta)


def _without_package(scorer: _HalfScorer, seed: int, B: int, delta: float) -> Array:
    """The q-values, on the very halves that the package would draw."""
    shuffler = np.random.RandomState(seed)
    n_units = len(scorer.units)
    size = n_units // 2
    scores = []
    for _ in range(B):
        shuffled = shuffler.permutation(n_units)
        scores.append(scorer.score(shuffled[:size]))
        scores.append(scorer.score(shuffled[size : 2 * size]))
    return stability.q_values(np.array(scores), delta)


def _with_package(scorer: _HalfScorer, seed: int, B: int, delta: float) -> Array:
    """The package's q-values. It draws the halves, but never sees the data.

    The units' positions stand in for the target, so that it never guesses the task from that, and
    a blank table for the predictors.
    """

    def selector(X: Array, half: Array) -> Array:
        return scorer.score(half)

    ipss = package()
    blank = np.zeros((len(scorer.units), scorer.n_groups), np.float32)
    positions = np.arange(len(scorer.units))
    try:
        with _seeded_globally(seed), warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"ipss\.")
            result = ipss(blank, positions, selector=selector, preselect=False, B=B, delta=delta)
    except ValueError:
        if scorer.n_scored < 2 * B:  # The error is the method's.
            raise
        # The package divides 0 by 0 when no threshold fits its bound, as when all scores tie.
        return np.ones(scorer.n_groups)
    return np.array([result["q_values"][j] for j in range(scorer.n_groups)], dtype=float)


def package() -> Any:
    """The package's `ipss` function. Importing it loads xgboost's library."""
    with needs_openmp("The ipss package"):
        from ipss import ipss
    return ipss


@contextmanager
def _seeded_globally(seed: int) -> Iterator[None]:
    """The package shuffles with NumPy's global generator. Lend it one, then restore the user's."""
    with _GLOBAL_GENERATOR:
        state = np.random.get_state()
        np.random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(state)
