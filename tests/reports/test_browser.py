"""The pages in a real browser, wide and narrow."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from benchmarks._harness import boards
from benchmarks._harness.tidy import Tidy
from benchmarks.reports._board import explorer
from benchmarks.reports._methods import Methods
from helpers import CHEAP, cli, mixed, ok, plugin

pytestmark = pytest.mark.needs("chromium", "chromedriver")

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
LOOK = """return {
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    images: [...document.images].map(image => image.naturalWidth),
    small: [...document.querySelectorAll(".small img")].map(image => image.clientWidth),
    fetched: performance.getEntriesByType("resource").length + document.scripts.length,
    headings: [...document.querySelectorAll("h2")].map(heading => heading.innerText),
    dead: [...document.links].filter(
        a => a.hash && !document.getElementById(a.hash.slice(1))).length,
    text: document.body.innerText,
}"""


@pytest.fixture
def browser(monkeypatch):
    from selenium import webdriver

    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS.split(), *(["--no-sandbox"] if as_root else [])]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as own:
        yield own


def visit(browser, path, width):
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(Path(path).absolute().as_uri())
    return browser.execute_script(LOOK)


@pytest.fixture
def look(browser):
    def at_each_width(path):
        for width in (1280, 360):
            seen = visit(browser, path, width)
            assert seen["overflow"] == seen["fetched"] == seen["dead"] == 0
            assert seen["images"] and all(seen["images"])
        return seen

    return at_each_width


def test_the_report(look, without_pdfs):
    shutil.copytree(Path(__file__).parent / "format-1", "results")
    ok("report", "results")
    shutil.move("results/report.html", "alone.html")
    seen = look("alone.html")
    assert seen["headings"][:5] == ["Ranking", "Null selection", "Selection", "Accuracy", "Timing"]
    assert seen["headings"][-2:] == ["The paper", "Provenance"]
    assert "mean AUC" in seen["text"][:600] and not re.search(r"\bnan\b", seen["text"])


def test_the_ranking_page(look):
    names = ["<script>alert(1)</script>", "x" * 200, "c", "d", "e", "f"]
    pd.DataFrame(mixed().X, columns=names).assign(y=mixed().y).to_csv("own.csv", index=False)
    ok("rank", "own.csv", "--target", "y", "--engine", "fast", "--out", ".")
    seen = look("ranking.html")
    assert names[0] in seen["text"] and "None of this shows cause" in seen["text"]
    assert seen["headings"][:4] == [
        "The ranking",
        "In which direction",
        "By how much",
        "Interactions",
    ]
    assert len(seen["small"]) == 2 and max(seen["small"]) <= 360  # They need no scrolling.


ROWS = """return [...document.querySelectorAll(arguments[0] + " tr")].map(
    row => [...row.cells].map(cell => cell.innerText))"""
RANDOM = "</script><img src=x>"


def shown(browser, place="#standings"):
    header, *rows = browser.execute_script(ROWS, place)
    return pd.DataFrame(rows, columns=header)


def test_the_board_to_explore_shows_the_tidy_tables(browser):
    from selenium.webdriver.support.select import Select

    def choose(**values):
        for name, value in values.items():
            Select(browser.find_element("id", name)).select_by_value(value)

    def agrees(part, measure="auc", column="AUC"):
        rows = figures[(figures["part"] == part) & (figures["measure"] == measure)]
        found = shown(browser)
        assert list(found["method"]) == list(map(methods.name, rows["method"]))
        values = found[column].str.extract(r"^([\d.]+)")[0].astype(float)
        assert list(values) == pytest.approx(list(rows["value"]), abs=0.0051, nan_ok=True)
        places = rows["place"].map("{:.0f}".format).where(rows["place"].notna(), rows["standing"])
        assert list(found["place"]) == list(places)
        return found.set_index("method")

    results = boards.read("field")
    for about in results.manifest["series"].values():
        about["method"] = RANDOM if about["method"] == "random" else about["method"]
    results.manifest["methods"][RANDOM] = results.manifest["methods"]["random"]
    tables = Tidy(results).standings
    methods = Methods(tables)
    figures, gaps = (
        pd.DataFrame(rows, columns=next(rows)) for rows in (tables.figure_rows(), tables.gap_rows())
    )
    Path("board.html").write_bytes(explorer.page(tables, methods, []))

    seen = visit(browser, "board.html", 360)
    assert seen["overflow"] == seen["dead"] == 0 and not seen["images"]
    assert "version 2 of the board, at seed 0" in seen["text"] and "earlier board" in seen["text"]
    found = agrees("")
    assert found["place"][RANDOM] == "control" and found["place"]["cpi"] == "apart"
    assert re.fullmatch(r"[\d.]+ \[[\d.]+, [\d.]+\], fair", found["handicap"]["true-model"])
    for part in ("family=formulas", "task=classification", "rows=under 100"):
        choose(part=part.replace("=", ": "))
        agrees(part)
    choose(part="trait: products")
    agrees("trait=products", "handicap", "handicap")
    choose(part="the whole board")
    browser.find_element("xpath", "//button[.='useless bias']").click()
    agrees("", "useless_bias", "useless bias")

    assert found["FDR"]["ufi"] == "not tested"
    choose(measure="auc", reference="marginal", rival="recommended")
    duel = shown(browser, "#gaps").set_index("on")
    gap = gaps.query("part == '' and measure == 'auc' and method == 'recommended'")
    gap = gap.set_index("other").loc["marginal"]
    by = "by {value:.3f} [{low:.3f}, {high:.3f}], clearly".format(**gap)
    assert duel.loc["the whole board", "marginal is"] == f"behind {by}"
    assert shown(browser).set_index("method")["against marginal"]["recommended"] == f"ahead {by}"
    assert "family: wide" in duel.index and browser.execute_script(LOOK)["overflow"] == 0

    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    plain = visit(browser, "board.html", 1280)["text"]
    assert found["AUC"]["recommended"].split()[0] in plain
    assert "Place by" not in plain and RANDOM in plain


FLAKY = """
    @benchmarks.method("flaky")
    def flaky(data, rng):
        assert rng.random() < 0.7, "unlucky"
        return data.X.var(axis=0)
"""
IN_VIEW = """const box = arguments[0].getBoundingClientRect();
    return box.left >= 0 && box.right <= innerWidth && box.bottom <= innerHeight"""


def test_the_pages_of_a_compare(browser, without_pdfs):
    from selenium.webdriver.support.select import Select

    own = ("--plugin", plugin(CHEAP + FLAKY), "-d", "formulas", "-d", "kinds", "--trials", 20)
    assert cli("compare", "corr", "flaky", *own).code == 1
    seen = visit(browser, "results/report.html", 1280)
    marked = browser.find_elements("css selector", "#answer tr.own")
    assert [row.text.split()[0] for row in marked] == ["corr", "flaky"]
    assert all(browser.execute_script(IN_VIEW, row) for row in marked)
    assert browser.execute_script("return document.documentElement.scrollHeight") < 6 * 800
    first = browser.find_element("id", "answer").text
    assert re.search(r"gap to \S+ the best of the others, is -0\.\d+ \[", first)
    assert re.search(r"\d+ tasks of flaky failed, most with: AssertionError: unlucky", first)
    place = re.search(r"corr takes place (\d+) of (\d+)", first)
    header, *rows = browser.execute_script(ROWS, "#answer > table")
    report = pd.DataFrame(rows, [row[0].split()[0] for row in rows], header)
    assert "selection was not tested" in seen["text"]

    browser.find_element("link text", "Sort and filter the board").click()
    board = shown(browser).set_index("method")
    placed = board.index[board["place"].str.isdigit()]
    assert (board["place"]["corr"], str(len(placed))) == place.groups()
    assert list(report["AUC"]) == list(board["AUC"][report.index])
    assert list(report["handicap"].str[:4]) == list(board["handicap"][report.index].str[:4])

    Select(browser.find_element("id", "measure")).select_by_value("seconds")
    before = shown(browser)
    browser.find_element("link text", "The report").click()
    browser.back()
    assert browser.find_element("id", "measure").get_property("value") == "seconds"
    pd.testing.assert_frame_equal(shown(browser), before)

    for page in ("report", "leaderboard"):
        assert visit(browser, f"results/{page}.html", 360)["overflow"] == 0
    box = browser.find_element("css selector", "#standings .scroll")
    browser.execute_script("arguments[0].scrollIntoView(); arguments[0].scrollLeft = 1000", box)
    assert box.get_property("scrollLeft") > 0
    assert browser.execute_script(IN_VIEW, box.find_element("css selector", "td.name"))


def test_the_analysts_page_opens_with_the_design_and_keeps_gains_in_view(browser):
    names = [f"How far do you agree with statement number {k} about your job" * 2 for k in "abcdef"]
    frame = pd.DataFrame(mixed().X, columns=names).assign(y=mixed().y)
    frame.assign(home=frame.index // 2, w=1 + frame.index % 3).to_csv("own.csv", index=False)
    ok("rank", "own.csv", "--target", "y", "--cluster", "home", "--weights", "w", "--out", ".")
    visit(browser, "ranking.html", 1024)
    top = browser.find_element("id", "design")
    assert "Clusters, by home" in top.text and "Sampling weights, by w" in top.text
    assert browser.execute_script(IN_VIEW, top)
    direction = browser.find_element("xpath", "//th[.='direction']")
    browser.execute_script("scrollBy(0, arguments[0].getBoundingClientRect().top)", direction)
    assert browser.execute_script(IN_VIEW, direction)


def test_the_manual_can_be_searched_from_disk(browser):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.wait import WebDriverWait

    pytest.importorskip("zensical", reason="the extra docs is not installed")
    root = Path(__file__).parents[2]
    shutil.copy(root / "mkdocs.yml", ".")
    shutil.copytree(root / "docs", "docs")
    subprocess.run([sys.executable, "-m", "zensical", "build"], check=True, capture_output=True)
    visit(browser, "site/index.html", 1280)
    fetched = "return [...document.scripts].filter(own => own.src.startsWith('http')).length"
    assert browser.execute_script(fetched) == 0
    browser.find_element("css selector", ".md-search__button").click()
    found = """return [...document.querySelectorAll("*")].some(own => own.shadowRoot
        ?.querySelector("a[href*='designs.html']"))"""
    typing = """return document.activeElement.shadowRoot?.activeElement?.tagName == 'INPUT'"""
    WebDriverWait(browser, 20).until(lambda _: browser.execute_script(typing))
    for key in "censored":  # Each key starts a search, whose answer must not empty the box.
        ActionChains(browser).send_keys(key).pause(0.15).perform()
    assert browser.execute_script(typing.replace("tagName == 'INPUT'", "value")) == "censored"
    WebDriverWait(browser, 20).until(lambda _: browser.execute_script(found))
