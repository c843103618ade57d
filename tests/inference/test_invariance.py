"""The answer follows from the table's values, and not from how they are laid out or named."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import benchmarks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def drawn(rng, kind, n=150):
    """Tied, correlated, gappy and unordered columns, under a product and a bend."""
    a, b = rng.normal(size=(2, n))
    X = pd.DataFrame({"a": a.round(1), "near": (a + b / 3).round(1), "flag": 1 * (b > 0.5)})
    X["gappy"] = np.where(rng.random(n) < 0.2, np.nan, rng.poisson(3, n))
    X["few"], X["many"] = (np.char.add("k", rng.integers(k, size=n).astype(str)) for k in (5, 45))
    eta = a * X["flag"] + np.cos(2 * a) + (X["few"] == "k1") + rng.normal(0, 0.5, n)
    return X, {
        "quantity": eta.round(1),
        "count": pd.Series(rng.poisson(3 * np.exp(eta / 2))),
        "two": (eta > 0.3).map({False: "no", True: "yes"}),
        "three": pd.Series(np.array(list("pqr"))[np.digitize(eta, [0, 1])]),
    }[kind]


def renamed(column, rng):
    levels = column.unique()
    return column.map(
        dict(zip(levels, (f"n{k}" for k in rng.permutation(len(levels))), strict=True))
    )


def answer(X, y):
    found = benchmarks.explain(X, y, random_state=0)
    table = found.table[["importance", "q_value", "selected", "gain"]].sort_index()
    return table, set(map(frozenset, found.sets))


def assert_alike(X, y, rng):
    rows, text = rng.permutation(len(X)), X.select_dtypes(exclude=["number", "bool"])
    other = X.assign(**{name: renamed(own, rng) for name, own in text.items()})
    other_y = y if pd.api.types.is_numeric_dtype(y) else renamed(y, rng)
    first = answer(X, y)
    second = answer(other.iloc[rows, rng.permutation(X.shape[1])], other_y.iloc[rows])
    pd.testing.assert_frame_equal(first[0], second[0], rtol=1e-5, atol=1e-8)
    assert first[1] == second[1]


@settings(max_examples=20)
@given(st.integers(0, 9999), st.sampled_from(["quantity", "count", "two", "three"]))
def test_rows_columns_and_names_of_levels_change_nothing(seed, kind):
    rng = np.random.default_rng(seed)
    assert_alike(*drawn(rng, kind), rng)


def test_nor_on_a_real_table():
    data = benchmarks.load("sklearn:diabetes")
    X = pd.DataFrame(data.X, columns=data.names)
    assert_alike(X, pd.Series(data.y), np.random.default_rng(0))
