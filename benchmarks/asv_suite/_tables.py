"""The tables that side-by-side timings run on."""

from typing import Any

import numpy as np
import pandas as pd

import benchmarks


def linear(n: int, p: int = 50, target: str = "quantity") -> tuple[Any, Any]:
    """The paper's first design. Two classes and counts are made from its target."""
    data = benchmarks.load(f"sim:independent-linear[n={n},p={p // 2},q={p // 2}]")
    z = (data.y - data.y.mean()) / data.y.std()
    counts = np.random.default_rng(0).poisson(np.exp(0.5 + 0.7 * z))
    return data.X, {"quantity": data.y, "two classes": z > 0, "counts": counts}[target]


def dense(n: int, p: int, active: int) -> tuple[Any, Any]:
    """Normal columns, of which so many have equal effects that explain four fifths in all."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    return X, X[:, :active].sum(axis=1) + rng.normal(0, active**0.5 / 2, n)


def levelled(n: int, p: int, levels: int, active: int = 10) -> tuple[Any, Any]:
    """Unordered columns, of which so many have a random effect that explain half in all."""
    rng = np.random.default_rng(0)
    codes, effects = rng.integers(levels, size=(p, n)), rng.normal(size=(active, levels))
    y = np.take_along_axis(effects, codes[:active], 1).sum(axis=0) + rng.normal(0, active**0.5, n)
    return pd.DataFrame({f"x{j}": pd.Categorical(own) for j, own in enumerate(codes)}), y


def digits(n: int, p: int) -> tuple[Any, Any]:
    """Ten classes that are all but parted, and columns that mix 20 factors, as in PMLB's mfeat."""
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(10, 20))[y := rng.integers(10, size=n)] + rng.normal(size=(n, 20))
    return np.tanh(factors @ rng.normal(size=(20, p)) / 6) + rng.normal(0, 0.1, (n, p)), y.astype(
        str
    )
