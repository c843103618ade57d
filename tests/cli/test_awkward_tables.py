"""`rank`, from the file to its verdict, on tables that each stand for a kind of fault."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from helpers import chosen, ranked, refused

N = 300


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def normal(rng, names, n=N):
    return pd.DataFrame(rng.normal(size=(n, len(names))), columns=list(names)).round(3)


def rank(frame, *options):
    frame.to_csv("t.csv", index=False)
    return ranked(Path("t.csv"), *options)


def total(rng):
    parts = pd.DataFrame(rng.integers(21, size=(N, 3)), columns=["reading", "writing", "maths"])
    return parts.assign(total=parts.sum(axis=1)), parts["maths"] / 4, "maths", "total"


def shares(rng):
    parts = pd.DataFrame(100 * rng.dirichlet([2] * 5, N), columns=list("abcde")).round(3)
    return parts, parts["a"] / 8, "a", "b"


def one_hot(rng):
    flags = pd.DataFrame(np.eye(4, dtype=int)[rng.integers(4, size=N)], columns=list("abcd"))
    return flags, 2 * flags["b"], "b", "a"


def nested(rng):
    store = rng.integers(16, size=N)
    names = {"store": np.array(list("abcdefghijklmnop"))[store]}
    names["region"] = np.array(["north", "south", "coast", "hills"])[store // 4]
    return pd.DataFrame(names), store // 4 % 3, "region", "store"


@pytest.mark.parametrize("make", [total, shares, one_hot, nested])
def test_columns_that_determine_each_other_are_a_set(make, rng):
    X, signal, first, partner = make(rng)
    found, said = rank(X.assign(free=rng.normal(size=N), y=signal + rng.normal(size=N)))
    assert found.index[0] == first and partner in found["twins"][first]
    assert "depend on each other" in said and "Selected as a set" in said


def test_curved_proxies(rng):
    X = normal(rng, ["a", "b", "spare"], 1000)
    X["radius"] = np.hypot(X["a"], X["b"]) + rng.normal(0, 0.2, 1000)
    X["angle"] = np.arctan2(X["b"], X["a"]) + rng.normal(0, 0.2, 1000)
    found, _ = rank(X.assign(y=X["a"] * X["b"] + X["a"] + rng.normal(size=1000)))
    assert set(found.index[:2]) == chosen(found) == {"a", "b"}


def test_a_trend_that_reverses_once_the_others_are_held(rng):
    X = normal(rng, ["area", "rooms", "year"])
    X["rooms"] = X["area"] + X["rooms"] / 2
    found, said = rank(X.assign(y=2 * X["area"] - X["rooms"] + rng.normal(size=N)), "--explain")
    assert found["direction"]["rooms"] == "falls" and "the other way for rooms" in said


@pytest.mark.parametrize(
    ("name", "levels", "words"),
    [
        ("diagnosis", ["0389", "389", "0410", "410", "0042", "7781"], "leading zeros"),
        ("zip", [str(10_000 + 3571 * k) for k in range(24)], "unordered codes"),
        ("channels", ["1", "2", "1,2", "4,12", "2,4,12", "12"], "ticked boxes"),
    ],
)
def test_codes_that_look_like_numbers_come_first(name, levels, words, rng):
    level = rng.integers(len(levels), size=N)
    X = normal(rng, "ab").assign(**{name: np.array(levels)[level]})
    found, said = rank(X.assign(y=2 * (level % 2) + rng.normal(size=N)))
    assert found.index[0] == name and words in said


@pytest.fixture
def plain(rng):
    X = normal(rng, ["dose", "age", "weight"])
    return X.assign(y=(X["dose"] + rng.normal(size=N)).round(3))


@pytest.mark.parametrize(
    ("top", "first", "words"),
    [
        ("dose,age,weight,y\nHow much?,How old?,How heavy?,How well?", "dose", "Left out row 2"),
        ("nucleus,,cell,\narea,width,area,y", "nucleus area", "join both"),
    ],
)
def test_a_second_row_above_the_data(top, first, words, plain):
    Path("t.csv").write_text(f"{top}\n{plain.to_csv(index=False, header=False)}")
    found, said = ranked(Path("t.csv"))
    assert found.index[0] == first and words in said


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.csv.zip", lambda frame, name: frame.to_csv(name, index=False)),
        ("t.jsonl", lambda frame, name: frame.to_json(name, orient="records", lines=True)),
        ("t.json", pd.DataFrame.to_json),
        ("t.feather", pd.DataFrame.to_feather),
    ],
)
def test_other_formats(name, write, plain):
    write(plain, name)
    assert ranked(Path(name))[0].index[0] == "dose"


def test_a_variable_on_each_row(plain):
    plain.assign(y=1 * (plain["y"] > 0)).rename(index="s{}".format).T.to_csv("t.csv")
    assert "--transpose" in refused("rank", "t.csv", "--target", "y")
    found, said = ranked(Path("t.csv"), "--transpose")
    assert found.index[0] == "dose" and "classification" in said


def test_repeated_forms_below_each_record(rng):
    record, age = np.arange(N) // 3, rng.integers(20, 80, N // 3)
    X = normal(rng, ["pulse"]).assign(y=age[record] / 10 + rng.normal(size=N))
    X.insert(0, "age", pd.Series(age[record]).where(np.arange(N) % 3 == 0))
    X.insert(0, "record_id", record + 1)
    found, said = rank(X)
    assert found.index[0] == "age" and "clustered by record_id" in said


def test_na_as_a_declared_class(plain):
    region = np.array(["APAC", "EMEA", "NA"])[np.searchsorted([-0.5, 0.5], plain["y"])]
    rows = plain[["dose", "age"]].assign(y=region).to_csv(index=False, header=False)
    head = "@relation r\n@attribute dose real\n@attribute age real\n@attribute y {APAC,EMEA,NA}"
    Path("t.arff").write_text(f"{head}\n@data\n{rows}")
    found, said = ranked(Path("t.arff"))
    assert found.index[0] == "dose" and "APAC, EMEA, NA" in said


def test_censoring_by_the_year_of_enrolment(rng):
    X = normal(rng, ["marker", "weight"]).assign(enrolled=rng.uniform(2010, 2019, N))
    time, end = rng.exponential(5 * np.exp(-0.7 * X["marker"])), 2020 - X["enrolled"]
    found, said = rank(X.assign(died=1 * (time < end), y=np.minimum(time, end)), "--event", "died")
    assert chosen(found) == {"marker"} and "concordance" in said


def test_a_column_that_only_sets_the_exposure(rng):
    X = pd.DataFrame({"fleet": rng.integers(3, size=N), "young": rng.integers(2, size=N)})
    X["years"] = (1 + X["fleet"]) * rng.uniform(1, 3, N)
    X["y"] = rng.poisson(X["years"] * 0.2 * np.exp(0.8 * X["young"]))
    found, said = rank(X, "--exposure", "years")
    assert chosen(found) == {"young"} and "deviance" in said


def test_a_table_of_frequencies():
    cells = pd.MultiIndex.from_product([["new", "old"], ["a", "b", "c"], ["cured", "ill"]])
    X = cells.to_frame(index=False, name=["drug", "ward", "y"])
    found, said = rank(X.assign(patients=[140, 60] * 3 + [90, 110] * 3), "--counts", "patients")
    assert chosen(found) == {"drug"} and "1200 observations" in said


def stopped(frame):
    frame.to_csv("t.csv", index=False)
    return " ".join(refused("rank", "t.csv", "--target", "y", "--fdr", 0.1).split())


def test_unrelated_random_walks(rng):
    X = normal(rng, "abcdefy").cumsum().assign(day=pd.date_range("2024-01-01", periods=N))
    assert "--time" in stopped(X) and chosen(rank(X, "--independent")[0])
    found, said = rank(X, "--time", "day")
    assert not chosen(found) and "own past" in said


def test_rows_that_are_there_twice(rng):
    found, said = rank(
        pd.concat([normal(rng, "abcdefghijkly", 180)] * 2).sample(frac=1, random_state=0)
    )
    assert not chosen(found) and "duplicate" in said


def test_a_rare_class_that_was_oversampled(rng):
    X = normal(rng, "abcdefghij").assign(y=1 * (np.arange(N) < 30))
    ends, share = X.to_numpy()[rng.integers(30, size=(2, 240))], rng.random((240, 1))
    made = pd.DataFrame(share * ends[0] + (1 - share) * ends[1], columns=X.columns)
    assert "oversampling belongs after" in stopped(pd.concat([X, made.assign(y=1)]))


def test_a_column_that_gives_the_target_away(plain):
    said = rank(plain.assign(invoice=(600 + 120 * plain["y"]).round()))[1]
    assert "leak" in said and "--drop" in said
