"""The fast engine's IPSS against the ipss package."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import benchmarks
from benchmarks._core.registry import resolve
from benchmarks._selection import ipss
from helpers import dataset


@given(
    st.integers(0, 999), st.sampled_from([2, 10]), st.sampled_from([1, 3, 25]),
    st.sampled_from([1, 1.25, 2]), st.sampled_from([0, 0.2, 1]), st.sampled_from([0, 0.05]),
)  # fmt: skip
def test_both_engines_give_the_packages_q_values(seed, B, p, delta, density, shift):
    @benchmarks.method("sparse", fast=lambda: True)
    def sparse(data, rng):
        return abs(data.y @ data.X) * (rng.random(p) < density) / len(data.y) - shift

    X = np.random.default_rng(seed).normal(size=(41, p + 1))
    data = dataset(X[:, :p], X[:, 0] + X[:, p])
    adapters = [resolve(sparse, engine, {}) for engine in ("library", "fast")]
    assert adapters[1].engine == "fast"
    stock, ours = (ipss.q_values(adapter, data, seed, B, delta) for adapter in adapters)
    np.testing.assert_allclose(ours, stock, atol=2e-8)
