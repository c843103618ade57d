"""Fairness, usefulness, decoys and order: each against a closed form or another library."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import benchmarks
from benchmarks import kit
from benchmarks._core.spec import parse
from benchmarks._core.supply import Supply
from benchmarks.datasets._planting import tree
from benchmarks.studies import usefulness
from benchmarks.studies._classes import with_fewer_classes
from benchmarks.studies._judges import skills
from benchmarks.studies._order import concordance
from benchmarks.studies._proxies import proxies
from benchmarks.studies.decoys import with_decoys
from helpers import CHEAP, TARGETS, dataset, draws, mixed, ok, plugin, refused, table

pytestmark = pytest.mark.usefixtures("undrawn")


def values(study, method):
    rows = table(study).query("method == @method")
    return rows.set_index(["setting", "metric"])["value"]


def test_each_kind_is_told_from_its_values_and_has_an_active_and_a_useless_column():
    for data in draws("sim:equal-effects[n=200]", 20):
        kinds = np.array(data.kinds)
        assert sorted(kinds[data.active]) == sorted(kinds[~data.active]) == sorted(kit.KINDS)
        assert list(kinds) == [name.split()[0] for name in data.names]


def test_equal_effects_explain_equal_shares():
    data = benchmarks.load("sim:equal-effects[n=60000]", random_state=0)
    for x, active in zip(data.X.T, data.active, strict=True):
        bins = x if len(set(x)) <= 20 else np.floor(stats.rankdata(x) * 40 / len(x))
        share = pd.Series(data.y).groupby(bins).transform("mean").var() / data.y.var()
        assert share == pytest.approx(active / 18, abs=0.006)


def test_unequal_effects_have_their_gains_and_products_favour_no_column():
    data = benchmarks.load("sim:equal-effects[n=60000,snr=3,ratio=2,levels=9,few=8,steps=3]")
    assert sorted(data.gains[data.active] * 28) == pytest.approx([1] * 3 + [2] * 3 + [4] * 3)
    assert [len(set(x)) for x in data.X.T[2:5]] == [8, 9, 3]
    joint = benchmarks.load("sim:equal-effects[n=60000,products=0.5]")
    for own, gains in ((data, data.gains), (joint, joint.active / 36)):
        for x, gain in zip(own.X.T, gains, strict=True):
            bins = x if len(set(x)) <= 20 else np.floor(stats.rankdata(x) * 40 / len(x))
            share = pd.Series(own.y).groupby(bins).transform("mean").var() / own.y.var()
            assert share == pytest.approx(gain, abs=0.008)


@given(st.integers(1, 5), st.integers(0, 99))
def test_a_planted_tree_has_at_most_its_leaves_and_rests_on_its_active_columns(depth, seed):
    data = benchmarks.load("sim:planted[n=300,p=9,active=3]", random_state=seed)
    active = np.flatnonzero(data.active)
    values = tree(np.random.default_rng(seed), data, active, depth)
    assert 2 <= len(set(values)) <= 2**depth
    others = replace(data, X=data.X * data.active)
    np.testing.assert_array_equal(tree(np.random.default_rng(seed), others, active, depth), values)


@given(st.lists(st.integers(1, 50), min_size=2, max_size=12), st.integers(2, 4))
def test_many_classes_are_dealt_whole_into_groups_of_like_size(counts, most):
    y = np.repeat(np.arange(len(counts)), counts)
    grouped = with_fewer_classes(dataset(y[:, None], y, True), most, np.random.default_rng(0)).y
    assert len(set(grouped)) == min(most, len(counts)) and np.ptp(np.bincount(grouped)) <= max(
        counts
    )
    assert len(set(zip(y, grouped, strict=True))) == len(counts)


def test_the_kind_gap_is_taken_after_pooling_and_a_plain_forest_is_unfair():
    four = "sim:equal-effects[kinds=binary+few-levels+many-levels+continuous]"
    methods = ("-m", "by-values", "-m", "random", "-m", "rf[n_estimators=10]")
    ok("run", "fairness", "-d", four, *methods, "--trials", 200, "--engine", "fast")
    found = values("fairness", "by-values")
    assert list(found.xs("mean_rank", level=1)) == [4, 3, 2, 1] and found["", "kind_gap"] == 1.5
    guess, forest = values("fairness", "random"), values("fairness", "rf[n_estimators=10]")
    assert guess["", "kind_gap"] == pytest.approx(abs(guess.xs("mean_rank", level=1) - 2.5).max())
    assert guess["", "chance_gap"] == pytest.approx(stats.norm.isf(0.025 / 4) * (1.25 / 200) ** 0.5)
    assert guess["", "kind_gap"] < 0.3 and forest["", "kind_gap"] > 1
    assert guess["", "useless_bias_low"] == 0.5 and forest["", "useless_bias_low"] > 0.9
    page = Path("results/report.html").read_text()
    assert "favours continuous over binary" in page and "kind gap" not in page
    assert ("", "handicap") not in forest and "A handicap needs effects of known, unequal" in page


@pytest.mark.parametrize(
    ("study", "spec", "reason"),
    [
        ("fairness", "sim:equal-effects[products=0.5,ratio=2]", "a ratio of 1"),
        ("fairness", "sim:equal-effects[few=9]", "from 3 to 8"),
        ("ranking", "sim:planted[depth=3,active=8]", "Raise depth"),
        ("fairness", "sklearn:diabetes", "does not say which"),
        ("fairness", "sim:equal-effects[kinds=binary]", "at least two kinds"),
        ("fairness", "sim:equal-effects[kinds=binary+round]", "partly-missing"),
        ("usefulness", "sim:censored", "plain rows"),
        ("usefulness", "sim:narrow[n=29]", "under 30 rows"),
        ("decoys", "sim:series", "plain rows"),
    ],
)
def test_a_dataset_that_does_not_suit_is_refused_with_the_reason(study, spec, reason):
    assert reason in refused("run", study, "-d", spec, "-m", "random")


def test_skill_is_the_share_of_variance_that_the_kept_columns_carry():
    path = plugin("""
        @benchmarks.simulation("tenths")
        def tenths(rng, n=3000):
            X = rng.normal(size=(n, 10))
            y = X[:, :8].sum(axis=1) + np.sqrt(2) * rng.normal(size=n)
            return benchmarks.Dataset(X, y, list("abcdefghij"), np.zeros(10, bool), "regression")
    """)
    ok("run", "usefulness", "--plugin", path, "-d", "sim:tenths", "-m", "by-position", "--trials=3")
    found = values("usefulness", "by-position")
    for k in (2, 4, 8):
        judges = [found[f"k={k}", f"{name}_skill"] for name in ("kernel", "booster")]
        assert judges[0] == pytest.approx(k / 10, abs=0.03) and 0 < k / 10 - judges[1] < 0.17
        assert found[f"k={k}", "skill"] == pytest.approx(np.mean(judges))
    assert found["", "all_columns_skill"] == pytest.approx(found["k=8", "skill"], abs=0.02)


@pytest.mark.parametrize("classes", [2, 3])
def test_skill_for_classes_is_the_share_of_the_brier_score_that_is_saved(classes):
    rng = np.random.default_rng(0)
    level = rng.integers(12, size=4000)
    y = np.where(rng.random(4000) < 0.7, level % classes, rng.integers(classes, size=4000))
    data = replace(dataset(level[:, None], y, True, [True]), unordered=np.array([True]))
    assert list(skills(data, 2000).values()) == pytest.approx([0.7**2] * 2, abs=0.03)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_skill_is_the_same_at_any_scale(unit):
    data = mixed()
    scaled = replace(data, X=data.X * unit, y=data.y * unit)
    assert skills(scaled, 80) == pytest.approx(skills(data, 80), abs=1e-4)


@given(st.integers(30, 200), st.integers(2, 30), st.integers(20, 150), st.integers(0, 9))
def test_no_row_or_cluster_is_on_both_sides(n, subjects, rows, seed):
    data = replace(dataset(np.arange(n)[:, None], np.arange(n)), clusters=np.arange(n) % subjects)
    split, train = usefulness._split(Supply(parse("own"), data), seed, rows, None)
    assert 0 < train <= rows and 0 < len(split.y) - train <= 2 * rows
    assert set(split.clusters[:train]).isdisjoint(split.clusters[train:])
    assert len(set(split.y)) == len(split.y)


def test_a_decoy_follows_its_source_and_never_the_target_or_a_missing_cell():
    rng = np.random.default_rng(0)
    z, gaps = rng.normal(size=20_000), np.arange(20_000) < 8000
    real = kit.blanked(dataset(np.c_[np.exp(z), np.ones(20_000)], z), np.c_[gaps, gaps])
    data = with_decoys(real, np.random.default_rng(1))
    assert data.kinds[2:] == list(kit.KINDS) and all("of x0" in k for k in data.names[2:])
    smooth = data.X[:, data.names.index("continuous decoy of x0")]
    assert np.corrcoef(smooth[~gaps], z[~gaps])[0, 1] == pytest.approx(0.9, abs=0.01)
    assert abs(np.corrcoef(smooth[gaps], z[gaps])[0, 1]) < 0.03
    other = with_decoys(replace(real, y=-z), np.random.default_rng(1))
    np.testing.assert_array_equal(other.X, data.X)


@pytest.mark.slow
def test_a_conditional_test_passes_over_decoys_and_a_marginal_one_does_not():
    own = ("--plugin", plugin(CHEAP), "-m", "least-squares", "-m", "marginal", "-m", "corr")
    ok("run", "decoys", "-d", "sklearn:diabetes", *own, "--trials", 40, "--set", "ipss=false")
    assert values("decoys", "least-squares")["", "decoy_rate"] == pytest.approx(0.05, abs=0.035)
    assert values("decoys", "marginal")["", "decoys_selected"] > 0.6
    assert list(values("decoys", "corr").index) == [("", "decoys_in_top")]
    ok("run", "decoys", "-d", "sklearn:diabetes", *own[:2], "-m", "corr", "--trials=1", "--out=all")
    assert "decoys_selected" in set(table("decoys", "all")["metric"])


@pytest.mark.parametrize("target", TARGETS)
def test_a_users_file_with_words_and_gaps_suits_both_studies(target):
    data = mixed(target)
    frame = pd.DataFrame(data.X).assign(y=data.y, town=np.resize(list("abcde"), 120))
    frame.mask(np.eye(120, 8, dtype=bool) & (frame.columns != "y")).to_csv("own.csv", index=False)
    ok(
        "run",
        "usefulness",
        "decoys",
        "-d",
        "file:own.csv[target=y]",
        "-m",
        "marginal",
        "--trials=2",
    )
    assert values("usefulness", "marginal")["k=2", "skill"] > 0.1


@given(st.lists(st.integers(0, 5), min_size=2, max_size=9))
def test_order_is_somers_d(scores):
    gains = 0.002 * 2.0 ** np.arange(len(scores))
    expected = stats.somersd(gains, scores).statistic if len(set(scores)) > 1 else 0
    assert concordance(np.array(scores), gains) == pytest.approx((1 + expected) / 2)
    assert concordance(np.array(scores), np.full(len(scores), 0.1)) is None


def test_a_formulas_gains_are_its_published_total_indices():
    data = benchmarks.load("formula:ishigami[snr=1]")
    assert list(2 * data.gains[:4]) == pytest.approx([0.5576, 0.4424, 0.2437, 0], abs=0.01)


def test_every_ranking_trial_stores_what_gives_its_metrics():
    ok("run", "ranking", "-d", "formula:friedman-1", "-m", "marginal", "--set", "blind=true")
    for record in pd.read_json("results/raw/ranking.jsonl", lines=True).itertuples():
        scores, active, gains = (np.array(record.detail[k]) for k in ("scores", "active", "gains"))
        u = stats.mannwhitneyu(scores[active], scores[~active]).statistic
        assert record.values[""]["auc"] == pytest.approx(u / (5 * 18))
        assert record.values[""]["order"] == concordance(scores[active], gains[active])
        assert record.detail["features"][scores.argmax()] == "x4"
        assert record.detail["kinds"][:7] == ["continuous"] * 6 + ["binary"]


def test_proxies_are_the_columns_that_share_a_block_with_an_active_one():
    found, expected = [], []
    for data in draws("sim:blocks[n=2000]", 10):
        block = np.arange(30) // 5
        expected += list(np.isin(block, block[data.active]) & ~data.active)
        found += list(proxies(data, ~data.active))
    assert np.mean(np.array(found) != expected) < 0.02 and np.array(found)[expected].all()
    ok("run", "selection", "-d", "sim:blocks", "-m", "marginal", "--trials", 5)
    rates = values("selection", "marginal")["alpha=0.10"]
    assert rates["proxy_fdr"] + rates["unrelated_fdr"] == pytest.approx(rates["fdr"])
    assert rates["unrelated_fdr"] < 0.1 < 0.5 < rates["proxy_fdr"]
