"""The output of the `rank` command."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import benchmarks
from benchmarks._analysis.ranking import Ranking, ranks
from benchmarks._core.data import checksum
from benchmarks._core.disk import write_atomically
from benchmarks._core.errors import listing

from . import _table
from ._canvas import COLOURS, Chart, label_rows, legend, logarithmic, panels
from ._page import render

_PLOTTED = 30


def records(ranking: Ranking) -> list[dict[str, Any]]:
    """A record for each column, best first."""
    data, scores = ranking.data, ranking.scores[0]
    own, plain = ranks(scores), ranks(ranking.plain)
    found = []
    for j in _order(ranking):
        record = {
            "feature": data.names[j],
            "type": "categorical" if data.categorical[j] else "continuous",
            "distinct": int(ranking.levels[j]),
            "importance": float(scores[j]),
            "rank": int(own[j]),
        }
        if ranking.q is not None:
            record |= {
                "q_value": float(ranking.q[j]),
                "selected": bool(ranking.q[j] <= ranking.fdr),
            }
        found.append(record | {"rf_rank": int(plain[j])})
    return found


def _order(ranking: Ranking) -> list[int]:
    return [int(j) for j in np.argsort(-ranking.scores[0], kind="stable")]


def _ranks_by_seed(ranking: Ranking) -> Any:
    """Shape (seeds, p), with the columns best first."""
    return np.array([ranks(scores) for scores in ranking.scores])[:, _order(ranking)]


def as_csv(ranking: Ranking) -> str:
    rows = records(ranking)
    header = [name for name in rows[0] if name != "rf_rank"]
    return _table.as_csv([header, *([row[name] for name in header] for row in rows)])


def _movement(plain: int, seeds: Any) -> str:
    """A word for a plain rank beyond all seeds' by two places, and by half the better rank."""
    if plain - seeds.max() >= max(2, seeds.max() / 2):
        return "hidden"
    return "inflated" if seeds.min() - plain >= max(2, plain / 2) else ""


def as_table(ranking: Ranking, method: str) -> _table.Table:
    rows = []
    for record, seeds in zip(records(ranking), _ranks_by_seed(ranking).T, strict=True):
        row = {name: str(record[name]) for name in ("rank", "feature", "type", "distinct")}
        row["importance"] = f"{record['importance']:.4g}"
        row["plain RF rank"] = f"{record['rf_rank']} {_movement(record['rf_rank'], seeds)}".strip()
        if len(seeds) > 1:
            row[f"ranks over {len(seeds)} seeds"] = f"{seeds.min()} to {seeds.max()}"
        if "q_value" in record:
            row["q-value"] = f"{record['q_value']:.3g}"
            row["selected"] = "yes" if record["selected"] else "no"
        rows.append(row)
    return _table.Table(f"Ranking by {method}", list(rows[0]), [[*row.values()] for row in rows])


def _findings(ranking: Ranking) -> Iterator[str]:
    rows = records(ranking)
    yield f"The highest scores go to {listing(row['feature'] for row in rows[:3])}."
    leading = {
        row["feature"]: _movement(row["rf_rank"], seeds)
        for row, seeds in zip(rows, _ranks_by_seed(ranking).T, strict=True)
        if min(row["rank"], row["rf_rank"]) <= 10
    }
    for word, side in (("hidden", "lower"), ("inflated", "higher")):
        if moved := [name for name, movement in leading.items() if movement == word]:
            yield f"A plain random forest ranks these much {side}: {listing(moved)}."
    if ranking.fdr is not None:
        chosen = listing((row["feature"] for row in rows if row["selected"]), 30) or "nothing"
        yield f"At a false discovery rate of {ranking.fdr:g}, IPSS selects {chosen}."


def _figure(ranking: Ranking, method: str) -> Any:
    rows, seeds = records(ranking)[:_PLOTTED], _ranks_by_seed(ranking)[:, :_PLOTTED]
    figure, (left, right) = panels(["", ""], 0.5 + 0.24 * len(rows), "", sharey=True)
    places, own = np.arange(len(rows)), np.array([row["rank"] for row in rows])
    left.barh(places, [row["importance"] for row in rows], color=COLOURS[1], height=0.7)
    reach = [own - seeds.min(axis=0), seeds.max(axis=0) - own]
    ours = right.errorbar(own, places, xerr=reach, fmt="o", color=COLOURS[1])
    (plain,) = right.plot([row["rf_rank"] for row in rows], places, "x", color=COLOURS[0])
    for axis, name in ((left, "importance"), (right, "rank")):
        label_rows(axis, [row["feature"] for row in rows])
        axis.set_xlabel(name)
    right.locator_params(axis="x", integer=True)
    if right.get_xlim()[1] > 2 * _PLOTTED:
        logarithmic(right, "x")
    legend(figure, [ours, plain], [method, "plain random forest"])
    return figure


def write(ranking: Ranking, method: str, file: str, target: str, folder: Path) -> Path:
    """Write the page, and return its path."""
    data = ranking.data
    caption = f"The leading columns. Lines span the ranks over {len(ranking.scores)} seeds."
    classes = f" of {listing(data.classes)}" if data.classes else ""
    page = render(
        "ranking.html",
        target=target,
        file=file,
        findings=list(_findings(ranking)),
        chart=Chart("ranking", caption, lambda: _figure(ranking, method)),
        table=as_table(ranking, method),
        notes=[f"{len(data.y)} rows. The task is {data.task}{classes}.", *data.notes],
        provenance=f"debias-bench {benchmarks.__version__}; {method} on the {ranking.engine} "
        f"engine; seed {ranking.seed}; SHA-256 of the coded table {checksum(data)[:12]}.",
    )
    write_atomically(folder / "ranking.html", page)
    return folder / "ranking.html"
