"""Columns that matter only together are selected, or a warning names them."""

import warnings

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks._model.constants import TRIO_COLUMNS
from helpers import chosen

NOTE = "Among so many columns, three that matter only together may go unnoticed."


def flags(factors, width, seed=0, n=600):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.choice([-1.0, 1.0], (n, width))).add_prefix("x")
    return X, X.iloc[:, :factors].prod(axis=1) + rng.normal(size=n)


def selected(X, y, **options):
    """The table, and the columns that each warning of a product names."""
    with warnings.catch_warnings(record=True, action="always") as said:
        found = benchmarks.select(X, y, fdr=0.01, random_state=0, **options)
    texts = [text for each in said if "seem to matter together" in (text := str(each.message))]
    return found, [{name for name in X if repr(name) in text} for text in texts]


def test_three_are_selected_without_a_warning_at_the_limit():
    found, named = selected(*flags(3, TRIO_COLUMNS))
    assert (chosen(found), named) == ({"x0", "x1", "x2"}, [])


@pytest.mark.parametrize("width", [TRIO_COLUMNS + 1, 20, 60])
def test_past_it_they_are_selected_or_named(width):
    for seed in range(6):
        found, named = selected(*flags(3, width, seed))
        three = {"x0", "x1", "x2"}
        assert named == ([] if chosen(found) >= three else [three])


@pytest.mark.parametrize("classes", [False, True])
def test_four_are_named_and_the_remedy_works(classes):
    X, y = flags(4, 10)
    y = y > 0 if classes else y
    assert selected(X, y)[1] == [{"x0", "x1", "x2", "x3"}]
    found, named = selected(X.assign(product=X.iloc[:, :4].prod(axis=1)), y)
    assert (chosen(found), named) == ({"product"}, [])


def test_four_measurements_with_gaps_are_named():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(1000, 8))).add_prefix("x")
    y = X.iloc[:, :4].prod(axis=1) + rng.normal(size=1000)
    assert selected(X.mask(rng.random(X.shape) < 0.03), y)[1] == [{"x0", "x1", "x2", "x3"}]


def test_noise_pairs_and_copies_are_not_named():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(rng.normal(size=(500, 20))).add_prefix("x")
        X["copy"], X["flag"] = 3 * X["x0"], 1.0 * (X["x1"] > 0)
        y = seed % 2 * 4 * X["flag"] * (X["x0"] > 1) + rng.standard_t(3, 500)
        assert selected(X, y)[1] == []


def test_a_note_says_when_the_columns_are_too_many_to_look():
    found, named = selected(*flags(3, 100))
    assert named == [{"x0", "x1", "x2"}]
    assert NOTE not in found.attrs["notes"]
    assert NOTE in selected(*flags(3, 101))[0].attrs["notes"]
