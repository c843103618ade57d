"""Intervals against SciPy, the leaderboard's caution, and the verdicts of `verify`."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks._harness import paper
from benchmarks._standings import estimates
from benchmarks._standings.series import studies_of
from benchmarks._standings.sheet import Sheet
from benchmarks._store.store import Results
from benchmarks.reports import _table
from benchmarks.reports._numbers import with_margin
from helpers import RANKING, cli, in_words, ok

DESIGN = "sim:independent-linear"


def stored(aucs, engine="library", study="ranking", setting="", metric="auc"):
    """The studies of a folder that holds these values, for each method and trial."""
    about = {
        "study": study,
        "dataset": DESIGN,
        "engine": engine,
        "seed": 0,
        "options": {},
        "data": "",
    }
    record = {"setting": setting, "status": "ok", "detail": {"roc": [0.0] * 41}}
    manifest = {
        "series": {method: about | {"method": method} for method in aucs},
        "methods": {method: {"baseline": None} for method in aucs},
        "datasets": {DESIGN: {"checksum": ""}},
    }
    records = {
        method: [record | {"trial": k, "values": {setting: {metric: v}}} for k, v in enumerate(own)]
        for method, own in aucs.items()
    }
    return studies_of(Results(manifest, records, []))


def ranked(aucs):
    return Sheet(stored(aucs)).contest("auc")


def verdicts(studies):
    return {check.what: check.verdict for check in paper.checks(studies)}


@given(st.integers(2, 40), st.integers(2, 40), st.integers(0, 99))
def test_paired_and_pooled_intervals_are_students_and_welchs(n, m, seed):
    rng = np.random.default_rng(seed)
    a, b, c = rng.normal(size=n), rng.normal(size=n + 3), rng.normal(0, 3, size=m)
    gap = estimates.mean(estimates.difference(dict(enumerate(a)), dict(enumerate(b))))
    expected = stats.ttest_rel(a, b[:n]).confidence_interval(1 - 0.05 / 3)
    assert gap.value + gap.margin(3) == pytest.approx(expected.high)
    both = estimates.pooled([dict(enumerate(a)), dict(enumerate(c))])
    expected = stats.ttest_ind(a, -c, equal_var=False).confidence_interval()
    assert 2 * (both.value - both.margin()) == pytest.approx(expected.low)


def test_equal_methods_rarely_yield_a_winner_and_a_small_steady_lead_does():
    rng, winners = np.random.default_rng(0), 0
    for _ in range(200):
        winners += not ranked({m: rng.random(10) for m in "abc"}).contenders
    assert winners <= 10
    shared = rng.random(30)
    aucs = {"a": shared, "b": shared + 0.02 + rng.normal(0, 0.005, 30)}
    assert in_words(ranked(aucs)).startswith("b ranks best")


def test_a_method_with_few_trials_cannot_come_first():
    order = ranked({"lucky": [0.99], "steady": [0.8, 0.9, 0.7, 0.8]})
    assert (order.placed, order.unplaced) == (["steady"], {"lucky": "apart"})
    assert in_words(order).startswith("steady has a mean")


@pytest.mark.parametrize(("shift", "verdict"), [(0.026, "agrees"), (-0.0265, "differs")])
def test_the_tolerance_is_three_errors_of_both_sides_plus_rounding(shift, verdict):
    # 3 * sqrt(2 * 0.05**2 / 100) + 0.005 = 0.0262
    found = verdicts(stored({"rf": 0.80 + shift + 0.0497 * np.resize([1, -1], 100)}))
    assert found[f"AUC of rf on {DESIGN}"] == verdict
    assert found[f"AUC of ufi on {DESIGN}"] == "not run"


@pytest.mark.parametrize(
    ("engine", "slower", "verdict"),
    [("library", 14.8 / 9, "agrees"), ("library", 3, "differs"), ("fast", 3, "not run")],
)
def test_times_count_as_ratios_on_the_library_engine(engine, slower, verdict):
    times = {"rf": [100] * 5, "rf-one-time": [100 * slower] * 5}
    found = verdicts(stored(times, engine, "timing", "n=8000", "seconds"))
    assert found["time of rf-one-time over rf's at n = 8000"] == verdict


def test_verify_exits_1_only_if_something_differs(monkeypatch):
    ok(*RANKING, "-m", "rf-one-time", "--trials", 5, "--engine", "fast", "--jobs", 1)
    assert "2 agree, 0 differ" in ok("verify", "results").out
    monkeypatch.setitem(paper.published.AUC, "rf-one-time", "0.50/0.05 " * 4)
    result = cli("verify", "results")
    assert result.code == 1 and "1 differ" in result.out


@given(st.text(st.sampled_from(' =+-@\t\r\n",a1'), min_size=1))
def test_a_csv_cell_keeps_its_text_and_is_never_a_formula(text):
    ((cell, _),) = csv.reader(io.StringIO(_table.as_csv([[text, 1]]), ""))
    assert cell in (text, f"'{text}")
    assert not cell.startswith(tuple("=+-@\t\r")) or cell[1:].isdigit()


def test_no_interval_leaves_the_range_or_rests_on_a_handful_of_trials():
    def text(values):
        study = stored({"a": values}, metric="nulls_selected")["ranking"]
        return with_margin(
            estimates.mean(study.series[0].sample("nulls_selected")).as_figure("", ""), 1
        )

    assert text([6, 9]) == "7.5"
    assert text([0] * 9 + [10]) == "1.0 [0.0, 3.3]"
    assert text([6, 9] * 5) == "7.5 ± 1.1"


def test_a_slow_guest_does_not_stop_the_others_being_ordered():
    shared = np.random.default_rng(0).random(30) / 2
    aucs = {"a": shared, "b": shared * 1.01 + 0.1, "slow": [0.9, 0.1]}
    assert in_words(ranked(aucs)).startswith("b ranks best")


def test_power_earns_no_place_without_the_fdr():
    rates = {"bold": [0.3, 0.4] * 5, "sound": [0.0, 0.2] * 5}
    study = stored(rates, study="selection", setting="alpha=0.10", metric="fdr")["selection"]
    for series in study.series:
        series.samples["alpha=0.10", "tpr"] = {0: 1.0 if series.label == "bold" else 0.5}
    power = Sheet({"selection": study}).figures("tpr").values()
    assert [(own.method, own.place, own.standing) for own in power] == [
        ("sound", 1, ""),
        ("bold", None, "FDR fails"),
    ]
