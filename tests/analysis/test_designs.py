"""Survival, weights, counts, exposure and time: against classical oracles, and undeclared."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.pipeline import make_pipeline

import benchmarks
from benchmarks import checks, kit
from benchmarks._analysis.skill import _Scored
from benchmarks._core.rlang import start_r
from helpers import SHARED, chosen, dataset, draws, ok, refused, table


def cohort(n=300):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=["marker", "enrolled", "other"])
    lasts, followed = rng.exponential(np.exp(-X["marker"])), np.exp(X["enrolled"])
    return X, np.minimum(lasts, followed).to_numpy(), (lasts <= followed).to_numpy()


def z(p):
    return stats.norm.isf(np.asarray(p) / 2)


@pytest.mark.needs("R:survey", "R:survival")
def test_against_rs_survey_and_survival():
    robjects = start_r()
    data = benchmarks.load("sim:weighted[n=1000]")
    X, y, event = cohort()
    columns = {f"x{j}": x for j, x in enumerate(data.X.T)}
    pd.DataFrame(columns).assign(y=data.y, w=data.design.sample_weight).to_csv("s.csv", index=False)
    X.assign(y=y, event=1 * event).to_csv("c.csv", index=False)
    t = robjects.r(f"""d <- read.csv("{Path("s.csv").absolute()}")
        design <- survey::svydesign(~1, weights = ~w, data = d)
        coef(summary(survey::svyglm(reformulate(names(d)[1:16], "y"), design)))[-1, 3]""")
    stock = np.abs(np.array(t))
    own, classical = (
        z(benchmarks.p_values(data, None, m)) for m in ("recommended", "weighted-least-squares")
    )
    np.testing.assert_allclose(classical, stock, rtol=0.02, atol=0.01)
    np.testing.assert_allclose(own[data.active], stock[data.active], rtol=0.25)
    concordance = robjects.r(f"""d <- read.csv("{Path("c.csv").absolute()}")
        survival::concordance(survival::Surv(y, event) ~ marker, d, reverse = TRUE)$concordance""")
    held = replace(dataset(X, y), design=kit.Design(event=event))
    assert f"{concordance[0]:.2f}" in _Scored(held, X["marker"].to_numpy(), y).concordance().text


@pytest.mark.parametrize(
    "design", ["censored", "weighted", "rates[frailty=0.5]", "series[memory=1,seasonal=true]"]
)
@pytest.mark.slow
def test_useless_columns_have_valid_p_values(design):
    p = np.concatenate(
        [benchmarks.p_values(d, random_state=0)[~d.active] for d in draws(f"sim:{design}", 12)]
    )
    assert stats.binom.sf(np.sum(p <= 0.05) - 1, len(p), 0.05) > 0.005


def test_a_structured_target_works_in_a_pipeline():
    X, y, event = cohort()
    survival = np.array(list(zip(event, y, strict=True)), [("dead", "?"), ("days", "f8")])
    for given in (X, X.to_numpy()):
        selector = benchmarks.FeatureSelector(fdr=0.02, random_state=0)
        assert make_pipeline(selector).fit(given, survival).transform(given).shape == (300, 1)
    named = benchmarks.select(X.assign(dead=event), y, event="dead", fdr=0.02, random_state=0)
    assert chosen(named) == {"marker"} and named["q_value"]["dead"] == 1
    np.testing.assert_allclose(selector.q_values_, named["q_value"][:3])


@pytest.mark.parametrize("classes", [False, True])
def test_counts_answer_as_the_expanded_table_does(classes):
    data = benchmarks.load("sim:counted[n=2000]")
    X, y, counts = data.X, data.y > 0 if classes else data.y, data.design.counts
    options, rows = (
        {"task": None if classes else "regression", "random_state": 0},
        np.repeat(np.arange(len(y)), counts.astype(int)),
    )
    for method, slack in (("additive", 1e-4), ("recommended", 0.05)):  # Landmarks differ.
        counted = benchmarks.p_values(X, y, method, counts=counts, **options)
        np.testing.assert_allclose(
            np.log(counted),
            np.log(benchmarks.p_values(X[rows], y[rows], method, **options)),
            slack,
            slack,
        )


def test_the_weights_scale_changes_nothing_and_equal_weights_are_none():
    X, y, _ = cohort()
    weights = np.exp(X["other"] / 2)

    def p(**options):
        return np.log(benchmarks.p_values(X, y, random_state=0, **options))

    np.testing.assert_allclose(p(sample_weight=weights), p(sample_weight=1e6 * weights), 1e-6)
    assert p(sample_weight=np.full(300, 7.0)).equals(p()) and p(counts=np.ones(300)).equals(p())


def test_a_panel_in_any_order_with_an_effect_one_step_later():
    rng = np.random.default_rng(0)
    paths = rng.normal(size=(20, 30, 4)).cumsum(axis=1)
    y = (paths[:, :, 3] + 0.4 * np.roll(paths[:, :, 0], 1, axis=1)).ravel()
    X = pd.DataFrame(paths[:, :, :3].reshape(-1, 3), columns=list("abc"))
    X = X.assign(t=np.tile(np.arange(30), 20), who=np.arange(600) // 30).assign(y=y).query("t > 0")
    for own in (X, X.sample(frac=1, random_state=0)):
        found = benchmarks.select(
            own.drop(columns="y"), own["y"], time="t", clusters="who", fdr=0.02
        )
        assert chosen(found) == {"a"}


def written(**columns):
    X, y, event = cohort(40)
    frame = X.assign(y=y, e=1 * event, w=2.0, t=np.arange(40))
    for name, change in columns.items():
        frame[name] = change(frame[name])
    frame.to_csv("t.csv", index=False)
    return "rank", "t.csv", "--target", "y", "-m", "additive"


def in_row_9(value):
    return lambda column: column.mask(column.index == 7, value)


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"w": in_row_9(-1)}, "--weights w", "-1 in row 9"),
        ({"w": in_row_9(1.5)}, "--counts w", "1.5 in row 9"),
        ({"w": in_row_9(0)}, "--exposure w", "in row 9, but events need an exposure"),
        ({"y": in_row_9(-2)}, "--event e", "-2 in row 9"),
        ({"e": in_row_9(2)}, "--event e", "see row 9"),
        ({"e": lambda e: 0 * e}, "--event e", "no events"),
        ({"e": lambda e: e.map({0: "red", 1: "blue"})}, "--event e", "unclear"),
        ({"t": in_row_9(6)}, "--time t", "Rows 8 and 9 have the same time"),
        ({}, "--event e --exposure w", "its own exposure"),
        ({}, "--counts w --time t", "no place in a series"),
        ({}, "--event e -m rf", "cannot heed --event"),
        ({}, "--weights y", "another job"),
    ],
)
def test_bad_values_and_combinations_are_refused(columns, options, cause):
    assert cause in refused(*written(**columns), *options.split())


@pytest.mark.parametrize(
    "coding", [{0: 1, 1: 2}, {0: "alive", 1: "dead"}, {0: "0:LIVING", 1: "1:DECEASED"}]
)
def test_another_coding_of_the_event_is_read_with_a_note(coding):
    written(e=lambda e: e.map(coding))
    data = benchmarks.load("file:t.csv[target=y,event=e]")
    assert list(data.design.event) == list(cohort(40)[2])
    assert f"{coding[1]} counts as the event" in " ".join(data.notes)
    other = benchmarks.load(f"file:t.csv[target=y,event='e={coding[0]}']")
    assert list(other.design.event) == list(~data.design.event)


def test_a_method_that_cannot_heed_a_design_is_skipped_and_one_that_claims_to_is_checked(undrawn):
    both = ("-d", "sim:censored", "-d", "sim:narrow", "-m", "marginal", "-m", "cox")
    assert "does not heed event" in ok("run", "ranking", *both, "--trials", 1, "--jobs", 1).err
    assert list(table("ranking").query("dataset == 'sim:censored'")["method"]) == ["cox"]
    for design in kit.DESIGNS:

        @benchmarks.method("claims", designs=[design])
        def claims(data, rng):
            return np.abs(np.corrcoef(data.X.T, data.y)[-1, :-1])

        with pytest.raises(AssertionError, match=f"data.design.{design}"):
            checks.check_declared_designs(claims)


def test_copies_of_rows_count_once():
    X, y, _ = cohort(100)
    with pytest.warns(UserWarning, match="duplicate"):
        tripled = benchmarks.p_values(pd.concat([X] * 3), np.tile(y, 3), random_state=0)
    assert tripled.equals(benchmarks.p_values(X, y, random_state=0))


@pytest.mark.needs("shared")
def test_the_bladder_cohort_keeps_its_censored_patients():
    data = benchmarks.load("tcga:BLCA[outcome=survival]", data_dir=SHARED, offline=True)
    assert len(data.y) > 380 and 0.3 < data.design.event.mean() < 0.6
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert benchmarks.importance(data, random_state=0).nlargest(3).index.isin(["stage"]).any()
