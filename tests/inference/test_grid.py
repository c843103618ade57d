"""A sample of the textbook floor, whose whole is `python tests/inference/grid.py`; and its laws."""

import numpy as np
import pandas as pd
import pytest
from grid import CELLS, DESIGNS, FAMILIES, drawn, misses, trial
from hypothesis import given, settings
from hypothesis import strategies as st

import benchmarks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SMALL = [cell for cell in CELLS if cell.n <= 300]


@pytest.mark.slow
def test_a_sample_meets_the_targets_in_every_family_design_size_and_kind():
    cells = [*SMALL[::3], *[cell for cell in CELLS if cell.n > 300 and cell.kind != "many"][::11]]
    trials = pd.DataFrame([trial(cell, 1000) for cell in cells])
    assert set(trials["family"]) == set(FAMILIES) and set(trials["design"]) == set(DESIGNS)
    assert [misses(trials, [by]) for by in ("family", "design", "n", "kind")] == [[]] * 4
    assert trials["cover"].notna().mean() > 0.9
    assert trials["cover"].mean() > 0.9 and trials["false"].mean() < 0.15


@settings(max_examples=25, deadline=None)
@given(st.sampled_from(SMALL), st.integers(0, 999), st.booleans())
def test_the_laws_of_any_table(cell, seed, matters):
    data = drawn(cell, seed, matters)[0]
    found = benchmarks.explain(data, random_state=0, independent=True)
    chosen = benchmarks.select(data, random_state=0, independent=True)
    assert found.table["q_value"].equals(chosen["q_value"])
    contrasts, curve = found.contrasts, found.curve("x")
    for table, what in ((found.table, "gain"), (contrasts, "difference"), (contrasts, "ratio")):
        assert not (table[f"{what}_low"] >= table[f"{what}_high"]).any()
    assert contrasts[contrasts.filter(regex="diff|ratio").isna().all(axis=1)]["note"].all()
    assert not (curve["low"] >= curve["high"]).any()
    # Those comparisons hold of NaN too, so an interval may be absent only with its reason.
    for what in ("difference", "ratio"):
        given = contrasts[contrasts[what].notna()]
        assert given[[f"{what}_low", f"{what}_high"]].notna().all(axis=None)
    assert found.table["gain"].notna().all()
    if data.task == "classification":
        assert not (contrasts.filter(like="difference").abs() > 1).any(axis=None)
    if (classes := len(np.unique(data.y))) > 2 and data.task == "classification":
        changes = contrasts["difference"].to_numpy().reshape(-1, classes)
        changes = changes[~np.isnan(changes).all(axis=1)]
        np.testing.assert_allclose(changes.sum(axis=1), 0, atol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_interval_is_given_on_a_plain_table(family):
    cell = next(cell for cell in SMALL if cell.family == family and cell.n == 300)
    explanation = benchmarks.explain(drawn(cell, 0, True)[0], random_state=0, independent=True)
    assert (explanation.table["gain_low"] < explanation.table["gain_high"]).all()
    curve = explanation.curve("x")
    assert (curve["low"] < curve["high"]).all()
    contrasts = explanation.contrasts
    by_difference = contrasts["difference_low"] < contrasts["difference_high"]
    assert (by_difference | (contrasts["ratio_low"] < contrasts["ratio_high"])).all()
