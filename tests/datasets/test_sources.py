"""Real datasets load with the published counts, and simulations follow their definitions."""

import numpy as np
import pandas as pd
import pytest

import benchmarks
from benchmarks._core.data import checksum, distinct
from benchmarks._core.registry import installed
from helpers import SHARED

SIMULATIONS = [name for name in installed().sources if name.startswith("sim:")]


def real(spec):
    return benchmarks.load(spec, data_dir=SHARED, offline=True)


@pytest.mark.needs("shared")
@pytest.mark.parametrize(
    ("spec", "counts"),
    {
        "openml:1494": (1055, 19, 22),
        "openml:6332": (540, 13, 22),
        "pmlb:hypothyroid": (3163, 7, 18),
        "openml:31": (1000, 3, 17),
        "pmlb:hepatitis": (155, 6, 13),
        "pmlb:saheart": (462, 8, 1),
        "pmlb:titanic": (2207, 2, 6),
        "tcga:BLCA": (306, 424, 1),
        "tcga:BLCA[panel=full]": (306, 822, 1),
    }.items(),
)
def test_the_papers_datasets(spec, counts):
    data = real(spec)
    assert (len(data.y), (~data.categorical).sum(), data.categorical.sum()) == counts
    assert (data.task, set(data.y)) == ("classification", {0, 1})
    for codes in data.X.T[data.categorical]:
        assert list(np.unique(codes)) == list(range(int(codes.max()) + 1))


@pytest.mark.needs("shared")
def test_all_51_pmlb_datasets():
    listed = pd.read_csv(SHARED / "pmlb-51.csv")
    assert len(listed) == 51
    for row in listed.itertuples():
        data = real(f"pmlb:{row.name}")
        complete = len(data.y) if data.complete is None else data.complete.sum()
        assert (data.task, len(data.y), complete) == (row.task, row.rows, row.complete_rows), row


@pytest.mark.needs("shared")
def test_the_bladder_cohort():
    data = real("tcga:BLCA")
    assert list(np.bincount(data.y)) == [192, 114]
    assert list(np.bincount(data.X[:, data.names.index(data.known)].astype(int))) == [88, 103, 115]
    panel = (SHARED / "tcga" / "BLCA" / "paper-panel.txt").read_text().split()
    assert set(data.names) == {*panel, "age", "stage"}


def test_diabetes_needs_no_download():
    data = benchmarks.load("sklearn:diabetes", offline=True)
    assert (data.X.shape, data.task) == ((442, 10), "regression")
    assert np.array(data.names)[data.categorical].tolist() == ["sex"]


@pytest.mark.parametrize("spec", [*SIMULATIONS, "planted:sklearn:diabetes"])
def test_a_simulation_follows_its_seed_and_knows_the_truth(spec):
    first, again, other = (benchmarks.load(spec, random_state=seed) for seed in (1, 1, 2))
    assert checksum(first) == checksum(again) != checksum(other)
    assert first.active.shape == first.categorical.shape


def test_the_linear_design_has_unit_effects_and_noise_equal_to_the_signal():
    data = benchmarks.load("sim:independent-linear[n=40000]")
    slopes, residual = np.linalg.lstsq(np.c_[data.X, np.ones(40000)], data.y)[:2]
    expected = data.active * np.where(data.categorical, 2, 1)
    np.testing.assert_allclose(abs(slopes[:-1]), expected, atol=0.15)
    assert residual[0] / 40000 == pytest.approx(10, rel=0.05)


def test_the_correlated_and_nonlinear_designs():
    X = benchmarks.load("sim:correlated-linear[n=40000]").X
    assert np.corrcoef(X[:, 0], X[:, 25])[0, 1] == pytest.approx(2**-0.5, abs=0.01)
    assert benchmarks.load("sim:independent-nonlinear[n=40000]").y.var() == pytest.approx(20, 0.05)


def test_strobls_and_lis_levels():
    assert list(distinct(benchmarks.load("sim:strobl-null[n=2000]").X)) == [2000, 2, 4, 10, 20]
    data = benchmarks.load("sim:li-regression")
    assert list(distinct(data.X)) == list(range(2, 52))
    assert data.active[:10].sum() == data.active.sum() == 5


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("sim:independent-liner", "Did you mean 'sim:independent-linear'"),
        ("sim:wide[rows=3]", "rows"),
        ("sim:wide[n=1]", "n must"),
        ("openml:credit", "Write a number"),
        ("pmlb:../secret", "no PMLB name"),
        ("file:absent.csv[target=y]", "Cannot read"),
    ],
)
def test_a_bad_spec_is_explained(spec, cause):
    with pytest.raises(benchmarks.InputError, match=cause):
        benchmarks.load(spec, offline=True)
