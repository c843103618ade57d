"""Units after numbers, padded rows, and a code for missing that many columns share."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import kit
from helpers import chosen, ranked

RNG = np.random.default_rng(0)
X, Y = RNG.uniform(50, 900, 120).round(1), RNG.normal(size=120)


def coded(cells, **choices):
    return kit.to_dataset(pd.DataFrame({"x": cells, "z": Y[::-1], "y": Y}), "y", **choices)


@pytest.mark.parametrize(
    "form", ["{} bhp", "{}kg", "{} km/h", "{} °C", "{} m2", "{} l/100km", "{} mm Hg"]
)
def test_numbers_with_a_unit(form):
    cells = [form.format(x) for x in X]
    cells[3], cells[4], cells[5] = None, f"null {form[2:].strip()}", str(X[5])
    data = coded(cells)
    np.testing.assert_array_equal(np.delete(data.X[:, 0], [3, 4]), np.delete(X, [3, 4]))
    assert np.flatnonzero(data.missing[:, 0]).tolist() == [3, 4]
    assert f"x: read as numbers, in {form[2:].strip()}." in data.notes


def test_units_are_selected_from_a_file():
    frame = pd.DataFrame({"power": [f"{x} bhp" for x in X], "y": X / 200 + Y})
    frame.assign(engine=[f"{1500 + 400 * y:,.0f} CC" for y in Y]).to_csv("t.csv", index=False)
    found, said = ranked(Path("t.csv"))
    assert chosen(found) == {"power", "engine"} and "in CC" in said


def test_mixed_units_are_named_and_not_compared():
    data = coded([f"{x} {'km/kg' if k % 10 == 0 else 'kmpl'}" for k, x in enumerate(X)], keep=["x"])
    (note,) = (note for note in data.notes if "different units" in note)
    assert "kmpl in 108 rows, km/kg in 12 rows" in note and note.kind == "doubt"
    assert data.categorical[0]


@pytest.mark.parametrize(
    "cells",
    [
        [f"{k % 30 + 1}{'ABCD'[k % 4]}" for k in range(120)],
        [f"{k % 30 + 4}th" for k in range(120)],
        ["placebo", "5 mg", "10 mg"] * 40,
    ],
)
def test_codes_and_a_few_levels_keep_their_names(cells):
    data = coded(cells)
    assert set(cells) < set(data.labels["x"]) and not any("unit" in note for note in data.notes)


@pytest.mark.parametrize(
    "text",
    [
        "dose;y;;,,\n6,4;5,2;;\n4,1;6;;,\n5;7;;,,\n",
        "A title\n,,;dose;y\n;6,4;5,2\n,;4,1;6\n,,;5;7\n",
        "dose;y,,\n6,4;5,2\n4,1;6,\n5;7,,\n",
        "dose,y;;;\n6.4,5.2;;;\n4.1,6;;;\n5,7;;;\n",
    ],
)
def test_a_spreadsheets_padding_is_left_out(text):
    Path("t.csv").write_text(text)
    data = kit.to_dataset(kit.read_table(Path("t.csv")), "y")
    assert data.names == ["dose"] and data.labels["dose"][:3] == ("4.1", "5", "6.4")
    assert data.y.tolist() == [5.2, 6, 7]


@pytest.mark.parametrize("spreads", [[1, 3, *[300] * 11], [300] * 13])
def test_one_note_names_every_column_with_a_sensors_code(spreads):
    rng, names = np.random.default_rng(0), [f"s{j}" for j in range(13)]
    frame = pd.DataFrame(rng.gamma(2, spreads, (400, 13)), columns=names)
    frame = frame.mask(rng.random(frame.shape) < 0.05, -200).assign(y=rng.normal(0, 90, 400))
    data = kit.to_dataset(frame, "y")
    assert data.notes[-1].startswith(f"{', '.join(names)}: -200 ")
    np.testing.assert_array_equal(data.missing, frame[names] == -200)


def test_a_few_numbers_in_one_unit_are_numbers():
    assert coded([" 36 months", " 60 months"] * 60).labels["x"][:2] == ("36", "60")
