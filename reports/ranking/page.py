"""The page of `rank --out`."""

from collections.abc import Sequence
from pathlib import Path

import benchmarks
from benchmarks._analysis.ranking import Ranking
from benchmarks._core.data import checksum
from benchmarks._core.disk import write_atomically
from benchmarks._core.errors import listing

from .._canvas import Chart
from .._page import render
from . import figures, words
from .table import as_table


def write(
    ranking: Ranking, method: str, file: str, target: str, folder: Path, warnings: Sequence[str]
) -> Path:
    """Write the page, and return its path."""
    data = ranking.data
    classes = f" of {listing(data.classes)}" if data.classes else ""
    doubts = [note for note in data.notes if getattr(note, "kind", "") == "doubt"]
    bars = (
        "The leading columns. Grey bars are no longer than noise can make them. Lines span the "
        f"ranks over {len(ranking.scores)} seeds."
    )
    effects = (
        "The target against each leading column alone, in tenths of the rows or at its commonest "
        "levels, with 95% intervals for independent rows."
    )
    page = render(
        "ranking.html",
        target=target,
        file=file,
        findings=list(words.findings(ranking)),
        warnings=[*words.cautions(ranking), *warnings, *doubts[:10]],
        meaning=" ".join(words.meaning(ranking)),
        charts=[
            Chart("ranking", bars, lambda: figures.bars(ranking, method)),
            Chart("effects", effects, lambda: figures.effects(ranking, target)),
        ],
        table=as_table(ranking, method),
        notes=[f"{len(data.y)} rows. The task is {data.task}{classes}.", *data.notes],
        provenance=f"debias-bench {benchmarks.__version__}; {method} on the {ranking.engine} "
        f"engine; seed {ranking.seed}; SHA-256 of the coded table {checksum(data)[:12]}.",
    )
    write_atomically(folder / "ranking.html", page)
    return folder / "ranking.html"
