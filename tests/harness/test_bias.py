"""The handicap and the useless bias, on scores whose bias is known."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import benchmarks
from benchmarks._standings.bias import MEASURES, biases
from benchmarks._standings.pairs import active_pairs, fitted, useless_pairs
from benchmarks._standings.series import Series, Study
from benchmarks._standings.sheet import Sheet
from benchmarks.kit import KINDS
from benchmarks.tables import BIAS_TRIALS


def trials(count, seed=0, handicap=1.0, lead=0.0, slope=4.0):
    """Gumbel noise makes the logistic model exact. Flags are slighted, and counts lead."""
    rng, made = np.random.default_rng(seed), []
    for k in range(count):
        kinds, active = rng.choice(KINDS, 24), np.arange(24) < 10
        gains = active * 0.02 * 6 ** rng.random(24)
        seen = np.log(np.maximum(gains, 1e-9) / np.where(kinds == "binary", handicap, 1))
        scores = np.where(active, slope * seen, lead * (kinds == "count")) + rng.gumbel(size=24)
        detail = {"kinds": kinds, "active": active, "gains": gains, "scores": scores}
        made.append(
            {name: own.tolist() for name, own in detail.items()} | {"traits": ["ab"[k % 2]]}
        )
    return made


def overall(made):
    return {measure: biases(made, measure)[0] for measure in MEASURES}


def test_a_known_bias_is_recovered_and_named():
    found = overall(trials(500, handicap=2.0, lead=1.0))
    assert found["handicap"].low < 2.0 < found["handicap"].high < 2.4
    assert found["useless_bias"].low < expit(1) < found["useless_bias"].high < 0.79
    assert (found["handicap"].slighted, found["useless_bias"].favoured) == ("binary", "count")
    assert {own.verdict for own in found.values()} == {"biased"}


def test_the_largest_of_nine_kinds_does_not_make_a_fair_method_look_biased():
    found = [overall(trials(60, seed)) for seed in range(30)]
    assert sum(own["handicap"].low == 1 for own in found) >= 27
    assert sum(own["useless_bias"].low == 0.5 for own in found) >= 27
    assert {own.verdict for own in overall(trials(600)).values()} == {"fair"}


def test_the_scale_of_the_scores_and_noise_hide_nothing():
    made = trials(300, handicap=3.0)
    squashed = [own | {"scores": np.argsort(np.argsort(own["scores"])).tolist()} for own in made]
    assert overall(made) == overall(squashed)
    noisy = overall(trials(1500, handicap=3.0, slope=1.0))["handicap"]
    assert noisy.verdict == "biased" and noisy.low < 3.0 < noisy.high


def test_guessing_has_no_handicap_and_is_never_fair():
    found = overall(trials(300, slope=0.0))["handicap"]
    assert np.isnan(found.value) and found.verdict == "undecided"


def test_the_fit_and_its_errors_are_statsmodels_with_trials_as_clusters():
    some = active_pairs(trials(200, handicap=1.5))
    fit = fitted(some)
    sides = np.eye(9)[some.first] - np.eye(9)[some.second]
    expected = sm.Logit(some.won, np.c_[sides[:, 1:], some.log_ratio]).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": some.trial, "use_correction": False}
    )
    from_the_first = np.c_[np.r_[-np.ones(8), 0], np.eye(9)]
    np.testing.assert_allclose(from_the_first @ fit.coefficients, expected.params, atol=0.01)
    errors = np.sqrt(np.diag(from_the_first @ fit.covariance @ from_the_first.T))
    np.testing.assert_allclose(errors, expected.bse, rtol=0.01)


@given(st.integers(0, 999))
def test_pairs_are_counted_as_a_loop_over_each_table_counts_them(seed):
    rng, made = np.random.default_rng(seed), []
    for p in rng.integers(1, 9, 4):
        gains = rng.choice([0, 0, 0.001, 0.1, 0.2], p)  # The least is neither active nor useless.
        detail = {"kinds": rng.choice(KINDS[:3], p), "scores": rng.integers(-1, 2, p)}
        detail |= {"gains": gains, "active": gains > 0.01}
        made.append({name: own.tolist() for name, own in detail.items()})
    for count, wanted in ((useless_pairs, lambda g: g == 0), (active_pairs, lambda g: g > 0.01)):
        expected, found = Counter(), Counter()
        for k, own in enumerate(made):
            columns = zip(own["kinds"], own["scores"], own["gains"], strict=True)
            for (a, x, _), (b, y, _) in combinations([c for c in columns if wanted(c[2])], 2):
                expected[k, a, b] += (a != b) * (1 + np.sign(x - y)) / 2
                expected[k, b, a] += (a != b) * (1 + np.sign(y - x)) / 2
        for k, a, b, won, lost, _ in zip(*count(made), strict=True):
            found[k, KINDS[a], KINDS[b]] += (a != b) * won
            found[k, KINDS[b], KINDS[a]] += (a != b) * lost
        assert +found == +expected


def test_too_few_trials_give_no_figure():
    assert not biases(trials(BIAS_TRIALS - 1), "handicap")
    assert biases(trials(BIAS_TRIALS), "handicap")
    assert not biases(trials(BIAS_TRIALS), "handicap", "a")
    assert biases(trials(2 * BIAS_TRIALS), "handicap", "a")


def test_with_no_known_gains_there_is_no_handicap_and_an_active_column_is_not_useless():
    made = trials(100, handicap=5.0, slope=-4.0)
    without = [{name: own for name, own in trial.items() if name != "gains"} for trial in made]
    assert not biases(without, "handicap")
    assert biases(without, "useless_bias") == biases(made, "useless_bias")


def test_a_method_with_failed_trials_is_not_called_fair():
    records = [{"trial": k, "seconds": 1, "detail": own} for k, own in enumerate(trials(600))]
    members = [
        Series({"dataset": "own"}, label, "", 0, None, records, failures, {})
        for label, failures in (("whole", []), ("choosy", [{"trial": 600}]))
    ]
    figures = Sheet({"fairness": Study("fairness", members, {})}).figures("handicap")
    assert (figures["whole"].verdict, figures["choosy"].verdict) == ("fair", "undecided")


def test_a_run_gives_both_measures_in_its_tables_and_on_its_page(without_pdfs):
    results = benchmarks.run(
        ["fairness", "null-bias"],
        methods=["by-values", "marginal"],
        datasets=["drawn:kinds[tuning=true]"],
        trials=30,
    )
    page = results.report().read_text()
    for study in ("fairness", "null-bias"):
        table = results.table(study).set_index(["method", "setting", "metric"])["value"]
        assert table["by-values", "", "useless_bias_low"] > 0.9
        assert table["marginal", "kind=binary", "useless_bias"] < 0.8
        ends = [table["marginal", "", f"useless_bias{end}"] for end in ("", "_low", "_high")]
        assert table["by-values", "", "kind_gap"] > table["marginal", "", "kind_gap"]
        assert "{:.2f} [{:.2f}, {:.2f}]".format(*ends) in page
    handicaps = results.table("fairness").query("metric == 'handicap' and setting == ''")
    assert list(handicaps["value"].isna()) == [True, False]
    assert "[1.00, 1.00], biased" in page and "kind gap" not in page and "null gap" not in page


@pytest.mark.slow
def test_the_true_model_is_fair_and_a_plain_forest_is_not(undrawn):
    methods, data = ["true-model", "rf[n_estimators=20]"], ["drawn:kinds[tuning=true]"]
    results = benchmarks.run(
        ["fairness"], methods=methods, datasets=data, trials=120, engine="fast"
    )
    table = (
        results.table("fairness").query("setting == ''").set_index(["method", "metric"])["value"]
    )
    assert table[methods[0], "handicap"] < 1.25 < table[methods[1], "handicap_low"]
    assert table[methods[0], "useless_bias"] < 0.6 < table[methods[1], "useless_bias_low"]
