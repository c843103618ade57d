"""Every example in the manual runs, and prints what its page shows.

A page's `python` and `console` blocks run in order, in one folder and one namespace. A `text` block
that directly follows a `python` block is what that prints. In a `console` block, each line that
starts with `$ ` is a command, and the lines under it are its standard output. A line of three dots
stands for any lines. A `python` block whose first line is `# NAME.py` is saved as that file.
"""

import io
import math
import re
import runpy
import shlex
from contextlib import redirect_stdout
from decimal import Decimal
from pathlib import Path

import pytest

from helpers import ROOT, SHARED, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```(python|console)\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
READS_SHARED_DATA = {"debias.md"}
RUN_ELSEWHERE = {"tutorial.md"}  # by test_installation.py and .ci/floors, on an installed wheel


def is_close(shown, printed):
    """A count must be equal. Another processor's rounding may move any other number a little."""
    if "e" in shown and float(shown) > 0 and float(printed) > 0:
        return math.isclose(math.log(float(shown)), math.log(float(printed)), rel_tol=0.05)
    if "." not in shown:
        return float(shown) == float(printed)
    last_digit = 10.0 ** Decimal(shown).as_tuple().exponent
    return math.isclose(float(shown), float(printed), rel_tol=0.02, abs_tol=1.5 * last_digit)


def is_same_line(shown, printed):
    first, second = NUMBER.split(shown), NUMBER.split(printed)
    words = [["".join(text.split()) for text in parts[::2]] for parts in (first, second)]
    return words[0] == words[1] and all(map(is_close, first[1::2], second[1::2]))


def agree(shown, printed):
    if not shown:
        return not printed
    if shown[0].strip() == "...":
        return any(agree(shown[1:], printed[k:]) for k in range(len(printed) + 1))
    return bool(printed) and is_same_line(shown[0], printed[0]) and agree(shown[1:], printed[1:])


def assert_shows(shown, printed):
    lines = [[line for line in text.splitlines() if line.strip(" ─")] for text in (shown, printed)]
    assert agree(*lines), f"The page shows\n{shown}\nbut the example prints\n{printed}"


def run_commands(block):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        words = shlex.split(command)
        assert words[:3] == ["python", "-m", "benchmarks"]
        done = cli(*words[3:])
        assert done.code == 0, done.err
        assert_shows(shown, done.out)


def run_examples(page):
    names = {"__name__": "example"}
    for language, code, shown in EXAMPLE.findall((ROOT / page).read_text()):
        if language == "console":
            run_commands(code)
            continue
        if file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code)
            continue
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert_shows(shown, printed.getvalue())
    return names


def with_examples():
    for page in PAGES:
        if page.name not in RUN_ELSEWHERE and EXAMPLE.search(page.read_text()):
            marks = [pytest.mark.needs("shared")] if page.name in READS_SHARED_DATA else []
            yield pytest.param(page, marks=marks, id=page.name)


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)  # A narrow terminal would split the tables.
    if SHARED.is_dir():
        monkeypatch.setenv("DEBIAS_BENCH_DATA", str(SHARED))


@pytest.mark.pinned
@pytest.mark.parametrize("page", list(with_examples()))
def test_the_examples_print_what_the_page_shows(page):
    run_examples(page)


@pytest.mark.parametrize(
    ("shown", "printed", "is_same"),
    [
        ("bmi  0.071  True", "bmi 0.072 True", True),
        ("bmi 0.071", "bmi 0.081", False),
        ("bmi 0.071", "bmi -0.071", False),
        ("bmi 0.071", "bp 0.071", False),
        ("s5 442 rows", "s5 441 rows", False),
        ("q 8.1e-64", "q 2e-63", True),
        ("q 8.1e-64", "q 0.0001", False),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a", "a\nb", False),
        ("", "a", False),
    ],
)
def test_a_wrong_output_is_noticed(shown, printed, is_same):
    assert agree(shown.splitlines(), printed.splitlines()) == is_same


def test_each_study_designs_example_finds_its_truth():
    names = run_examples("docs/designs.md")
    ratios = {"survival": 0.5, "late_entry": 0.5, "rates": 2, "counts": 3.5}
    differences = {"weights": 1, "clusters": 1, "series": 1, "place": 1, "panel": 0}
    for kind, truths in (("ratio", ratios), ("difference", differences)):
        for name, truth in truths.items():
            low, high = names[name][[f"{kind}_low", f"{kind}_high"]]
            assert low < truth < high < low + max(truth, 0.6), name


@pytest.mark.needs("shared")
def test_the_titanics_useless_columns_lead_its_class_until_they_are_debiased():
    table = run_examples("docs/debias.md")["found"]
    useless = table.filter(like="useless", axis=0)
    assert useless["raw"].min() > table["raw"]["class"] and table["debiased_low"]["class"] > 0
    assert (useless["debiased_low"] < 0).all() and (useless["debiased"] < 0.01).all()


def test_links_in_the_docs_lead_somewhere():
    links = [(p, link) for p in PAGES for link in re.findall(r"\]\(([^)#]+)", p.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.pinned
def test_the_docs_say_what_the_stored_results_do():
    generate = runpy.run_path(str(ROOT / "docs/generate.py"))
    texts = {page: page.read_text() for page in generate["PAGES"]}
    assert all(f"stored: {name} " in "".join(texts.values()) for name in generate["BLOCKS"])
    for page, text in texts.items():
        assert generate["filled"](page) == text, "Run python docs/generate.py."
