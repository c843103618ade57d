"""The product agrees with a slow implementation of the manual's page."""

from dataclasses import replace

import numpy as np
import pytest
import reference

from benchmarks import kit
from benchmarks.adapters._regression.model.parts import PARTS
from helpers import dataset


def _bend(X, noise):
    return X[:, 0] / 2 + X[:, 1] ** 2 / 2 + (X[:, 4] == 1) + noise * (1 + X[:, 3] / 2)


def _product(X, noise):
    return X[:, 0] * X[:, 1] + X[:, 3] + noise / 2


def _step(X, noise):
    return 3.0 * (abs(X[:, 0] - 0.5) < 0.4) + noise / 2


def _long_tails(X, noise):
    return X[:, 0] + noise**3


def _proxy(X, noise):
    angle = np.arctan2(X[:, 0], X[:, 1])
    X[:, 2] = angle + np.log(X[:, 2]) / 2
    return angle + noise / 4


CASES = [
    *((_bend, n, False) for n in (25, 60, 128)),
    *((shape, 128, False) for shape in (_product, _step, _long_tails, _proxy)),
    *((shape, n, True) for shape, n in ((_bend, 80), (_bend, 128), (_product, 128))),
]


def table(shape, n, classes, seed):
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, 4)) + rng.normal(size=(n, 1))
    level = rng.permutation(np.digitize(np.arange(n) / n, [0.2, 0.5]))
    X = np.c_[Z[:, :2], np.exp(Z[:, 2] / 2), Z[:, 3] > 0, level]
    y = shape(X, rng.normal(size=n))
    data = dataset(X, y > 1 if classes else y, classes, np.arange(5) > 2)
    return replace(data, unordered=np.arange(5) == 4)


@pytest.mark.parametrize(("shape", "n", "classes"), CASES)
@pytest.mark.parametrize("seed", range(2))
def test_the_p_values_the_ranking_and_the_gains(shape, n, classes, seed):
    data = table(shape, n, classes, seed)
    found = kit.model_findings(data, np.random.default_rng(0))
    model = reference.Search(data.X, data.y, data.unordered, classes)
    first, final = reference.p_values(model)
    np.testing.assert_allclose(np.log(found.p_values), np.log(final), 0.005, 0.002)
    np.testing.assert_allclose(found.scores, reference.scores(model, first, final), 0.005, 1e-4)
    gains = [reference.gain(model, j, p) for j, p in enumerate(final)]
    np.testing.assert_allclose(found.gains().T, gains, 0.005, 2e-4)


@pytest.mark.parametrize("part", sorted(PARTS.keys() - {"forest"}))
def test_those_tables_call_on_every_part(part):
    def results(data, without):
        found = kit.model_findings(data, np.random.default_rng(0), without=without)
        return np.r_[np.log(found.p_values), np.log(found.scores)]

    tables = (table(*case, seed) for case in CASES for seed in range(2))
    assert any(not np.allclose(results(own, None), results(own, part), 0.01) for own in tables)
