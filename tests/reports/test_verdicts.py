"""The board's verdicts, by simulation: on listed designs, and on its own drawn ones."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks._harness.run.suite import preset
from benchmarks._standings import fdr
from benchmarks._standings.contest import contest
from benchmarks._standings.estimates import combined
from benchmarks._standings.measures import AUC
from benchmarks._standings.series import Series, Study
from helpers import in_words

BOARD = preset("outside")
TRIALS = {design: s.trials for s in BOARD.sections[:2] for design in s.datasets}
DRAWN = Study(
    "ranking", [], {}, families={d: BOARD.families[d][0] for d in TRIALS}, drawn=frozenset(TRIALS)
)
# A board of listed designs, as a user's suite or a released folder has.
SIZES = {"learned": 14, "formulas": 8, "small": 10, "trees": 5, "pixels": 4, "wide": 4, "other": 5}
FAMILIES = {f"{family} {k}": family for family, size in SIZES.items() for k in range(size)}
SHAPE = (len(FAMILIES), 22)
EMPTY = Study("selection", [], {}, families=FAMILIES)


def drawn(values):
    """`values(design, trials)` gives a design's."""
    return {design: dict(enumerate(values(design, n))) for design, n in TRIALS.items()}


def drawn_board(samples):
    members = [
        series(label, design, {("", "auc"): sample})
        for label, own in samples.items()
        for design, sample in own.items()
    ]
    return contest(replace(DRAWN, series=members), AUC)


def by_design(values):
    return {design: dict(enumerate(row)) for design, row in zip(FAMILIES, values, strict=True)}


def series(label, design, samples, control=False):
    return Series({"dataset": design}, label, "", 0, None, [], [], samples, control)


def board(aucs, control=None):
    members = [
        series(label, design, {("", "auc"): sample}, label == control)
        for label, values in aucs.items()
        for design, sample in by_design(values).items()
    ]
    return contest(Study("ranking", members, {}, families=FAMILIES), AUC)


@pytest.mark.parametrize("selected", [1, 4, 20])
@pytest.mark.parametrize(
    ("usual", "one", "right"), [(0.1, 0.1, "holds"), (0.2, 0.2, "fails"), (0.1, 0.5, "fails")]
)
def test_the_fdr_verdict_is_right_nine_times_in_ten(usual, one, right, selected):
    """With one column selected in a trial, the proportion varies as much as it can."""
    rng, found = np.random.default_rng(0), Counter()
    for _ in range(1000 if selected == 1 else 100):
        rates = np.full((SHAPE[0], 1), usual)
        rates[rng.integers(SHAPE[0])] = one
        found[fdr.verdict(EMPTY, by_design(rng.binomial(selected, rates, SHAPE) / selected))] += 1
    assert found[right] >= 0.9 * found.total()


@pytest.mark.parametrize(
    ("trials", "rate", "right"),
    [(1, 0, "undecided"), (10, 0, "undecided"), (22, 0, "holds"), (1, 0.9, "fails")],
)
def test_too_few_trials_leave_the_fdr_undecided_unless_it_plainly_fails(trials, rate, right):
    assert fdr.verdict(EMPTY, by_design(np.full((SHAPE[0], trials), rate))) == right


def test_one_design_needs_more_trials_than_many():
    verdicts = [fdr.verdict(EMPTY, {"own": dict.fromkeys(range(n), 0.0)}) for n in (100, 125)]
    assert verdicts == ["undecided", "holds"]


def test_families_count_equally_and_intervals_over_designs_cover():
    rng, covered = np.random.default_rng(0), 0
    level = np.array([{"learned": 0.1, "small": 0.7}.get(k, 0.4) for k in FAMILIES.values()])
    for _ in range(400):
        values = (level + rng.normal(0, 0.1, SHAPE[0]))[:, None] + rng.normal(0, 0.1, SHAPE)
        low, high = combined(EMPTY, by_design(values)).ends()
        covered += low < 0.4 < high
    assert 0.92 < covered / 400 < 0.98


def test_ranks_and_win_rates_are_scipys_and_a_control_takes_no_place():
    rng = np.random.default_rng(0)
    values = rng.integers(4, size=(4, *SHAPE)) + np.array([0, 0.0, 1, 9])[:, None, None]
    order = board(dict(zip("abcd", values, strict=True)), control="d")
    sizes = Counter(FAMILIES.values())
    weights = [1 / len(sizes) / sizes[family] for family in FAMILIES.values()]
    ranks = stats.rankdata(-values[:3].mean(axis=2), axis=0) @ weights
    wins = (stats.rankdata(values[:3], axis=0) - 1).mean(axis=2) / 2 @ weights
    assert [order.mean_ranks[k].value for k in "abc"] == pytest.approx(ranks)
    assert [order.win_rates[k].value for k in "abc"] == pytest.approx(wins)
    assert (order.first, order.level_with(order.first), order.level_with("a")) == ("c", [], ["b"])
    assert list(order.means)[-1] == "d" and "d" not in order.placed


def test_methods_that_only_suit_different_designs_are_seldom_told_apart():
    """A test over trials would tell them apart nearly always."""
    rng, apart = np.random.default_rng(0), 0
    for _ in range(100):
        values = rng.normal(0, 0.05, (3, SHAPE[0], 1)) + rng.normal(0, 0.01, (3, *SHAPE))
        apart += len(board(dict(zip("abc", values, strict=True))).level_with("a")) < 2
    assert apart <= 9


def test_a_lead_that_rests_on_one_family_is_not_called_first():
    rng, small = np.random.default_rng(0), np.array(list(FAMILIES.values()))[:, None] == "small"
    usual, noise = rng.random(SHAPE), rng.normal(0, 0.01, SHAPE)
    order = board({"ours": usual + noise + 0.14 * small - 0.002, "rival": usual})
    assert (order.first, order.level_with(order.first), order.shaken_by) == (
        "ours",
        [],
        {"small": ["rival"]},
    )
    assert in_words(order).startswith("No method clearly") and "family small" in in_words(order)
    firm = in_words(board({"ours": usual + noise + 0.02, "rival": usual}))
    assert firm.startswith("ours ranks best")


def test_the_detectable_difference_is_found_four_times_in_five():
    rng = np.random.default_rng(0)

    def pair(lead):
        return board({"a": rng.normal(lead, 1, (SHAPE[0], 1)), "b": np.zeros((SHAPE[0], 1))})

    least = np.mean([pair(0).detectable() for _ in range(30)])
    assert np.mean([pair(least).separated for _ in range(300)]) == pytest.approx(0.8, abs=0.07)


def test_a_steady_lead_in_skill_is_found_though_a_few_tables_hold_most_of_it():
    rng = np.random.default_rng(0)
    gaps = np.r_[rng.normal(0.01, 0.01, SHAPE[0] - 2), 3, 4][:, None]
    order = board({"a": gaps, "b": 0 * gaps})
    by_ranks = replace(order, measure=replace(order.measure, lopsided=True))
    assert (order.separated, by_ranks.separated) == (0, 1)
    assert by_ranks._p_value("a", "b") == pytest.approx(stats.wilcoxon(gaps[:, 0]).pvalue)
    gaps[-2:] *= -1  # The means now go the other way.
    assert replace(board({"a": gaps, "b": 0 * gaps}), measure=by_ranks.measure).separated == 0


def test_placed_methods_are_held_to_the_trials_that_all_have():
    easy = np.tile(np.arange(20) >= 10, (SHAPE[0], 1)) * 1.0
    order = board({"long": easy, "short": easy[:, :10], "brief": easy[:, :2]})
    assert order.means["long"].value == order.means["short"].value == 0
    assert order.unplaced == {"brief": "apart"}


@pytest.mark.parametrize(
    ("usual", "one", "right"), [(0.1, 0.1, "holds"), (0.2, 0.2, "fails"), (0.1, 0.5, "fails")]
)
def test_on_the_drawn_board_too_the_fdr_verdict_is_right_nine_times_in_ten(usual, one, right):
    rng, found = np.random.default_rng(0), Counter()
    for worst in rng.choice(list(TRIALS), 300):
        rates = dict.fromkeys(TRIALS, usual) | {worst: one}
        found[fdr.verdict(DRAWN, drawn(lambda d, n, r=rates: rng.binomial(1, r[d], n)))] += 1
    assert sum(TRIALS.values()) == 1000 and found[right] >= 0.9 * found.total()


def test_drawn_tables_are_the_sample_so_a_gap_has_the_error_of_a_thousand():
    rng, covered = np.random.default_rng(0), 0
    level = dict(zip(TRIALS, rng.normal(0, 0.2, len(TRIALS)), strict=True))
    truth = sum(level[design] * n for design, n in TRIALS.items()) / 1000
    for _ in range(400):
        found = combined(DRAWN, drawn(lambda design, n: rng.normal(level[design], 0.1, n)))
        covered += abs(found.value - truth) < found.margin()
    assert 0.92 < covered / 400 < 0.98
    assert found.error == pytest.approx(0.1 / np.sqrt(1000), rel=0.1)


def test_one_that_stopped_early_stands_apart_and_takes_no_table_from_the_others():
    rng = np.random.default_rng(0)
    a, b = (drawn(lambda design, n: rng.random(n)) for _ in "ab")
    slow = {d: {k: own[k] - 0.05 for k in range(len(own) // 5)} for d, own in a.items()}
    order = drawn_board({"a": a, "b": b, "slow": slow})
    assert order.unplaced == {"slow": "apart"} and order.designs == 1000
    assert order.gap("slow", "a").value == pytest.approx(-0.05)
    assert order.gap("a", "slow").trials == 200 and order.gap("a", "b").trials == 1000
    wins = np.mean([a[d][k] > b[d][k] for d in a for k in a[d]])
    assert order.win_rates["a"].value == pytest.approx(wins)
    assert order.mean_ranks["a"].value == pytest.approx(2 - wins)


def test_failing_on_the_tables_that_suit_it_least_earns_no_place():
    rng = np.random.default_rng(0)
    sound, weaker = (drawn(lambda design, n, k=k: rng.normal(k, 0.1, n)) for k in (0.85, 0.83))
    choosy = {d: {k: auc for k, auc in own.items() if auc > 0.75} for d, own in weaker.items()}
    order = drawn_board({"sound": sound, "choosy": choosy})
    assert order.means["choosy"].value > order.means["sound"].value
    assert order.placed == ["sound"] and order.designs == 1000
