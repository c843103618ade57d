"""The pages in a real browser, wide and narrow."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from helpers import mixed, ok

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
    dead: [...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length,
    text: document.body.innerText,
}"""


@pytest.fixture
def look(monkeypatch):
    from selenium import webdriver

    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS.split(), *(["--no-sandbox"] if as_root else [])]:
        options.add_argument(flag)
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:

        def at_each_width(path):
            for width in (1280, 360):
                size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
                browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
                browser.get(Path(path).absolute().as_uri())
                seen = browser.execute_script(LOOK)
                assert seen["overflow"] == seen["fetched"] == seen["dead"] == 0
                assert seen["images"] and all(seen["images"])
            return seen

        yield at_each_width


def test_the_report(look, without_pdfs):
    shutil.copytree(Path(__file__).parent / "format-1", "results")
    ok("report", "results")
    shutil.move("results/report.html", "alone.html")
    seen = look("alone.html")
    assert seen["headings"][0] == "Leaderboard" and "What was found" in seen["headings"]
    assert seen["headings"][-2:] == ["The paper", "Provenance"]
    assert " ± " in seen["text"] and "nan" not in seen["text"].replace("Provenance", "")


def test_the_ranking_page(look):
    names = ["<script>alert(1)</script>", "x" * 200, "c", "d", "e", "f"]
    pd.DataFrame(mixed().X, columns=names).assign(y=mixed().y).to_csv("own.csv", index=False)
    ok("rank", "own.csv", "--target", "y", "--engine", "fast", "--out", ".")
    seen = look("ranking.html")
    assert names[0] in seen["text"] and "None of this shows cause" in seen["text"]
    assert seen["headings"][:4] == [
        "How much each column matters",
        "In which direction",
        "By how much",
        "Interactions",
    ]
    assert len(seen["small"]) > 2 and max(seen["small"]) <= 360  # They need no scrolling.
