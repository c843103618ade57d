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

REAL_B = 100
MAX_PREDICTORS = 2000  # The package's q-values take quadratic time.
_NARROW = 20
_GLOBAL_GENERATOR = threading.RLock()


def real_delta(adapter: Adapter, data: Dataset) -> float:
    """IPSS's delta everywhere but in the `selection` study: the package's default."""
    return adapter.method.selector.classification_delta if data.task == "classification" else 1.25


def q_values(
    adapter: Adapter,
    data: Dataset,
    seed: int,
    B: int,
    delta: float,
    groups: list[Array] | None = None,
) -> Array:
    """The smallest false discovery rate at which each predictor, or each group, is selected."""
    groups = groups or list(np.arange(data.X.shape[1])[:, None])
    if data.design and {"time", "place"} & set(data.design.parts):
        raise InputError(
            "IPSS halves the rows at random, which breaks up a series or a map. Leave the "
            "procedure at its default."
        )
    if (units := len(_units(data))) < 4:
        raise InputError(f"IPSS splits the rows or clusters in half, so it needs 4, not {units}.")
    adapter, rng = adapter.as_selector(), np.random.default_rng(seed)
    data, kept, q = adapter.prepared(data, rng, seed), np.arange(len(groups)), np.ones(len(groups))
    if len(groups) > MAX_PREDICTORS:
        data, kept, groups = _screened(adapter, data, groups, rng, seed)
    q[kept] = _run(adapter, data, groups, rng, B, delta)
    return q


def unitless_q_values(
    adapter: Adapter, data: Dataset, seed: int, groups: list[Array] | None
) -> Array:
    """IPSS's thresholds are absolute, so the target's unit would otherwise change the answer."""
    if data.task == "regression" and not (data.design and data.design.sets_the_scale):
        data = replace(data, y=(data.y - data.y.mean()) / data.y.std())
    if (p := len(groups or data.names)) < _NARROW:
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
    return np.split(order, np.unique(data.clusters[order], return_index=True)[1][1:])


def _screened(
    adapter: Adapter, data: Dataset, groups: list[Array], rng: np.random.Generator, seed: int
) -> tuple[Dataset, Array, list[Array]]:
    """A third of the rows choose the groups. The other rows, those groups, and their columns."""
    units, screening = _units(data), np.zeros(len(data.y), bool)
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


def _run(
    adapter: Adapter,
    data: Dataset,
    groups: list[Array],
    rng: np.random.Generator,
    B: int,
    delta: float,
) -> Array:
    units, scored = _units(data), 0
    columns, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])

    def selector(X: Array | None, chosen: Array) -> Array:
        nonlocal scored
        rows = chosen.astype(int)
        half = take_rows(
            data, rows if data.clusters is None else np.concatenate([units[k] for k in rows])
        )
        seed = int(rng.integers(2**32))
        scores = adapter.score(half, np.random.default_rng(seed), seed)
        scored += 1
        return np.add.reduceat(scores[columns], starts)

    seed = int(rng.integers(2**32))
    if adapter.engine == "fast":
        shuffler, size = np.random.RandomState(seed), len(units) // 2  # The package's own halves.
        pairs = (shuffler.permutation(len(units))[: 2 * size].reshape(2, size) for _ in range(B))
        scores = [selector(None, half) for pair in pairs for half in pair]
        return stability.q_values(np.array(scores), delta)
    # The package only draws the halves. Numbers stand in for the target, so that it never guesses
    # the task from that, and a blank table for the predictors.
    ipss = package()
    X, rows = np.zeros((len(units), len(groups)), np.float32), np.arange(len(units))
    try:
        with _seeded_globally(seed), warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"ipss\.")
            found = ipss(X, rows, selector=selector, preselect=False, B=B, delta=delta)
    except ValueError:
        if scored < 2 * B:
            raise
        # The package divides 0 by 0 when no threshold fits its bound, as when all scores tie.
        return np.ones(len(groups))
    return np.array([found["q_values"][j] for j in range(len(groups))], dtype=float)


def package() -> Any:
    """Importing it loads xgboost's library."""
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
