"""The stored board praises no cheat, takes no control for a method, and meets its own rules."""

import statistics
from dataclasses import replace
from itertools import combinations

import pytest

import benchmarks
from benchmarks._harness.run.suite import preset
from benchmarks._standings.sheet import BIASES
from benchmarks.reports._board import families
from benchmarks.reports._methods import Methods
from benchmarks.reports._sections.contest import not_above
from helpers import ok, stored_field, stored_tables, table

CHEATS = ("top-shuffled", "rf-rescaled", "rf-guessing", "rf-recognising")


def entry(name):
    return next(
        label for label in stored_field().sheet.figures("auc") if label.partition("[")[0] == name
    )


def test_the_true_model_is_fair_and_a_plain_forest_is_biased_by_every_measure():
    for measure in BIASES:
        figures = stored_field().sheet.figures(measure)
        assert (figures["true-model"].verdict, figures["true-model"].place) == ("fair", None)
        assert figures[entry("rf")].verdict == "biased"


def test_no_cheat_is_fair_or_near_the_lead_even_as_a_newcomer():
    sheet = stored_field().sheet
    studies = {
        name: replace(own, series=[replace(each, control=False) for each in own.series])
        for name, own in sheet.studies.items()
    }
    entered = type(sheet)(studies)
    for cheat in CHEATS:
        assert entered.figures("handicap")[cheat].verdict != "fair"
        assert entered.figures("auc")[cheat].verdict == "behind"


def test_each_blind_control_is_exposed_on_every_question():
    sheet = stored_field().sheet
    for control in sheet.contest("auc").blind:
        assert sheet.figures("handicap")[control].verdict != "fair"
        assert not_above(sheet.part, "auc", control) == []
    useful, null = sheet.contest("usefulness"), sheet.figures("null_useless_bias")
    assert not_above(sheet.part, "usefulness", "random") == [] and useful.separated > 100
    assert null["random"].verdict == "fair"
    assert null["by-values"].verdict == null["by-frequency"].verdict == "biased"
    leaks = families.findings(stored_tables(), Methods(stored_tables()))
    assert any("On hiv, by-frequency never looks" in text for text in leaks)


def test_a_gap_between_the_leaders_has_a_standard_error_of_four_thousandths_at_most():
    order = stored_field().sheet.contest("auc")
    assert order.designs == 1000
    assert max(order.gap(*pair).error for pair in combinations(order.placed[:5], 2)) <= 0.004


def test_a_slow_method_stopped_only_where_the_rule_lets_it():
    order = stored_field().sheet.contest("auc")
    for label in (label for label, why in order.unplaced.items() if why == "apart"):
        slowest = stored_tables().figure("seconds", label).value > 1
        assert slowest or order.gap(label, order.first).high < 0


def test_entries_with_a_dial_take_about_the_same_time_and_their_budgets_span_it():
    field = stored_field()
    dials = [text for text in preset("outside").sections[0].methods if "[" in text]
    times = {text: stored_tables().figure("seconds", text).value for text in dials}
    del times["cross-gain[splits=1]"]  # Its dial goes no lower.
    usual = statistics.median(times.values())
    assert all(usual / 2 < time < 2 * usual for time in times.values())
    (less, _), (more, _) = sorted(field.budgets[entry("rf")], key=lambda pair: pair[0].value)
    assert less.value < times[entry("rf")] / 2 and more.value > 2 * times[entry("rf")]
    assert not set(preset("outside").budgets) & set(field.sheet.figures("auc"))


def test_the_table_has_sizes_and_null_bias_has_kinds(undrawn):
    own = ("-m", "least-squares", "-m", "by-values", "-d", "sim:equal-effects", "--trials", 10)
    ok("run", "fairness", "null-bias", *own)
    scores = benchmarks.read_results("results").scores("fairness").query("method != 'by-values'")
    means = scores.groupby(["kind", "active"])["score"].mean().unstack()
    expected = (means[True] - means[False]) / (means[True] - means[False]).mean()
    found = table("fairness").query("method == 'least-squares'").set_index(["metric", "setting"])
    assert list(found["value"]["size"].sort_index()) == pytest.approx(list(expected.sort_index()))
    assert found["value"]["size_gap", ""] == pytest.approx(abs(expected - 1).max())
    null = table("null-bias").query("method == 'by-values'").set_index(["metric", "setting"])
    assert null["value"]["kind_gap", ""] == 7 == 9.5 - null["value"]["kind_rank", "kind=skewed"]
