"""What rows and columns mean: identifiers, totals, units, headers, codes and limits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import benchmarks
from benchmarks import InputError

N = 80


def sample(**more):
    rng = np.random.default_rng(0)
    dose, noise = rng.gamma(4, 5, (2, N)).round(2)
    y = (dose + rng.normal(size=N)).round(2)
    return pd.DataFrame({**more, "dose": dose, "noise": noise, "y": y})


def load(frame, options="", target="y", **saving):
    frame.to_csv("t.csv", **{"index": False} | saving)
    return benchmarks.load(f"file:t.csv[target={target}{options}]")


def said(data):
    return " ".join(data.notes)


@given(st.integers(0, 10**6), st.sampled_from([0, 0.2]), st.integers(0, 2), st.integers(0, 99))
def test_a_counter_is_an_identifier_under_any_name(offset, gaps, repeats, seed):
    rng = np.random.default_rng(seed)
    counter = 3000 + offset + np.cumsum(1 + (rng.random(N) < gaps))
    for k in rng.choice(N - 1, repeats):
        counter[k + 1] = counter[k]
    data = load(sample(tunniste=counter))
    assert data.names == ["dose", "noise"]
    assert "tunniste" in said(data) and "--keep" in said(data)


def test_an_identifier_is_judged_before_rows_are_dropped_and_can_be_kept():
    frame = sample(zeile=np.arange(N))
    frame.loc[::3, "y"] = np.nan
    assert load(frame).names == ["dose", "noise"]
    assert load(frame, ",keep=zeile").names == ["zeile", "dose", "noise"]


@pytest.mark.parametrize("name", ["platelet_number", "Refraction Index", "number of cells"])
def test_a_measurement_is_kept_whatever_it_is_called(name):
    values = np.random.default_rng(1).normal(5000, 900, N).round()
    assert name in load(sample(**{name: values})).names


def test_an_even_grid_of_settings_is_kept_with_a_note():
    data = load(sample(rpm=np.arange(N) * 50))
    assert "rpm" in data.names and "--drop" in said(data)


def test_an_id_that_repeats_is_a_subject():
    frame = sample(patient=np.arange(N) // 4)
    assert "clustered by it" in said(load(frame)) and "patient" not in load(frame).names
    for options in ("", ",cluster=patient"):
        np.testing.assert_array_equal(load(frame, options).clusters, np.arange(N) // 4)
    assert load(frame, ",independent=true").clusters is None


@pytest.mark.parametrize("word", ["summer", "Administration", "all of it"])
def test_a_row_goes_only_if_it_does_sum_the_others(word):
    frame = sample(text=[word] * N, number=np.arange(N))
    frame.loc[0, ["dose", "noise", "y"]] = frame[["dose", "noise", "y"]].min()
    assert len(load(frame).y) == N


@pytest.mark.parametrize("word", ["Total", "Yhteensä", ""])
def test_a_totals_row_is_known_by_its_values(word):
    frame = sample(shop=[f"s{k}" for k in range(N)])
    frame.loc[N] = [word, *frame.iloc[:, 1:].sum()]
    assert len(load(frame).y) == N and "--all-rows" in said(load(frame))
    assert len(load(frame, ",all_rows=True").y) == N + 1


def test_a_units_row_is_left_out():
    units = pd.DataFrame({"dose": ["мг"], "noise": ["°C"], "y": ["mmol/L"]})
    data = load(pd.concat([units, sample()]))
    np.testing.assert_array_equal(data.y, sample()["y"])
    assert "units" in said(data)


def test_a_file_without_a_header_loses_no_row():
    data = load(sample(), target="3", header=False)
    np.testing.assert_array_equal(data.y, sample()["y"])
    assert data.names == ["column 1", "column 2"] and "--header" in said(data)


def test_recurring_words_among_digits_are_codes():
    data = load(sample(deck=np.resize(["1", "2", "3", "4", "5", "6", "7", "T"], N)))
    assert data.categorical[0] and data.unordered[0] and len(set(data.X[:, 0])) == 8


def test_limits_keep_their_place_and_full_width_digits_are_digits():
    frame = sample().astype({"noise": object})
    frame.loc[:2, "noise"] = "<0.6", ">90", "１２.５"
    noise = load(frame).X[:, 1]
    assert (noise.argmin(), noise.argmax(), noise[2]) == (0, 1, 12.5)


@pytest.mark.parametrize("column", ["dose", "y"])
def test_a_far_code_is_missing_unless_it_is_kept(column):
    frame = sample()
    frame.loc[:3, column] = -999
    assert f"{column}: -999" in said(data := load(frame)) and "read as missing" in said(data)
    kept = load(frame, f",continuous={column}")
    assert min(kept.X.min(), kept.y.min()) == -999
    assert min(data.X.min(), data.y.min()) > 0
    assert len(data.y) == N - 4 if column == "y" else data.missing[:, 0].sum() == 4


def test_a_stray_word_among_measurements_stays_an_error():
    frame = sample().astype({"dose": object})
    frame.loc[5, "dose"] = "spilt"
    with pytest.raises(InputError, match="'spilt' in row 7"):
        load(frame)
