"""Late entry and maps: against oracles, under the null, undeclared and with bad values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import benchmarks
from benchmarks import kit
from benchmarks.glm.rows import Rows
from helpers import chosen, dataset, draws, ok, ranked, refused


@pytest.mark.parametrize("design", ["late-entry", "map[smooth=true]"])
@pytest.mark.slow
def test_useless_columns_have_valid_p_values(design):
    p = np.concatenate([benchmarks.p_values(d)[~d.active] for d in draws(f"sim:{design}", 40)])
    assert stats.binom.sf(np.sum(p <= 0.05) - 1, len(p), 0.05) > 0.005


def test_the_field_whitens_as_scikit_learns_exact_gaussian_process_does():
    rng = np.random.default_rng(0)
    place = rng.random((400, 2))
    kernel = 1.0 * kernels.Matern(0.2, nu=1.5) + kernels.WhiteKernel(0.1)
    y, x = (np.linalg.cholesky(kernel(place)) @ rng.normal(size=(400, 2))).T
    rows = Rows.of(replace(dataset(x[:, None], y), design=kit.Design(place=place))).learned(y[None])
    exact = GaussianProcessRegressor(kernel).fit(place, y).L_
    both = np.array([y + x, x])
    own, stock = (Z @ Z.T for Z in (rows.whiten(both), np.linalg.solve(exact, both.T).T))
    np.testing.assert_allclose(own / own[0, 0], stock / stock[0, 0], atol=0.02)
    np.testing.assert_allclose(rows.errors(rows.whiten(both)), both, atol=1e-8)


def mapped():
    data = benchmarks.load("sim:map[active=0,smooth=true]", random_state=1)
    frame = pd.DataFrame(data.X).add_prefix("f").assign(y=data.y)
    return frame.assign(lon=data.design.place[:, 0], lat=data.design.place[:, 1])


def test_a_place_is_two_names_or_two_columns_of_values_in_any_unit():
    frame = mapped()
    X, y, place = frame.filter(like="f"), frame["y"], frame[["lon", "lat"]]
    named = benchmarks.p_values(frame.drop(columns="y"), y, place=["lon", "lat"])[X.columns]
    for given in (place, place.to_numpy(), place.to_numpy().tolist(), (place["lon"], place["lat"])):
        np.testing.assert_allclose(benchmarks.p_values(X, y, place=given), named)
    np.testing.assert_allclose(benchmarks.p_values(dataset(X, y), place=place), named)
    np.testing.assert_allclose(benchmarks.p_values(X, y, place=1e5 * place + 7), named, rtol=1e-3)


def test_an_undeclared_map_gets_its_remedy_and_then_nothing_is_selected(tmp_path):
    mapped().to_csv(path := tmp_path / "t.csv", index=False)
    assert "--place" in refused("rank", path, "--target", "y", "--fdr", 0.1)
    assert chosen(ranked(path, "--independent")[0])
    found, said = ranked(path, "--place", "lon,lat", "--out", "page")
    assert "--place" not in said and not chosen(found)


def split_at_a_switch():
    """Each patient's follow-up in two rows, if they last until a switch that does nothing."""
    rng = np.random.default_rng(0)
    marker, switch = rng.normal(size=300), rng.exponential(0.5, 300)
    lasts = np.sqrt(rng.exponential(np.exp(-marker)))
    first = pd.DataFrame({"patient": range(300), "marker": marker, "from_day": 0.0, "switched": 0})
    second = first.assign(from_day=switch, switched=1, y=lasts, died=1)[lasts > switch]
    return pd.concat(
        [first.assign(y=np.minimum(lasts, switch), died=1 * (lasts <= switch)), second]
    )


def test_start_and_stop_rows_get_their_remedy_and_then_the_marker_alone(tmp_path):
    split_at_a_switch().to_csv(path := tmp_path / "t.csv", index=False)
    design = ("--event", "died", "--cluster", "patient")
    assert "--entry" in refused("rank", path, "--target", "y", "--explain", *design)
    found, said = ranked(path, *design, "--entry", "from_day", "--explain")
    assert chosen(found) == {"marker"} and "concordance of 0.7" in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--entry from_day", "Add --event"),
        ("--event died --entry late", "in row 2, but that is before"),
        ("--event died --entry marker", "cannot be negative"),
        ("--place marker", "two columns"),
        ("--place marker,marker", "another job"),
        ("--place same,alike", "the same"),
        ("--place marker,from_day --time patient", "but not both"),
        ("--place marker,from_day -m rf", "cannot heed --place"),
        ("--adjust y", "another job"),
    ],
)
def test_bad_values_and_combinations_are_refused(options, cause):
    split_at_a_switch().assign(late=99, same=1, alike=2).to_csv("t.csv", index=False)
    assert cause in refused("rank", "t.csv", "--target", "y", *options.split())


def test_a_row_that_ends_as_it_enters_is_dropped_with_a_note():
    frame = split_at_a_switch().reset_index(drop=True)
    frame.loc[0, "from_day"] = frame["y"][0]
    frame.to_csv("t.csv", index=False)
    said = ok("rank", "t.csv", "--target", "y", "--event", "died", "--entry", "from_day").err
    assert "Dropped 1 rows that end as they enter" in said
