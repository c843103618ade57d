import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from benchmarks.trees._ordering import presort

VALUES = st.floats(allow_nan=False, width=32) | st.sampled_from([-0.0, 0.0, -1.0, 1.0])


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@given(
    columns=arrays(np.float32, array_shapes(min_dims=2, max_dims=2, max_side=20), elements=VALUES)
)
def test_the_presort_is_numpys_stable_sort(kind, columns):
    found, expected = presort(columns.astype(kind)), np.argsort(columns, kind="stable")
    assert np.array_equal(found.order, expected)
    assert np.array_equal(found.position, np.argsort(expected))
