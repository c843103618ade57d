"""A ranking as CSV and as a table."""

import math
from collections.abc import Iterable

from benchmarks.answers import Column, Place, Ranked

from .. import _table
from .estimates import gain_text, p_text

_CSV = ("feature", "type", "distinct", "importance", "rank", "q_value", "selected")
_GAINS = ("gain", "gain_low", "gain_high")
_FIRST = ("rank", "feature", "gain [95%]", "direction", "selected", "q-value", "importance")
_REMARKS = ("direction_of", "higher", "gain_note")


def as_csv(ranked: Ranked) -> str:
    records = [place.record for place in ranked.places]
    header = [name for name in (*_CSV, *_GAINS, "direction", *_REMARKS) if name in records[0]]
    return _table.as_csv([header, *([record[name] for name in header] for record in records)])


def _selected(place: Place) -> str:
    record = place.record
    answer = "as a set" if record.get("twins") else "no"
    if record["selected"]:
        answer = "yes"
    return f"{answer} ({record['why']})" if record.get("why") else answer


def _cells(place: Place) -> dict[str, str]:
    record = place.record
    cells = {name: str(record[name]) for name in ("rank", "feature", "type", "distinct")}
    cells["importance"] = f"{record['importance']:.3g}"
    if "rf_rank" in record:
        cells["above noise"] = "yes" if place.above_noise else "no"
        cells["plain RF rank"] = f"{record['rf_rank']} {place.movement}".strip()
    if len(place.ranks) > 1:
        heading = f"ranks over {len(place.ranks)} seeds and samples"
        cells[heading] = f"{min(place.ranks)} to {max(place.ranks)}"
    if "q_value" in record:
        cells["q-value"] = p_text(record["q_value"])
        cells["selected"] = _selected(place)
    if "gain" in record:
        gains = (math.nan if record[name] is None else record[name] for name in _GAINS)
        cells["gain [95%]"] = gain_text(*gains)
        cells["direction"] = record["direction"]
    return cells


def as_table(ranked: Ranked) -> _table.Table:
    rows = [_cells(place) for place in ranked.places]
    cells = [list(row.values()) for row in rows]
    return _table.Table(f"Ranking by {ranked.method}", list(rows[0]), cells)


def _columns(table: _table.Table, wanted: Iterable[str], caption: str = "") -> _table.Table:
    places = [list(table.header).index(name) for name in wanted]
    header, *rows = ([row[j] for j in places] for row in [table.header, *table.rows])
    return _table.Table("", ["column" if k == "feature" else k for k in header], rows, caption)


def for_the_page(ranked: Ranked) -> _table.Table:
    return _columns(as_table(ranked), _FIRST)


def beside_a_forest(ranked: Ranked) -> _table.Table:
    table = as_table(ranked)
    rest = (name for name in table.header if name not in _FIRST)
    caption = (
        "Distinct counts a column's values. Above noise says whether its importance is more than a "
        "useless column reaches. A plain random forest (RF) ranks a hidden column much lower than "
        "this page does, and an inflated one much higher."
    )
    return _columns(table, ["rank", "feature", *rest], caption)


def as_read(columns: Iterable[Column]) -> _table.Table:
    rows = [list(map(str, column)) for column in columns]
    return _table.Table("How each column was read", ["column", "as", "values", "missing"], rows)
