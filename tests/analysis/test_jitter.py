"""The scikit-learn transformer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import benchmarks
from helpers import mixed


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("params", [{}, {"delta": 1e-4}])
def test_scikit_learns_checks(params):
    results = check_estimator(benchmarks.Jitter(random_state=0, **params), on_fail=None)
    assert len(results) > 40
    assert [each["check_name"] for each in results if each["status"] == "failed"] == []


def test_in_a_pipeline_only_training_rows_get_noise_and_names_are_kept():
    data = mixed()
    X = pd.DataFrame(data.X, columns=data.names)
    jitter = benchmarks.Jitter(random_state=0).set_output(transform="pandas")
    model = make_pipeline(jitter, RandomForestRegressor(10, random_state=0)).fit(X, data.y)
    assert list(model[-1].feature_names_in_) == data.names
    pd.testing.assert_frame_equal(jitter.transform(X), X)
    assert list((jitter.fit_transform(X) != X).all()) == list(data.categorical)


@given(
    st.sampled_from([0, 1990, 20240101, -1e12, 0.5]),
    st.sampled_from([1, 0.25, 1e-3, 100]),
    st.integers(2, 12),
)
def test_default_noise_survives_float32_and_keeps_levels_apart(first, step, levels):
    codes = np.arange(600) % levels
    noisy = benchmarks.Jitter(random_state=0).fit_transform((first + step * codes)[:, None])
    noisy = noisy.astype(np.float32).ravel()
    assert len(np.unique(noisy)) > 450
    assert (np.diff(codes[np.argsort(noisy)]) >= 0).all()


def test_a_delta_that_cannot_work_is_reported():
    years = np.arange(100)[:, None] % 3 + 2020.0
    with pytest.warns(UserWarning, match="lost to float32"):
        benchmarks.Jitter(delta=1e-4).fit(years)
    with pytest.warns(UserWarning, match="mixes the levels"):
        benchmarks.Jitter(delta=1).fit(years)


def test_whole_numbers_name_a_frames_columns_before_they_count_them():
    frame = pd.DataFrame(np.arange(12.0).reshape(4, 3), columns=[2, 0, 10])
    for named, position in (([0], 1), ([10], 2), ([2], 0), ([1], 1)):
        assert list(
            np.flatnonzero(benchmarks.Jitter(categorical=named).fit(frame).categorical_)
        ) == [position]
