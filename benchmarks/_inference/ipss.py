"""Integrated path stability selection for any adapter, through the `ipss` package."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, take_columns
from benchmarks._core.errors import InputError, needs_openmp

REAL_B = 100
MAX_PREDICTORS = 2000  # The package's q-values take quadratic time.
_GLOBAL_GENERATOR = threading.RLock()


def real_delta(adapter: Adapter, data: Dataset) -> float:
    """IPSS's delta everywhere but in the `selection` study: the package's default."""
    return adapter.method.selector.classification_delta if data.task == "classification" else 1.25


def q_values(adapter: Adapter, data: Dataset, seed: int, B: int, delta: float) -> Array:
    """The smallest false discovery rate at which each predictor is selected."""
    n, p = data.X.shape
    if n < 4:
        raise InputError(f"IPSS splits the rows in half, so it needs at least 4, not {n}.")
    adapter, rng = adapter.as_selector(), np.random.default_rng(seed)
    data, kept = adapter.prepared(data, rng, seed), np.arange(p)
    if p > MAX_PREDICTORS:
        kept = np.sort(np.argsort(-adapter.score(data, rng, seed), kind="stable")[:MAX_PREDICTORS])
        data = take_columns(data, kept)
        warnings.warn(
            f"IPSS ran on the {MAX_PREDICTORS} best-scoring of {p} predictors, and the rest have "
            "q = 1. Screening on the same rows can make q-values optimistic.",
            stacklevel=2,
        )
    q = np.ones(p)
    q[kept] = _run(adapter, data, rng, B, delta)
    return q


def unitless_q_values(adapter: Adapter, data: Dataset, seed: int) -> Array:
    """IPSS's thresholds are absolute, so the target's unit would otherwise change the answer."""
    if data.task == "regression":
        data = replace(data, y=(data.y - data.y.mean()) / data.y.std())
    return q_values(adapter, data, seed, REAL_B, real_delta(adapter, data))


def _run(adapter: Adapter, data: Dataset, rng: np.random.Generator, B: int, delta: float) -> Array:
    ipss = package()
    scored = 0

    def selector(X: Array, rows: Array) -> Array:
        nonlocal scored
        half = replace(data, X=X, y=data.y[rows.astype(int)])
        seed = int(rng.integers(2**32))
        scores = adapter.score(half, np.random.default_rng(seed), seed)
        scored += 1
        return scores

    # Row numbers stand in for the target, so the package never guesses the task from it.
    rows = np.arange(len(data.y))
    try:
        with _seeded_globally(int(rng.integers(2**32))), warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"ipss\.")
            found = ipss(data.X, rows, selector=selector, preselect=False, B=B, delta=delta)
    except ValueError:
        if scored < 2 * B:
            raise
        # The package divides 0 by 0 when no threshold fits its bound, as when all scores tie.
        return np.ones(data.X.shape[1])
    return np.array([found["q_values"][j] for j in range(data.X.shape[1])], dtype=float)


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
