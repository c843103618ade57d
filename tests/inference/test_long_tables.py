"""A long table takes a path that spares memory. It must give the same answer."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import orth
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import LogisticRegression

import benchmarks
from benchmarks import kit
from benchmarks._analysis import steps
from benchmarks._core import memory, threads
from benchmarks._core.design import Design
from benchmarks._table.assembly import to_dataset
from benchmarks.adapters._regression.inference import alternatives
from benchmarks.adapters._regression.inference.conditional import ConditionalTest
from benchmarks.adapters._regression.model import coding, columns
from benchmarks.adapters._regression.model.confounders import Confounders
from benchmarks.glm import blocks, families, solver, storage
from benchmarks.glm.constants import PRIOR
from benchmarks.glm.covariances import series
from benchmarks.glm.rows import Rows


def drawn(n):
    """A line, a bend, a step, a level and a pure product; and a useless column with gaps."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, 6)), columns=list("abcdef"))
    X["f"], X["g"] = X["f"].mask(rng.random(n) < 0.2), rng.choice(list("xyz"), n)
    y = X["a"] + X["b"] ** 2 / 2 + (X["c"] > 0.7) + X["d"] * X["e"] + (X["g"] == "y")
    return X, y + rng.normal(size=n)


@pytest.mark.parametrize("n", [1023, 1024, 10_000, blocks.LONG])
@pytest.mark.parametrize("functions", [1, 5])
def test_products_are_the_same_whole_or_in_blocks(n, functions):
    A = np.random.default_rng(0).normal(size=(30, n)).astype(np.float32)
    B = A[:functions].astype(float) + 1
    found = blocks.products([A[:20], A[20:]], B)
    np.testing.assert_allclose(found, A.astype(float) @ B.T, rtol=1e-4, atol=0.01)


@given(st.integers(1000, 9000), st.integers(0, 30), st.integers(1, 30), st.sampled_from([(), (3,)]))
def test_products_in_runs_of_rows_are_numpys(n, first, second, sets):
    rng = np.random.default_rng(n)
    A, B = rng.normal(size=(*sets, first, n)), rng.normal(size=(second, n))
    np.testing.assert_allclose(blocks.inner(A, B), A @ B.T, atol=1e-10)
    np.testing.assert_allclose(blocks.inner(A, A), A @ A.swapaxes(-1, -2), atol=1e-9)


@pytest.mark.parametrize("long", [0, blocks.LONG])
def test_moved_rows_have_the_functions_of_new_rows_with_those_values(long, monkeypatch):
    monkeypatch.setattr(columns, "LONG", long)
    X, y = drawn(300)
    data = to_dataset(X.assign(y=y), "y")
    own, rows, values = columns.Columns(data), np.arange(0, 300, 7), np.linspace(-4, 4, 43)
    factors = [*map(own.factor, range(len(own.column))), columns.Factor(1, None, -0.2, 0.5, 0.3)]
    products = [(factor, *more) for factor in factors for more in ([], factors[-1:], factors[:2])]
    new = data.X[rows]
    np.testing.assert_allclose(
        own.lazily(products)[:, 10:99], own.evaluate_new(products, data.X, data.missing)[:, 10:99]
    )
    new[:, 1] = values
    np.testing.assert_allclose(
        own.evaluate_moved(products, rows, [1], values),
        own.evaluate_new(products, new, data.missing[rows]),
    )


@pytest.mark.parametrize("dtype", [np.float32, float])
@pytest.mark.parametrize("subjects", [1, 4])
def test_a_series_base_spans_the_same_whole_or_a_function_at_a_time(dtype, subjects, monkeypatch):
    time = np.arange(600)
    data = benchmarks.Dataset("series", time[:, None] * 1.0, time * 1.0, "regression", ("x",))
    rows = Rows.of(replace(data, clusters=time % subjects, design=Design(time=time)))
    memory = {"memory": np.array([[0], [0.7]]), "scales": np.array([1.4, 1])}
    rows = replace(rows, covariance=replace(rows.covariance, swings=8, **memory))
    expected = orth(rows.whiten(rows.fixed()[:, :]).T).T
    monkeypatch.setattr(blocks.pieces, "__defaults__", (600,))
    found = rows.base(dtype)
    assert len(found) == len(expected) == 10
    np.testing.assert_allclose(found.T @ found, expected.T @ expected, atol=1e-4)


def test_columns_read_on_threads_come_with_the_same_notes_in_the_same_order(monkeypatch):
    monkeypatch.setattr(threads, "_LONG_COLUMN", 0)
    X, y = drawn(300)
    table = X.assign(id=range(300), same=1, zip=X["a"].rank() % 9 + 10_000, y=y)
    table = table.assign(text=X["b"].astype(str).mask(X["c"] > 2, "n/a"), age=X["d"].clip(-1))
    found = []
    for n_jobs in (1, 3):
        with threads.using(n_jobs):
            data = to_dataset(table, "y")
        found.append((data.names, data.X.tolist(), data.notes))
    assert found[0] == found[1]
    assert len(found[0][2]) > 1


@pytest.mark.parametrize("kind", ["plain", "weighted", "classes", "clusters", "time", "place"])
@pytest.mark.slow
def test_the_sparing_path_agrees_with_the_plain_one_on_any_threads(kind, monkeypatch):
    X, y = drawn(2500)
    rng, rows = np.random.default_rng(1), np.arange(len(y))
    y = y + rng.normal(size=500)[rows % 500] * (kind == "clusters")
    y = y > 1 if kind in ("classes", "clusters") else y
    design = {
        "weighted": {"sample_weight": 1 + rows % 3},
        "clusters": {"clusters": rows % 500},
        "time": {"time": rows},
        "place": {"place": rng.random((len(y), 2))},
    }.get(kind, {})
    plain = benchmarks.explain(X, y, **design)
    for module, name in [(blocks, "LONG"), (columns, "LONG"), (blocks, "HELD"), (storage, "HELD")]:
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(columns, "_DOUBLE", 0)
    monkeypatch.setattr(alternatives, "_BATCH", 0)
    monkeypatch.setattr(blocks.pieces, "__defaults__", (100_000,))
    one, two = (benchmarks.explain(X, y, n_jobs=count, **design) for count in (1, 2))
    pd.testing.assert_frame_equal(one.table, two.table, check_exact=True)
    pd.testing.assert_frame_equal(one.table, plain.table, atol=2e-3)
    pd.testing.assert_frame_equal(one.curve("c"), plain.curve("c"), atol=2e-3)
    assert list(one.interactions.index) == list(plain.interactions.index) == [("d", "e")]


def test_rounding_a_column_of_very_many_values_loses_next_to_nothing():
    x = np.random.default_rng(0).standard_t(3, 100_000)
    own, coded = coding.code(x, None, False)
    assert coded.table.shape[1] < 10_000
    assert np.mean((coded.table[:, coded.cell] - own(x, None)) ** 2, axis=1).max() < 1e-4


def test_with_little_noise_a_pure_product_still_has_no_direction():
    """The rows that are moved differ in their slopes, and the band must allow for that."""
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 2)), columns=["d", "e"])
    y = X["d"] * X["e"] + np.random.default_rng(1).normal(0, 0.05, len(X))
    assert not {"rises", "falls"} & set(benchmarks.explain(X, y).table["direction"])


def test_progress_is_shown_when_asked_and_not_for_a_small_table(capsys, monkeypatch):
    monkeypatch.setattr(steps, "_QUIET", 0.005)
    benchmarks.explain(*drawn(300))
    assert not capsys.readouterr().err
    benchmarks.explain(*drawn(300), progress=True)
    said = capsys.readouterr().err  # A line is due every 5 ms, so only a long step is sure of one.
    assert "Fitting and testing: refitting" in said and "Measuring gains and curves" in said


def test_the_bar_is_never_full_while_work_goes_on():
    own, seen = steps.Steps(), []
    (task,) = own._bar.tasks

    def heard(news):
        own._advance(news)
        seen.append((task.description, task.total, task.completed))

    with threads.using(1, heard):
        kit.model_findings(benchmarks.load("sklearn:diabetes"), np.random.default_rng(0)).gains()
    assert all(total is None or done < total for _, total, done in seen)
    assert ("measuring gains, 9 of 10", 10, 9) in seen and seen[-1][1] is None


def test_a_job_that_cannot_fit_in_memory_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(memory, "_SMALL", 0)
    assert 1e7 < memory.available() < 1e14
    monkeypatch.setattr(memory, "available", lambda: 1000)
    with pytest.raises(benchmarks.InputError, match="300 rows.*GB.*sample of the rows"):
        benchmarks.explain(*drawn(300))


@pytest.mark.parametrize("n", [7, 400])
def test_the_wide_filter_of_a_series_is_scipys(n):
    values = np.random.default_rng(0).random(n)
    np.testing.assert_allclose(series.smoothed(values, 5.5), gaussian_filter1d(values, 5.5))


def test_a_full_disk_under_a_long_table_names_the_remedy(monkeypatch):
    monkeypatch.setattr(columns, "LONG", 0)
    monkeypatch.setattr(tempfile, "TemporaryFile", partial(Path("/dev/full").open, "wb"))
    with pytest.raises(benchmarks.InputError, match="No space left.*TMPDIR"):
        benchmarks.importance(*drawn(300), time=np.arange(300))


def test_a_large_model_is_ranked_alike_with_and_without_its_test(monkeypatch):
    data = benchmarks.load("sim:blocks[n=3000]")
    found = benchmarks.explain(data)
    monkeypatch.delattr(ConditionalTest, "evidence")
    scores = benchmarks.importance(data)
    np.testing.assert_array_equal(scores, found.table["importance"])
    assert scores[data.active].min() > scores[~data.active].max()


@pytest.mark.parametrize("grouped", [False, True])
def test_many_classes_settle_at_scikit_learns_fit(grouped):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1500, 12))
    y = np.argmax(X[:, :8] * 3 + rng.gumbel(size=(1500, 8)), axis=1)
    data = kit.to_dataset(pd.DataFrame(X).add_prefix("x").assign(y=y), "y", task="classification")
    family, rows = families.declared(data), Rows.equal(1500)
    if grouped:
        rows = replace(rows, groupings={"subject": np.arange(1500) // 3}, ratios={"subject": 0.1})
    fit = solver.solve(family, rows, [rows.fixed(), X.T], solver.penalties(family, rows, 12))
    stock = LogisticRegression(C=1 / PRIOR, tol=1e-8, max_iter=1000).fit(X, y)
    assert np.abs(family.means(fit.eta) - stock.predict_proba(X)).mean() < (
        0.01 if grouped else 2e-4
    )


def test_a_wide_table_searches_for_confounders_only_past_the_screen(monkeypatch):
    searched, search = [], Confounders._search
    monkeypatch.setattr(
        Confounders, "_search", lambda own, unit: searched.append(unit) or search(own, unit)
    )
    rng = np.random.default_rng(0)
    X = rng.normal(size=(150, 400)) + np.repeat(rng.normal(size=(150, 20)), 20, axis=1)
    table = benchmarks.explain(X, X[:, 0] + rng.normal(size=150)).table
    assert len(searched) < 80 and table["gain"].idxmax() == 0
    assert np.mean(table["gain_low"][1:] > 0) < 0.05 and table["gain_high"][1:].max() < 0.2
