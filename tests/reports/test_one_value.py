"""Each figure on a page, in Markdown and in LaTeX is one in a CSV file, on every kind of run."""

import base64
import html
import io
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import benchmarks
from benchmarks._analysis import tidy_effects
from benchmarks.reports import file_names
from benchmarks.reports.ranking import effects
from helpers import CHEAP, ROOT, ok, plugin

NUMBER = r"[+-]?\d[\d,]*\.\d+"
FIGURE = re.compile(rf"(?<![\w.=:/-])({NUMBER})(?: ± ({NUMBER})| \[({NUMBER}), ({NUMBER})\])?")
STATED = {"0.1", "0.2", "0.5", "0.03", "0.05", "0.95", "0.60", "1.25", "0.005"}  # limits, targets
OWN_STUDY = """
    @benchmarks.study("top-hit")
    def top_hit(data, score, rng):
        return {"hit": float(data.active[score(data).argmax()]), "luck": rng.random()}
"""


def rows_of(frame):
    """Whose each row is, and its value and ends."""
    ends = [frame.get(name, np.nan) for name in ("low", "high")]
    return pd.DataFrame(
        {
            "who": frame["method"].fillna(""),
            "value": frame["value"],
            "low": ends[0],
            "high": ends[1],
        }
    )


def stored_rows(folder):
    gaps = pd.read_csv(folder / "leaderboard-gaps.csv")
    turned = gaps.assign(method=gaps.other, value=-gaps.value, low=-gaps.high, high=-gaps.low)
    files = [folder / "leaderboard.csv", folder / "estimates.csv"]
    rows = pd.concat(map(rows_of, [*map(pd.read_csv, files), gaps, turned]))
    return rows.assign(who=rows["who"].str.partition("[")[0], margin=rows["high"] - rows["value"])


def is_among(match, rows):
    fits = np.ones(len(rows), bool)
    for text, name in zip(match.groups(), ("value", "margin", "low", "high"), strict=True):
        if text:
            half_a_digit = 0.50001 * 10.0 ** -len(text.partition(".")[2])
            fits &= np.abs(rows[name].to_numpy() - float(text.replace(",", ""))) <= half_a_digit
    return fits.any()


def lines_of(path):
    """A row of a table is one line, with bars between its cells."""
    text = path.read_text()
    if path.suffix == ".html":
        text = re.sub(
            r"(?s)<(style|script).*?</\1>|<section id=\"(paper|provenance)\">.*", "", text
        )
        text = re.sub(r"</(tr|p|li|figcaption|summary)>", "\n", " ".join(text.split()))
        text = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>|</b>", " | ", text)))
    elif path.suffix == ".tex":
        text = re.sub(r"\\begin\{tabular\}.*|\\[a-z]+|[{}$]", "", text.replace(r"$\pm$", "±"))
        text = text.replace("&", "|")
    text = re.sub(r" \[[\d.]+, over 100\]", "", text.replace("\\", ""))
    return [" ".join(line.split()) for line in text.splitlines()]


def assert_one_value(folder):
    rows, checked = stored_rows(folder), 0
    datasets = json.loads((folder / "run.json").read_text())["datasets"].values()
    notes = [note.rpartition(": ")[2][:20] for about in datasets for note in about["notes"]]
    by_method = dict(list(rows.groupby("who")))
    pages = [path for form in ("html", "md", "tex") for path in folder.rglob(f"*.{form}")]
    for line in {line for page in pages for line in lines_of(page)}:
        if any(note in line for note in notes):  # A dataset's own description
            continue
        cells = [re.split(r"\[| \(", cell.strip())[0] for cell in line.split("|")]
        named = [by_method[cell] for cell in cells if cell in by_method and cell]
        candidates = pd.concat(named) if named else rows
        for match in FIGURE.finditer(line):
            is_turned_gap = len(named) == 1 and is_among(match, rows) and match[0][0] in "+-"
            assert match[0] in STATED or is_among(match, candidates) or is_turned_gap, line
            checked += 1
    assert checked > 10
    studies = [path.stem for path in folder.glob("raw/*.jsonl")]
    written = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}
    others = {name for name in written - file_names(studies) if not name.startswith((".", "raw"))}
    assert others <= {"run.json", "rivals.jsonl", "written.json"}


RUNS = {
    "bias": "run fairness null-bias ranking -m corr -m marginal -d sim:equal-effects --trials 20",
    "sweep": "run ranking -m corr -m guess -d sim:narrow --trials 8 --sweep n=50,99 "
    "--sweep noise=0,1",
    "own study": "run top-hit -m corr -m guess -d sim:narrow -d sim:blocks --trials 8",
    "judged": "run usefulness decoys selection -m marginal -m random -d sim:narrow --trials 8",
    "coverage": "run coverage -m additive -d sim:effects --trials 8",
    "compare": "compare corr -d formulas -d trees -d kinds --trials 20",
    "tuning": "compare corr --suite outside --designs tuning -d formulas --trials 8",
}


@pytest.mark.parametrize("kind", RUNS)
def test_of_a_run(kind, undrawn):
    ok(*RUNS[kind].split(), "--plugin", plugin(CHEAP + OWN_STUDY))
    assert_one_value(Path("results"))


@pytest.mark.parametrize("folder", ["reports/format-1", "promises/dcbf0da/folder"])
def test_of_a_released_folder(folder, undrawn):
    written = shutil.ignore_patterns("tables", "*.md")
    shutil.copytree(ROOT / "tests" / folder, "results", ignore=written)
    ok("report", "results")
    assert_one_value(Path("results"))


def test_the_check_finds_a_figure_that_is_off(undrawn):
    ok(*RUNS["own study"].split(), "--plugin", plugin(CHEAP + OWN_STUDY))
    page = Path("results/tables/top-hit.md")
    page.write_text(FIGURE.sub(lambda match: f"{float(match[1]) + 0.002:.3f}", page.read_text()))
    with pytest.raises(AssertionError):
        assert_one_value(Path("results"))


def test_lettering_is_legible_at_the_width_of_an_article(without_pdfs):
    shutil.copytree(ROOT / "tests/reports/format-1", "results")
    ok("report", "results")
    for path in Path("results/figures").glob("*.svg"):
        width = float(ElementTree.parse(path).getroot().get("width").removesuffix("pt"))
        smallest = min(
            map(float, re.findall(r"font(?:-size)?: [^\"]*?([\d.]+)px", path.read_text()))
        )
        assert smallest * 345 / width >= 7, path


def towns(seed=0, n=600):
    rng = np.random.default_rng(seed)
    town = np.r_[rng.integers(20, size=n - 2), 20, 20]
    X = pd.DataFrame({"town": [f"t{k}" for k in town], "sex": rng.integers(1, 3, n)})
    X["age"] = np.where(rng.random(n) < 0.1, np.nan, rng.normal(50, 10, n))
    return X, np.sin(town) + X["sex"] + rng.normal(size=n) + 3 * (town == 20)


def test_of_the_analysts_page():
    X, y = towns()
    path = benchmarks.explain(X, y, fdr=0.025).to_html("page.html")
    encoded = re.findall(r'href="data:text/csv;base64,([^"]*)"', path.read_text())
    frames = [pd.read_csv(io.BytesIO(base64.b64decode(each))) for each in encoded]
    cells = pd.concat(pd.to_numeric(frame[name], "coerce") for frame in frames for name in frame)
    rows = pd.DataFrame({"value": cells.dropna().to_numpy(float)})
    shown = " ".join(lines_of(path)).partition("A paragraph for a paper")[0]
    numbers = re.findall(rf"(?<![\w.<]){NUMBER}(?![\de%])", shown)
    assert len(numbers) > 50 and "at most 2.5%" in shown
    assert [k for k in numbers if k not in STATED and not is_among(FIGURE.match(k), rows)] == []


@pytest.mark.parametrize("classes", [0, 2, 9])
def test_a_caption_names_only_what_its_plot_draws(classes):
    X, y = towns(n=3000)
    y = pd.qcut(y, classes, labels=[f"c{k}" for k in range(classes)]).astype(str) if classes else y
    explanation = benchmarks.explain(X[["town", "sex"]], y)
    charts = effects.curve_charts(tidy_effects.explained(explanation._effects, "y"))
    assert len(charts) == 2
    for chart in charts:
        (axis,) = chart.figure().axes
        ticks = [label.get_text() for label in axis.get_xticklabels()]
        assert re.search(r"highest at (\w+)", chart.caption)[1] in ticks and "t20" not in ticks
        assert ticks == ["1", "2"] or chart.caption.startswith("town")
        assert not classes or np.abs(axis.get_ylim()).max() < 1.1
        if classes > 2:
            assert re.search(r"y is (c\d)", chart.caption)[1] in axis.get_legend_handles_labels()[1]


def test_the_methods_paragraph_tells_all_that_was_done():
    X, y = towns()
    X.assign(y=y.mask(y.index < 3) + 9, end=np.resize([1, 2, 2], len(y)), same=1).to_csv("t.csv")
    ok("rank", "t.csv", "--target", "y", "--event", "end=2", "--drop", "sex", "--out", ".")
    said = " ".join(lines_of(Path("ranking.html"))).partition("A paragraph for a paper")[2]
    said = said.partition("How the table was read")[0]
    for fact in ("3 of 600 rows", "(as asked): sex", "same", "2 counts as the event", "blanks"):
        assert fact in said
    assert "--" not in said and "neighbouring rows" in said


def test_the_page_of_a_fitted_model_tells_of_no_other_and_of_no_skill_first():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(400, 3)), rng.normal(size=400)
    with pytest.warns(UserWarning, match="guessing"):
        found = benchmarks.explain(X[200:], y[200:], LinearRegression().fit(X[:200], y[:200]))
    page = found.to_html("page.html")
    assert "no better than guessing" in page.read_text().split("<li>")[1]
    said = " ".join(lines_of(page))
    assert not re.search(r"are refitted|shuffled|above noise|forest|halves", said)
