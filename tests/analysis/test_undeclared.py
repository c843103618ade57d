"""A design that was not declared is used or stops a test. An ordinary table is never stopped."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import benchmarks
from benchmarks import InputError
from benchmarks._analysis.undeclared import undeclared
from benchmarks._core.data import take_rows
from helpers import SHARED, chosen, dataset, refused


def normal(names, n=300, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(n, len(names))), columns=[*names])


def remembering(memory):
    return normal("abcdey").apply(lambda x: signal.lfilter([1], [1, -memory], x))


def followed(time, event):
    frame = normal("ab").assign(
        **{time: lambda X: np.exp(X["a"]), event: lambda X: X["b"] > X["a"]}
    )
    return frame.drop(columns="a")


def tallied():
    cells = pd.MultiIndex.from_product(
        [[*"abc"], [*"mf"], ["in", "out"]], names=["dept", "sex", "y"]
    )
    return cells.to_frame(index=False).assign(Freq=np.arange(12) * 7 + 3)


def oversampled():
    rng, frame = np.random.default_rng(1), normal("abcde").assign(y=lambda X: 1 * (X.index < 30))
    first, second = frame.to_numpy()[rng.integers(30, size=(2, 200))]
    made = first + rng.random((200, 1)) * (second - first)
    return pd.concat([frame, pd.DataFrame(made, columns=frame.columns)], ignore_index=True)


@pytest.mark.parametrize(
    ("frame", "target", "remedy"),
    [
        (remembering(1), "y", "time="),
        (remembering(0.55), "y", "time="),
        (followed("y", "died"), "y", "event="),
        (followed("time", "status"), "time", "event="),
        (followed("days", "DEATH_EVENT"), "DEATH_EVENT", "event="),
        (tallied(), "y", "counts="),
        (oversampled(), "y", "real rows"),
    ],
)
def test_a_test_stops_and_a_bare_ranking_warns(frame, target, remedy):
    X, y = frame.drop(columns=target), frame[target]
    for call in (benchmarks.select, benchmarks.p_values, benchmarks.explain):
        with pytest.raises(InputError, match=f"{remedy}.*independent=True"):
            call(X, y)
    with pytest.warns(UserWarning, match=remedy):
        benchmarks.importance(X, y)
    with warnings.catch_warnings(record=True, action="always") as said:
        assert benchmarks.FeatureSelector().fit(X, y, independent=True).n_features_in_ == X.shape[1]
    assert not any(remedy in str(each.message) for each in said)


@pytest.mark.parametrize(
    ("frame", "target"),
    [
        (followed("price", "status"), "price"),
        (followed("months", "default"), "default"),
        (normal("abc").assign(y=lambda X: X["a"] + X["b"] / 2 + X["c"] / 5).sort_values("y"), "y"),
        (normal("abc").assign(y=lambda X: X["a"] + X["b"]).drop(columns="b").sort_values("a"), "y"),
        ((normal("abcdy") * 2).round().mask(normal("abcdy", seed=1) > 0.5).fillna(0.013), "y"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_ordinary_tables_go_on(frame, target):
    X, y = frame.drop(columns=target), frame[target]
    assert benchmarks.p_values(X, y).equals(benchmarks.p_values(X, y, independent=True))


@pytest.mark.needs("shared")
def test_real_tables_are_seldom_stopped_even_when_sorted_by_the_target():
    names, stopped = set(pd.read_csv(SHARED / "pmlb-51.csv")["name"]), set()
    for name in names:
        data = benchmarks.load(f"pmlb:{name}", data_dir=SHARED, offline=True)
        for table in (data, take_rows(data, np.argsort(data.y, kind="stable"))):
            stopped |= {name for _ in undeclared(table, "target")}
    # A contingency table; and two in which each maker's computers follow each other by size.
    assert stopped == {"analcatdata_germangss", "230_machine_cpu", "561_cpu"}


def test_a_subjects_repeating_id_clusters_the_rows():
    false = np.zeros(2)
    for seed in range(10):
        rng, subject = np.random.default_rng(seed), np.arange(300) // 10
        X = pd.DataFrame(rng.integers(2, size=(30, 6))[subject]).assign(subject_id=subject)
        y = rng.normal(size=30)[subject] + rng.normal(0, 0.5, 300)
        with pytest.warns(UserWarning, match="subject_id"):
            false += [bool(chosen(benchmarks.select(X, y, independent=k))) for k in (False, True)]
    assert false[0] <= 3 and false[1] >= 8


def test_tripled_rows_of_flags_count_once():
    X = 1 * (normal("abcde", 100) > 0)
    y = normal("y", 100, 1)["y"] > 0
    with pytest.warns(UserWarning, match="200 of 300 rows duplicate"):
        tripled = benchmarks.p_values(pd.concat([X] * 3), np.tile(y, 3))
    np.testing.assert_allclose(tripled, benchmarks.p_values(X, y))


def test_counts_of_rows_that_cannot_be_identical_are_weights():
    X, people = normal("abc", 80), np.random.default_rng(0).integers(1000, 9000, 80)
    y = X["a"] + normal("y", 80, 1)["y"]
    with pytest.warns(UserWarning, match="with its count as a weight"):
        found = benchmarks.p_values(X, y, counts=people)
    np.testing.assert_allclose(found, benchmarks.p_values(X, y, sample_weight=people))
    assert found["a"] < 1e-6


def test_an_event_named_for_its_absence_must_be_given_its_value():
    followed("y", "censored").astype({"censored": int}).to_csv("t.csv", index=False)
    assert "--event 'censored=0'" in refused(
        "rank", "t.csv", "--target", "y", "--event", "censored"
    )
    data = benchmarks.load("file:t.csv[target=y,event='censored=0']")
    assert list(data.design.event) == list(~followed("y", "censored")["censored"])


@pytest.mark.parametrize("classes", [False, True])
def test_a_column_that_gives_the_target_away_is_a_leak(classes):
    X = normal("abc").to_numpy()
    with pytest.warns(UserWarning, match="x0 .* leak"):
        benchmarks.select(dataset(X, X[:, 0] > 0 if classes else np.exp(X[:, 0]), classes))
