"""A command replaces only what it wrote."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import benchmarks
from benchmarks._core.ledger import Ledger
from benchmarks._harness import folder
from helpers import ROOT, mixed, ok, refused, stored

RUN = ("run", "ranking", "-m", "random", "-d", "sim:narrow", "--trials", 1)
RELEASED = ROOT / "tests" / "promises" / "6a5e390" / "folder"
OWN = "@article{mine, title = {Mine}}\n"


def put(name):
    (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(OWN)
    return path


def contents(name):
    return {path: path.read_bytes() for path in Path(name).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "name",
    [
        "references.bib", "report.html", "tables/ranking.csv", "figures/ranking-roc.pdf",
        "raw/ranking.jsonl", "rivals.jsonl", "leaderboard.md", "written.json",
    ],
)  # fmt: skip
def test_a_file_in_the_way_stops_the_command_before_any_work(name):
    path = put(f"results/{name}")
    assert str(path) in refused(*RUN, "--out", "results")
    assert str(path) in refused("merge", RELEASED, "--out", "results")
    assert contents("results") == {path: OWN.encode()}


def test_other_files_stay_and_so_does_an_edit(undrawn):
    others = [put(f"results/{name}") for name in ("raw/own.jsonl", "tables/own.csv", "notes.md")]
    assert "Warning" not in ok(*RUN).err + ok("report", "results").err
    edited = put("results/tables/ranking.tex")
    assert str(edited) in refused(*RUN, "--trials", 2) and str(edited) in refused(
        "report", "results"
    )
    assert all(path.read_text() == OWN for path in [*others, edited])
    edited.unlink()
    assert "0 tasks to run" in ok(*RUN).err


def test_a_released_folder_keeps_a_bibliography_that_the_user_put_there(undrawn):
    shutil.copytree(RELEASED, "results")
    path = put("results/references.bib")
    assert str(path) in refused("report", "results") and path.read_text() == OWN


def test_rank_replaces_only_its_own_page(undrawn):
    pd.DataFrame(mixed().X).add_prefix("x").assign(y=mixed().y).to_csv("t.csv", index=False)
    command = ("rank", "t.csv", "--target", "y", "--out", "out")
    assert str(put("out/ranking.html")) in refused(*command)
    Path("out/ranking.html").unlink()
    assert "Wrote" in ok(*command).err and "Wrote" in ok(*command).err


def test_run_and_compare_do_not_share_the_default_folder():
    assert folder.default("run") == folder.default("compare") == Path("results")
    options = {"datasets": "sim:narrow", "trials": 1, "jobs": 1}
    ran = benchmarks.run("ranking", methods="by-name", **options)
    compared = benchmarks.compare("random", **options)
    assert (ran.folder, compared.folder) == (Path("results"), Path("results-compare"))
    assert stored() == 1 and folder.default("run") == Path("results")


def test_merge_refuses_two_versions_of_a_method_on_different_data():
    for power, name in enumerate(("narrow", "strobl-power")):
        mine = benchmarks.method("mine")(eval(f"lambda data, rng: data.X[0] ** {power}"))
        benchmarks.run("ranking", methods=mine, datasets=f"sim:{name}", trials=1, jobs=1, out=name)
    message = refused("merge", "narrow", "strobl-power", "--out", "both")
    assert "different versions of mine" in message and not Path("both").exists()


def test_a_folder_checked_out_with_windows_line_ends_opens_whole(capsys):
    shutil.copytree(RELEASED, "results")
    for path in Path("results").rglob("*.json*"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    ours, theirs = map(benchmarks.read_results, ("results", RELEASED))
    pd.testing.assert_frame_equal(ours.leaderboard(), theirs.leaderboard())
    assert "damaged" not in capsys.readouterr().err


def copied(source, target):
    """As `cp -r source/* target/` does: without the hidden files."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)


def test_a_copy_is_redrawn_also_over_an_older_one_and_keeps_an_edit(undrawn):
    for trials in (1, 2):
        ok(*RUN, "--trials", trials)
        copied("results", "copy")
        ok("report", "copy")
    edited, refused_too = put("copy/tables/ranking.csv"), put("copy/references.bib")
    assert str(refused_too) in refused("report", "copy")
    refused_too.unlink()
    assert str(edited) in refused("report", "copy") and edited.read_text() == OWN
    assert not Path("copy/earlier").exists()


def test_a_folder_with_no_checksums_loses_no_edit(undrawn):
    copied(RELEASED, "results")
    put("results/tables/ranking.csv")
    assert "earlier" in ok("report", "results").err
    assert OWN.encode() in contents("results/earlier").values()


def test_a_figure_of_the_users_stays_and_an_outdated_one_goes(undrawn):
    slides = put("results/figures/ranking-for-slides.pdf")
    ok(*RUN)
    assert Path("results/figures/ranking.svg").exists()
    ledger = Ledger(Path("results"), "written.json")
    ledger.write({"figures/gone.svg": b"old", "figures/edited.svg": b"old"})
    edited = put("results/figures/edited.svg")
    ok("report", "results")
    assert slides.read_text() == edited.read_text() == OWN
    assert not Path("results/figures/gone.svg").exists()
