"""Tables, labels and citations, as they go into a paper."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import benchmarks
from benchmarks.reports import _citations, _latex
from benchmarks.reports._board import overall, paper_table
from benchmarks.reports._canvas import shorts
from benchmarks.reports._latex_text import text
from benchmarks.reports._methods import Methods
from benchmarks.reports._sections import catalogue
from benchmarks.reports._table import Table
from helpers import CHEAP, cli, mixed, ok, plugin, stored_tables


def compiled(body, *programs, options=""):
    Path("all.tex").write_text(
        rf"\documentclass[{options}]{{article}}\begin{{document}}{body}\end{{document}}"
    )
    for program in programs or ["pdflatex"]:
        done = subprocess.run([program, "all"], capture_output=True, input=b"")
        assert done.returncode == 0, done.stdout[-2000:]
    return Path("all.log").read_text(errors="replace")


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("options", ["onecolumn", "twocolumn"])
def test_every_table_of_a_board_fits_an_article_and_has_its_own_label(options):
    tables, methods = stored_tables(), Methods(stored_tables())
    every = [paper_table.table(tables), overall.table(tables, methods.name)]
    every += [k for section in catalogue.sections(tables, methods).values() for k in section.tables]
    awkward = Table("Awkward", ["method", *"abc"], [["W" * 90, "x" * 200, "m " * 80, "1"]] * 60)
    body = _latex.tables("all", [*every, awkward])
    assert not re.search(r"Overfull|Float too large|multiply", compiled(body, options=options))
    assert len(set(re.findall(r"\\label\{(.*)\}", body))) == body.count(r"\begin{table*}")


@pytest.mark.needs("pdflatex")
def test_any_letter_compiles():
    letters = "".join(map(chr, [*range(0x20, 0x500), *range(0x2010, 0x2030), 0x4E2D, 0x1F600]))
    assert "Missing character" not in compiled("\n\n".join(map(text, letters)))
    assert text("IL-1β, âge") == r"IL-1$\beta$, {\^{a}}ge"


def test_the_table_for_a_paper_has_the_rows_that_are_chosen_and_their_gaps():
    whole = stored_tables().whole
    table = paper_table.table(stored_tables(), ["marginal", "ufi"])
    first, second = (dict(zip(table.header, row, strict=True)) for row in table.rows)
    gap = whole.gap("auc", next(k for k in whole.of("auc") if k.startswith("ufi[")), "marginal")
    assert (first["method"], first["gap"], second["method"]) == ("marginal", "", "ufi")
    assert second["gap"] == f"{gap.value:+.3f} ± {gap.high - gap.value:.3f}"
    assert "±" in second["AUC"] and "[" in second["handicap"] and second["FDR"] == "-"
    with pytest.raises(benchmarks.InputError, match="Did you mean 'ufi'"):
        paper_table.table(stored_tables(), ["uffi"])


def test_a_board_of_tuning_designs_says_so_in_its_table_for_a_paper(without_pdfs):
    failing = "\n    @benchmarks.method('bad')\n    def bad(data, rng): 1 / 0\n"
    own = ("--plugin", plugin(CHEAP + failing), "--suite", "outside", "--designs", "tuning")
    assert cli("compare", "corr", "bad", *own, "-d", "formulas", "--trials", 1).code == 1
    table = Path("results/paper-table.tex").read_text()
    assert "claim nothing" in table and "bad (failed)" in table and "random (control)" in table
    ok("report", "results", "-m", "corr", "-m", "rf")
    assert Path("results/paper-table.tex").read_text().count(r"\tabularnewline") == 3


def test_the_opening_figure_is_among_the_figures(without_pdfs):
    found = benchmarks.run(["null-bias", "fairness"], methods=["marginal"], trials=20)
    assert found.report().with_name("figures").joinpath("bias.svg").exists()


@pytest.mark.needs("pdflatex", "bibtex")
def test_bibtex_takes_every_entry_without_a_warning():
    works = dict.fromkeys(_citations.known().values(), [])
    assert len({work.key for work in works}) == len(works)
    for work in works:
        assert work.kind == "inproceedings" or "doi" in dict(work.fields)
    Path("all.bib").write_text(_citations.entries(works))
    body = r"\nocite{*}\bibliographystyle{plain}\bibliography{all}"
    compiled(body, "pdflatex", "bibtex", "pdflatex")
    assert "Warning" not in Path("all.blg").read_text()


def test_a_run_cites_this_package_and_ipss_where_it_selects_by_that(undrawn):
    own = {"methods": ["rf"], "datasets": ["sim:strobl-power"], "trials": 1, "engine": "fast"}
    for study in ("ranking", "selection"):
        works = benchmarks.run(study, out=study, **own).bibtex()
        assert f"version {benchmarks.__version__}" in works
        assert ("10.1093/bioinformatics/btaf299" in works) == (study == "selection")


WORDS = st.lists(st.sampled_from(["how much do you like ", "a", "b", "_", "1"]), max_size=9)


@given(st.lists(WORDS.map("".join), max_size=8, unique=True), st.integers(12, 44))
def test_short_labels_differ(names, most):
    found = shorts(names, most)
    assert len(set(found)) == len(names)
    assert all(own == name for own, name in zip(found, names, strict=True) if len(name) < most // 2)


def test_short_labels_keep_the_words_that_differ():
    names = [f"How satisfied are you with the {k} at your place of work" for k in ("pay", "hours")]
    first, second = shorts(names, 26)
    assert "pay" in first and "hours" in second and max(len(first), len(second)) <= 26


def test_rare_levels_that_move_the_target_are_shown():
    rng = np.random.default_rng(0)
    town = np.repeat(np.arange(30), [40] * 28 + [12] * 2)
    y = 3.0 * (town == 28) - 3.0 * (town == 29) + rng.normal(size=len(town))
    frame = pd.DataFrame({"town": [f"town {k}" for k in town], "x": rng.random(len(y)), "y": y})
    frame.sample(frac=1, random_state=0).to_csv("t.csv", index=False)
    said = ok("rank", "t.csv", "--target", "y", "--explain").out.partition("Contrasts")[2]
    assert "town 28" in said and "town 29" in said
    axis = benchmarks.explain(frame[["town", "x"]], frame["y"]).plot().axes[1]
    labels = [label.get_text() for label in axis.get_xticklabels()]
    assert (labels[0], labels[-1]) == ("town 29", "town 28")


def test_a_faint_treatment_among_many_columns_is_set_against_its_placebo():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 40))).add_prefix("x")
    frame["y"] = frame.iloc[:, :20].sum(axis=1) + rng.normal(size=400)
    frame["study_arm"] = rng.choice(["high", "low", "placebo"], 400, p=[0.4, 0.4, 0.2])
    frame.to_csv("t.csv", index=False)
    said = ok("rank", "t.csv", "--target", "y", "--explain").out
    assert re.findall(r"study_arm +placebo +(\w+)", said) == ["high", "low"]


def test_a_page_says_what_ranked_and_what_tested():
    pd.DataFrame(mixed().X).add_prefix("x").assign(y=mixed().y).to_csv("t.csv", index=False)
    ok("rank", "t.csv", "--target", "y", "-m", "rf", "--fdr", 0.1, "--out", ".")
    page = " ".join(Path("ranking.html").read_text().split())
    assert "ranked by rf. The tests" in page.partition("<h2")[0]
    assert "IPSS selects" not in page and "another selection" in page
