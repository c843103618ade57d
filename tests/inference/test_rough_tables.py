"""What holds by construction on tables with long tails, rare levels, lone blanks and nesting."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats

import benchmarks
from benchmarks import kit
from benchmarks.adapters._regression.model import constants
from helpers import dataset, ok

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FAMILIES = [
    "quantity",
    "amount",
    "count",
    "two-classes",
    "classes",
    "ordered-classes",
    "event-time",
]
NUMBERS = ["difference", "ratio"]


def target(family, eta, rng):
    """y, and the options that go with it."""
    n = len(eta)
    if family == "event-time":
        time, end = rng.exponential(np.exp(-eta)), rng.exponential(3, n)
        return np.minimum(time, end), {"event": time < end}
    latent = 1.5 * eta + rng.logistic(size=n)
    classes = pd.Categorical(np.digitize(latent, [-1, 1]), ordered=family == "ordered-classes")
    y = {
        "quantity": eta + rng.normal(size=n),
        "amount": rng.gamma(2, np.exp(eta)),
        "count": rng.poisson(np.exp(eta)),
        "two-classes": latent > 0,
    }
    return y.get(family, classes), {"family": family}


def plain(family, seed, n=400):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {"a": rng.normal(size=n), "b": rng.normal(size=n), "useless": rng.normal(size=n)}
    )
    X["level"] = rng.choice(["p", "q", "r"], n)
    X["flag"] = 1.0 * (rng.random(n) < 0.5)
    eta = 0.7 * X["a"] - 0.5 * X["b"] + 0.9 * (X["level"] == "q") + 0.8 * X["flag"] - 0.7
    return X, *target(family, eta.to_numpy(), rng)


def rough(seed):
    """A table of any family, whose columns have long tails, rare levels, blanks and nesting."""
    rng = np.random.default_rng(seed)
    n = rng.choice([100, 250, 700])
    size = rng.lognormal(0, 1.5, n)
    town = np.minimum(rng.geometric(0.25, n), 25)
    X = pd.DataFrame(
        {
            "size": size,
            "like size": size * rng.lognormal(0, 0.1, n),
            "town": np.char.add("t", town.astype(str)),
            "coast": np.where(town % 3 == 0, "yes", "no"),
            "seldom": rng.exponential(50, n) * (rng.random(n) < 0.03),
            "gappy": np.where(rng.random(n) < 2 / n, np.nan, rng.normal(size=n)),
        }
    )
    eta = 0.5 * np.log(size) + 0.6 * (town % 3 == 0) + rng.normal(0, 0.3, n)
    y, options = target(FAMILIES[seed % len(FAMILIES)], eta, rng)
    return X, y, options | {"independent": True}


SPOILED = {
    "a rare level": ("level", "rare"),
    "a lone blank": ("flag", np.nan),
    "a far-out value": ("a", 1e4),
    "a far-out useless value": ("useless", -1e6),
}


@pytest.mark.parametrize("how", SPOILED)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_few_rows_cannot_move_the_fit(family, how):
    X, y, options = plain(family, seed := len(how) + len(family))
    before = benchmarks.explain(X, y, **options)
    column, value = SPOILED[how]
    X.loc[: seed % constants.FEW_ROWS, column] = value
    after = benchmarks.explain(X, y, **options)
    assert after.table["selected"].drop("useless").all() and after.table["gain"]["useless"] < 0.02
    np.testing.assert_allclose(after.table["gain"], before.table["gain"], 0.3, 0.02)
    what = "ratio" if family == "event-time" else "difference"
    for move in (("a", -0.5, 0.5), ("level", "p", "q"), ("flag", 0, 1)):
        was, now = before.contrast(*move), after.contrast(*move)
        assert abs(now[what] - was[what]) < (was[f"{what}_high"] - was[f"{what}_low"]) / 3


@pytest.mark.parametrize("rows", [constants.FEW_ROWS, constants.FEW_ROWS + 1])
def test_one_row_more_than_a_few_is_evidence(rows):
    X, y, _ = plain("quantity", 0)
    X["rare flag"] = np.arange(len(y)) < rows
    found = benchmarks.select(X, y + 8 * X["rare flag"], family="quantity", without="scores")
    assert found["selected"]["rare flag"] == (rows > constants.FEW_ROWS)
    assert ("too few rows" in " ".join(found.attrs["notes"])) == (rows == constants.FEW_ROWS)


@pytest.mark.parametrize("seed", range(21))
def test_the_laws_of_a_rough_table(seed):
    X, y, options = rough(seed)
    found = benchmarks.explain(X, y, random_state=0, **options)
    table, contrasts = found.table, found.contrasts

    # Nothing leaves the range that the data supports.
    if "event" not in options:
        reach = np.ptp(y) if options["family"] in FAMILIES[:3] else 1
        assert not (contrasts.filter(like="difference").abs() > reach).any(axis=None)
        for name in X:
            effect = found.curve(name)
            by_class = effect.groupby(effect.get("class", np.zeros(len(effect))))["effect"]
            assert (by_class.agg(np.ptp) <= reach * (1 + 1e-9)).all()

    # A test, a gain, a direction and a contrast agree.
    unseen = table.index[table["q_value"] > 0.5]
    assert (table.loc[unseen, "gain"] < 0.15).all() and not (table["gain_low"][unseen] > 0).any()
    z = 2 * 1.96 * np.log(contrasts["ratio"]) / np.log(contrasts.eval("ratio_high / ratio_low"))
    assert not (z[z.index.isin(unseen)].abs() > 4).any()
    assert contrasts[contrasts[NUMBERS].isna().all(axis=1)]["note"].all()
    assert contrasts.loc[["coast"], "note"].str.contains("determined by town").all()

    # A seed changes no conclusion.
    again = benchmarks.explain(X, y, random_state=1, **options).table
    pd.testing.assert_frame_equal(
        *(own.drop(columns=["importance", "rank"]) for own in (table, again))
    )


@pytest.mark.parametrize("seed", [seed for seed in range(21) if seed % 7 < 3])
def test_no_gain_exceeds_the_skill_on_new_rows_and_no_prediction_the_targets_range(seed):
    X, y, options = rough(seed)
    numbers, fold = X[["size", "like size", "seldom"]].to_numpy(), np.arange(len(y)) % 10
    rng, family, predicted = np.random.default_rng(0), options["family"], np.zeros(len(y))
    for held in (fold == k for k in range(10)):
        seen = dataset(numbers[~held], y[~held])
        predicted[held] = kit.model_predictions(seen, numbers[held], rng, family=family)
        wild = kit.model_predictions(seen, 1e6 * rng.normal(size=(20, 3)), rng, family=family)
        assert y.min() - 1e-9 <= wild.min() <= wild.max() <= y.max() + 1e-9
    skill = 1 - np.mean((y - predicted) ** 2) / y.var()
    gains = benchmarks.explain(numbers, y, **options).table["gain"]
    assert gains.max() <= max(skill, 0) + 0.1


@pytest.mark.parametrize("seed", range(3))
def test_the_family_that_predicts_clearly_better_is_used(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(500, 3))
    by_factors = np.exp(X.sum(axis=1) / 1.5) * rng.gamma(20, 1 / 20, 500)
    assert benchmarks.explain(X, by_factors).family == "amount"
    sizes = rng.lognormal(0, 1.2, (500, 6))
    a_total = sizes.sum(axis=1) * rng.gamma(40, 1 / 40, 500)
    assert benchmarks.explain(sizes, a_total).family == "quantity"


def test_each_of_a_few_values_has_its_own_estimate():
    rng = np.random.default_rng(0)
    visits = rng.choice(4, 600, p=[0.6, 0.25, 0.1, 0.05])
    y = rng.random(600) < special.expit(0.6 * (visits > 0) - 1)
    found = benchmarks.explain(pd.DataFrame({"visits": visits}), y).contrasts
    stock = sm.Logit(y, sm.add_constant(1.0 * (visits[:, None] == np.arange(1, 4))))
    np.testing.assert_allclose(np.log(found["ratio"]), stock.fit(disp=0).params[1:], atol=0.02)


def test_where_rows_are_too_few_for_that_a_contrast_says_that_it_is_a_step():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"dose": np.arange(48) % 10})
    notes = benchmarks.explain(X, X["dose"] + rng.normal(size=48)).contrasts["note"]
    assert notes.str.contains("a step along one slope").all()


def test_a_contrast_says_that_it_averages_over_an_interaction(tmp_path):
    X, _, _ = plain("quantity", 0)
    y = X["a"] * (1 + 2 * X["flag"]) + X["b"] + np.random.default_rng(1).normal(size=len(X))
    found = benchmarks.explain(X, y, fdr=0.001)
    assert found.contrast("a", 0, 1).attrs["note"] == "averaged over its interaction with flag"
    assert found.contrast("b", 0, 1).attrs["note"] == ""
    X.assign(y=y).to_csv(tmp_path / "t.csv", index=False)
    assert (
        "interaction with flag" in ok("rank", tmp_path / "t.csv", "--target", "y", "--explain").out
    )


def test_a_square_is_determined_and_one_level_in_common_is_not():
    rng = np.random.default_rng(0)
    maker = rng.choice(["apple", "b", "c", "d"], 400)
    system = np.where(maker == "apple", "mac", rng.choice(["linux", "windows"], 400))
    X = pd.DataFrame({"maker": maker, "system": system, "income": rng.lognormal(size=400)})
    X["squared"] = X["income"] ** 2
    with pytest.warns(UserWarning, match="depend on each other exactly") as warned:
        found = benchmarks.explain(X, np.log(X["income"]) + rng.normal(size=400))
    (said,) = (str(own.message) for own in warned if "exactly" in str(own.message))
    assert said.startswith("income, squared depend")
    with pytest.warns(UserWarning, match="determined by income"):
        assert found.contrast("squared", 1, 2).isna().all()


def test_classes_that_a_column_separates_have_a_direction_and_say_why_no_ratio_is_known():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    y = np.array(["p", "q", "r"])[np.where(X["a"] > 0.3, 2, X["b"] > 0)]
    found = benchmarks.explain(X, y)
    assert set(found.table["direction"][["a", "b"]]) <= {"rises", "falls"}
    unknown = found.contrasts.query("ratio_high > 1e6 * ratio_low")
    assert len(unknown) and unknown["note"].str.contains("separate").all()


def test_a_column_that_is_blank_for_one_class_is_a_leak():
    X, y, _ = plain("two-classes", 0)
    with pytest.warns(UserWarning, match="useless all but gives the target away.*leak"):
        benchmarks.select(X.assign(useless=X["useless"].where(y)), y)


def test_a_few_rows_with_high_scores_do_not_make_a_score_unordered():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"treated": np.arange(240) % 2, "rare": np.arange(240) < 2})
    y = np.minimum(rng.poisson(np.where(X["treated"], 0.4, 1.2)), 4)
    y[[0, 5]] = 5, 6
    assert benchmarks.explain(X, y).table["direction"]["treated"] == "falls"


@pytest.mark.parametrize("seed", range(3))
def test_an_effect_that_lies_only_in_a_long_tail_is_found(seed):
    rng = np.random.default_rng(seed)
    X = np.c_[rng.pareto(1.5, 2000), rng.normal(size=(2000, 3))]
    y = np.clip(X[:, 0] - 10, 0, 20) / 4 + X[:, 1] ** 2 + rng.normal(size=2000)
    assert benchmarks.select(X, y, fdr=0.01)["selected"].iloc[0]


def test_a_column_that_sets_the_target_has_all_the_gain():
    rng = np.random.default_rng(0)
    X = np.c_[rng.integers(5, 18, 700), rng.normal(size=(700, 3))]
    found = benchmarks.explain(X, X[:, 0] > 12).table.iloc[0]
    assert found["gain"] == pytest.approx(1, abs=0.02) and found["gain_low"] > 0.8


SHAPES = {
    "angle": np.arctan2,
    "ratio": lambda a, b: np.exp(0.7 * a) / np.exp(0.7 * b),
    "ratio to a size": lambda a, b: a / (0.3 + abs(b)),
    "maximum": np.maximum,
    "radius": np.hypot,
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_noisy_copy_of_a_shape_is_seldom_selected_unless_it_matters(shape):
    counts = np.zeros((2, 5))
    for seed in range(30):
        rng = np.random.default_rng(100 + seed)
        X = rng.normal(size=(4000, 5))
        truth = stats.zscore(SHAPES[shape](X[:, 0], X[:, 1]))
        X[:, 2] = truth + rng.normal(0, 0.3, 4000)
        y = truth + rng.normal(0, 0.5, 4000)
        counts += [benchmarks.select(X, y + own * X[:, 2])["selected"] for own in (0, 0.3)]
    assert counts[0, 2] <= 0.2 * 30 and min(counts[1, 2], counts[:, :2].min()) >= 0.9 * 30


@pytest.mark.parametrize("seed", range(3))
def test_a_new_row_that_is_unlike_any_seen_is_not_predicted_from_slopes_that_cancelled(seed):
    rng = np.random.default_rng(seed)
    size = rng.normal(size=1000)
    slip = 0.02 * rng.normal(size=1000)
    y = size + 25 * slip + 0.2 * rng.normal(size=1000)
    data = dataset(np.c_[size, size + slip], y)
    ordinary, apart = kit.model_predictions(data, np.array([[0, 0.02], [-0.5, 0.5]]), rng)
    assert ordinary == pytest.approx(0.5, abs=0.1)
    assert apart < 0.6 * y.max()
