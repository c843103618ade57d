"""The vector screen saves work and changes no tree."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.trees import _fast as fast
from benchmarks.trees import _sampling as sampling
from benchmarks.trees._settings import Settings
from helpers import dataset


@given(
    st.integers(0, 999), st.sampled_from([3, 20, 40]), st.sampled_from([0.15, 0.6, 1.0]),
    st.booleans(), st.sampled_from([0, 1e-7, 1e-4]),
)  # fmt: skip
def test_trees_are_the_same_without_it(seed, p, share, classes, jitter):
    rng = np.random.default_rng(seed)
    X = rng.integers(rng.choice([1, 2, 6, 500], p), size=(150, p)) + jitter * rng.random((150, p))
    y = X[:, 0] % 3 + rng.standard_t(1, 150)
    data, forests = dataset(X, y > 1 if classes else y, classes), []
    for screened in (True, False):
        grower = fast.Grower(data, Settings(max_features=share), seed, np.zeros(p, bool))
        grower.rules = grower.rules._replace(screened=grower.rules.screened * screened)
        forests.append(grower.grow(sampling.bootstrap(3, 150, 150, grower.state)))
    np.testing.assert_array_equal(forests[0].feature, forests[1].feature)
    np.testing.assert_array_equal(forests[0].threshold, forests[1].threshold)
