"""Drawn designs, networks and R's tables: their truth, against closed forms and enumeration."""

import gzip
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import benchmarks
from benchmarks import InputError
from benchmarks._core.data import signature, useless
from benchmarks._core.source import DataFolder
from benchmarks.datasets import _outcomes, _pools, network
from benchmarks.datasets._designing import designed, on_cells
from benchmarks.datasets._families import FAMILIES
from benchmarks.datasets._networks import read
from benchmarks.datasets._population import Population
from benchmarks.datasets._r_tables import QUESTIONS
from benchmarks.datasets._truth import FLOOR, with_gains
from benchmarks.studies._order import auc_of
from helpers import SHARED, dataset

OFFLINE = ["kinds", "formulas"] + [
    f"{name}[tables=simulated]" for name, family in FAMILIES.items() if family.simulates
]
BIF = """network unknown {
}
variable rain {
  type discrete [ 2 ] { yes, no };
}
variable hose {
  type discrete [ 3 ] { off, low, >=high };
}
variable wet {
  type discrete [ 2 ] { yes, no };
}
variable slip {
  type discrete [ 2 ] { yes, no };
}
variable cloud {
  type discrete [ 2 ] { yes, no };
}
probability ( rain | cloud ) {
  (yes) 0.7, 0.3;
  (no) 0.1, 0.9;
}
probability ( hose ) {
  table 0.5, 0.3, 0.2;
}
probability ( wet | rain, hose ) {
  (yes, off) 0.9, 0.1;
  (no, off) 0.05, 0.95;
  (yes, low) 0.95, 0.05;
  (no, low) 0.5, 0.5;
  (yes, >=high) 1.0, 0.0;
  (no, >=high) 0.9, 0.1;
}
probability ( slip | wet ) {
  (yes) 0.6, 0.4;
  (no) 0.1, 0.9;
}
probability ( cloud ) {
  table 0.4, 0.6;
}
"""


def draws(spec, count, folder=None):
    return [benchmarks.load(spec, data_dir=folder, random_state=seed) for seed in range(count)]


def assert_can_be_scored(data):
    assert data.active.sum() >= 2 and useless(data).any() and np.ptp(data.y) > 0
    assert (data.active == (data.gains >= FLOOR)).all()


@pytest.mark.parametrize("family", OFFLINE)
def test_each_trial_has_a_design_of_its_own_which_follows_its_seed(family):
    tables = draws(f"drawn:{family}", 4)
    assert len({data.X.shape for data in tables}) == 4
    assert signature(draws(f"drawn:{family}", 1)[0]) == signature(tables[0])
    for data in tables:
        assert_can_be_scored(data)


@pytest.mark.needs("shared")
@pytest.mark.slow
@pytest.mark.parametrize("tuning", ["true", "false"])
def test_every_family_draws_from_its_real_tables(tuning):
    for name in FAMILIES:
        for data in draws(f"drawn:{name}[tuning={tuning}]", 2, SHARED):
            assert_can_be_scored(data)


def test_tuning_and_confirming_share_nothing():
    pools = [pool for pool in vars(_pools).values() if isinstance(pool, _pools.Pool)]
    tuning, confirming = (
        {spec.partition("[")[0] for pool in pools for spec in getattr(pool, role)}
        for role in _pools.Pool._fields
    )
    assert not tuning & confirming and len(tuning) > 40
    assert {f"r:{name}" for name in QUESTIONS} <= tuning | confirming


def summed(rng, data, bearing):
    return data.X[:, bearing].sum(axis=1)


@pytest.mark.parametrize("rho", [0, 0.8])
def test_a_gain_is_what_the_other_columns_cannot_make_up_for(rho):
    """y = x0 + x2 + noise of variance 2, where x1 is correlated with x0."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2000, 4))
    X[:, 1] = rho * X[:, 0] + np.sqrt(1 - rho**2) * X[:, 1]
    population, bearing = Population(dataset(X, X[:, 3])), np.array([0, 2])
    signal = on_cells(summed, population.data, bearing)
    data = designed(rng, population, bearing, signal, _outcomes.quantity, 1.0, 300)
    np.testing.assert_allclose(data.gains, [(1 - rho**2) / 4, 0, 1 / 4, 0], atol=0.02)
    assert np.corrcoef(data.y, data.X[:, 0] + data.X[:, 2])[0, 1] ** 2 == pytest.approx(
        0.5, abs=0.1
    )


@pytest.mark.parametrize(
    "outcome",
    [_outcomes.quantity, _outcomes.binary, _outcomes.many_classes, *_outcomes.LONG_TAILED],
)
def test_an_outcomes_mean_and_variance_are_those_of_its_target(outcome):
    rng = np.random.default_rng(4)
    y, means, variance = outcome(rng, lambda: rng.normal(size=(1, 400_000)), 1.0)
    Y = np.eye(means.shape[2])[y] if y.dtype.kind == "i" else y[:, None]
    assert Y.var(axis=0).sum() == pytest.approx(variance, rel=0.06)
    for observed, mean in zip(Y.T, means[0].T, strict=True):
        np.testing.assert_allclose(np.polyfit(mean, observed, 1), [1, 0], atol=0.05)


def test_a_column_under_the_floor_counts_neither_way():
    data = with_gains(dataset(np.eye(4), np.arange(4)), np.arange(3), [FLOOR, 0.0019, 0])
    assert list(data.active) == [1, 0, 0, 0] and list(useless(data)) == [0, 0, 0, 1]
    assert auc_of(data, np.array([1.0, 9, 9, 0])) == 1
    assert auc_of(replace(data, gains=None), np.array([1.0, 9, 9, 0])) == pytest.approx(1 / 3)


@pytest.fixture
def lawn():
    (path := Path("data/networks/lawn.bif.gz")).parent.mkdir(parents=True)
    path.write_bytes(gzip.compress(BIF.encode()))
    return read(path)


def joint(lawn):
    table = np.ones(list(map(len, lawn.states)))
    for cell in itertools.product(*map(range, table.shape)):
        for node, chances in enumerate(lawn.tables):
            table[cell] *= chances[tuple(cell[k] for k in (*lawn.parents[node], node))]
    return table


def test_a_networks_rows_have_its_chances(lawn):
    rows, expected = lawn.draw(np.random.default_rng(0), 200_000), joint(lawn)
    counts = np.bincount(np.ravel_multi_index(rows.T, expected.shape), minlength=expected.size)
    np.testing.assert_allclose(counts / len(rows), expected.ravel(), atol=0.003)
    assert lawn.tables[2][1, 2, 0] == 0.9 and lawn.states[1][2] == ">=high"


def test_a_networks_gains_are_those_of_its_enumerated_joint(lawn):
    def explained(table):
        """The mean of the squared chances of rain, given the table's other nodes."""
        return np.sum(table**2 / np.maximum(table.sum(axis=0), 1e-300))

    whole = joint(lawn)
    guessing = 1 - np.sum(whole.sum(axis=(1, 2, 3, 4)) ** 2)
    expected = [(explained(whole) - explained(whole.sum(axis=k))) / guessing for k in range(1, 5)]
    data = benchmarks.load("network:lawn[target=rain]")
    assert data.names == ["hose", "wet", "slip", "cloud"] and data.unordered.all()
    assert list(data.active) == [True, True, False, True] and data.classes == ("yes", "no")
    np.testing.assert_allclose(data.gains, expected, atol=0.015)


@pytest.mark.needs("shared")
def test_the_published_networks():
    """Alarm has 37 nodes and 46 arcs, and Pigs 441 and 592."""
    for name, nodes, arcs in (("alarm", 37, 46), ("pigs", 441, 592)):
        published = network.published(name, DataFolder(SHARED, True))
        assert (len(published.names), sum(map(len, published.parents))) == (nodes, arcs)
    for data in draws("network:pigs[p=30]", 3, SHARED):
        assert_can_be_scored(data)
        assert len(data.names) < 441


@pytest.mark.parametrize("broken", [BIF.replace("0.7, 0.3", "0.7, 0.7"), BIF[:-40], "<html>"])
def test_a_broken_network_is_named(broken):
    (path := Path("data/networks/lawn.bif.gz")).parent.mkdir(parents=True)
    path.write_bytes(gzip.compress(broken.encode()))
    with pytest.raises(InputError, match="lawn.bif.gz is corrupt"):
        benchmarks.load("network:lawn")


def test_a_table_of_r_keeps_its_factors_and_blanks():
    data = benchmarks.load("r:modeldata/credit_data[target=Status,drop=Time+Age]")
    assert data.X.shape == (4454, 11) and data.classes == ("bad", "good")
    assert data.unordered[data.names.index("Job")]
    assert data.missing[:, data.names.index("Income")].sum() == 381
    assert signature(benchmarks.load("r:AER/HMDA")) == signature(
        benchmarks.load("r:AER/HMDA[target=deny]")
    )


def test_another_target_brings_back_what_the_usual_one_left_out():
    assert "math" not in benchmarks.load("r:AER/CASchools").names
    assert "math" in benchmarks.load("r:AER/CASchools[target=income]").names


@pytest.mark.parametrize(
    ("spec", "remedy"),
    [
        ("r:HMDA", "as in r:AER/HMDA"),
        ("r:aer/HMDA", "Did you mean 'AER'"),
        ("r:AER/hmda", "Did you mean 'HMDA'"),
        ("r:MASS/birthwt", "needs a target"),
        ("r:AER/HMDA[target=denied]", "Did you mean 'deny'"),
        ("network:../x", "such as network:alarm"),
        ("network:lawn[target=snow]", "Choices: rain"),
        ("drawn:kind", "Did you mean 'kinds'"),
        ("drawn:kinds[tables=real]", "Leave out tables="),
        ("drawn:trees[tables=fake]", "Choices: any"),
    ],
)
def test_a_bad_spec_gets_the_remedy(spec, remedy, lawn):
    with pytest.raises(InputError, match=remedy):
        benchmarks.load(spec, offline=True)
