"""The product agrees with a slow implementation of the manual's page."""

from dataclasses import replace

import numpy as np
import pytest
from reference import LEFT_OUT, Reference

from benchmarks import kit
from helpers import dataset


@pytest.mark.parametrize(
    ("n", "classes"), [(25, False), (60, False), (128, False), (80, True), (128, True)]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_p_values_the_ranking_and_the_gains(n, classes, seed):
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, 4)) + rng.normal(size=(n, 1))
    level = rng.permutation(np.digitize(np.arange(n) / n, [0.2, 0.5]))
    X = np.c_[Z[:, :2], np.exp(Z[:, 2] / 2), Z[:, 3] > 0, level]
    y = X[:, 0] / 2 + X[:, 1] ** 2 / 2 + (level == 1) + rng.normal(size=n) * np.exp(Z[:, 3] / 5)
    y, unordered = 1 * (y > 1) if classes else y, np.arange(5) == 4
    data = replace(dataset(X, y, classes, np.arange(5) > 2), unordered=unordered)
    family = None if classes else "quantity"
    found = kit.model_findings(data, rng, without=LEFT_OUT, family=family)
    slow = Reference(X, y, unordered, classes)
    p = slow.p_values()[1]
    np.testing.assert_allclose(np.log(found.p_values), np.log(p), 0.005, 0.002)
    np.testing.assert_allclose(found.scores, slow.scores(), 0.005, 1e-4)
    gains = [slow.gain(j, own) for j, own in enumerate(p)]
    np.testing.assert_allclose(found.gains().T, gains, 0.005, 2e-4)
