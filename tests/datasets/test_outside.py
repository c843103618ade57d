"""The designs of the outside suite: each has the truth that it claims."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn import datasets

import benchmarks
from benchmarks._harness.run.suite import preset
from benchmarks.datasets._formulas import FORMULAS
from benchmarks.datasets._teachers import TEACHERS
from helpers import SHARED, draws


@pytest.mark.parametrize("teacher", TEACHERS)
def test_a_learned_signal_is_a_function_of_its_active_columns_and_of_each(teacher):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(4, size=(800, 6)), columns=list("abcdef"))
    frame = frame.assign(
        copy=np.exp(frame["a"]), total=frame["b"] + frame["c"], g=np.arange(800) % 2
    )
    frame.assign(y=frame.sum(axis=1) + rng.normal(size=800)).to_csv("t.csv", index=False)
    spec = f"planted:file:t.csv[target=y,signal=learned,teacher={teacher},active=3,snr=1e9]"
    for data in draws(spec, 2):
        table = pd.DataFrame(data.X, columns=data.names).assign(y=data.y)
        active = set(np.array(data.names)[data.active])
        assert len(active) == 3 and active <= set("defg")  # The others determine each other.
        assert table.groupby(list(active))["y"].var().max() < 1e-6
        assert min(table.groupby(list(active - {k}))["y"].var().mean() for k in active) > 0.005


def test_a_learned_signal_can_set_a_class():
    data = benchmarks.load("planted:sklearn:diabetes[signal=learned,outcome=binary,rows=200]")
    assert (data.task, data.X.shape, data.active.sum()) == ("classification", (200, 10), 4)


def test_linear_effects_are_four_standard_errors_of_least_squares():
    found = [
        abs(sm.OLS(data.y, sm.add_constant(data.X)).fit().tvalues[1:][data.active])
        for data in draws("planted:sklearn:diabetes[signal=linear,rows=80]", 40)
    ]
    assert np.mean(found) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_friedmans_functions_are_scikit_learns(k):
    X, y = getattr(datasets, f"make_friedman{k}")(500, random_state=0)
    formula = FORMULAS[f"friedman-{k}"]
    np.testing.assert_allclose(formula.value(dict(enumerate(X.T, 1))), y)
    for i, (low, high) in formula.ranges.items():
        assert np.quantile(X[:, i - 1], [0, 1]) == pytest.approx([low, high], abs=(high - low) / 40)


@pytest.mark.parametrize(
    ("name", "mean", "variance"),
    [
        ("ishigami", 3.5, 49 / 8 + np.pi**4 / 50 + np.pi**8 / 1800 + 0.5),
        ("sobol-g", 1, np.prod(1 + 1 / (3 * (1 + np.arange(6) / 2) ** 2)) - 1),
    ],
)
def test_closed_forms(name, mean, variance):
    y = benchmarks.load(f"formula:{name}[n=100000,useless=1,snr=1e9]").y
    assert (y.mean(), y.var()) == pytest.approx((mean, variance), rel=0.03)


@pytest.mark.parametrize("name", FORMULAS)
def test_each_input_of_a_formula_moves_it(name):
    data, formula = benchmarks.load(f"formula:{name}"), FORMULAS[name]
    x = dict(zip(formula.ranges, data.X[:, data.active].T, strict=True))
    assert all(np.any(formula.value(x | {i: x[i][::-1]}) != formula.value(x)) for i in x)
    assert data.unordered.any() and formula.source in data.notes[0]


def test_the_large_designs():
    faint = benchmarks.load("sim:faint-effects[n=20000]")
    plain = faint.active & ~faint.unordered
    t = abs(sm.OLS(faint.y, sm.add_constant(faint.X)).fit().tvalues[1:][plain])
    assert t.mean() == pytest.approx(7.5, abs=1)
    assert benchmarks.load("sim:rare-events[n=20000]").y.sum() == pytest.approx(200, abs=45)


@pytest.mark.needs("shared")
def test_all_sixteen_drugs():
    designs = [
        design for design, (family, _) in preset("outside").families.items() if family == "hiv"
    ]
    loaded = {spec: benchmarks.load(spec, data_dir=SHARED, offline=True) for spec in designs}
    assert Counter(data.active.sum() for data in loaded.values()) == {34: 7, 24: 6, 15: 3}
    data = loaded["hiv:NRTI[drug=3TC]"]  # M184V is the known cause of resistance to lamivudine.
    assert benchmarks.importance(data, method="marginal").idxmax() == "P184"


@pytest.mark.parametrize(
    ("spec", "remedy"),
    [
        ("hiv:NRTI", "AZT"),
        ("hiv:NRTI[drug=APV]", "AZT"),
        ("hiv:INI[drug=RAL]", "NNRTI"),
        ("formula:freidman-1", "friedman-1"),
        ("planted:sklearn:diabetes[signal=learned,teacher=oracle]", "boosting"),
        ("planted:sklearn:diabetes[signal=linear,active=9]", "Lower active="),
    ],
)
def test_a_bad_spec_gets_the_remedy(spec, remedy):
    with pytest.raises(benchmarks.InputError, match=remedy):
        benchmarks.load(spec.replace("active=9", "active=9,rows=12"))
