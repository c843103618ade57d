"""A ranking as records, as CSV and as a table."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks._results import Ranking, distinct, ranks

from .. import _table
from .estimates import gain_text, p_text

_CSV = ("feature", "type", "distinct", "importance", "rank", "q_value", "selected")
_GAINS = ("gain", "gain_low", "gain_high")
_FIRST = ("rank", "feature", "gain [95%]", "direction", "selected", "q-value", "importance")
_REMARKS = ("direction_of", "higher", "gain_note")


def order(ranking: Ranking) -> list[int]:
    return [
        int(j) for j in np.argsort(-ranking.scores[0], kind="stable") if ranking.features.present[j]
    ]


def _type(ranking: Ranking, k: int) -> str:
    columns = ranking.features.columns[k]
    if len(columns) > 1:
        return "group"
    return "categorical" if ranking.data.categorical[columns[0]] else "continuous"


def records(ranking: Ranking) -> list[dict[str, Any]]:
    """A record for each feature, best first."""
    names, scores, chosen = ranking.features.names, ranking.scores[0], ranking.selection
    own = ranks(scores)
    plain = None if ranking.plain is None else ranks(ranking.plain)
    found, reasons = [], chosen.reasons(scores) if chosen and chosen.p is not None else []
    for k in order(ranking):
        record = {
            "feature": names[k],
            "type": _type(ranking, k),
            "distinct": int(ranking.levels[k]),
            "importance": float(scores[k]),
            "rank": int(own[k]),
        }
        if chosen is not None:
            record |= {"q_value": float(chosen.q[k]), "selected": bool(chosen.q[k] <= chosen.fdr)}
        if plain is not None:
            record |= {"rf_rank": int(plain[k]), "noise_level": ranking.noise}
        if chosen is not None and chosen.p is not None:
            twins = [names[j] for members in chosen.sets if k in members for j in members if j != k]
            record |= {"p_value": float(chosen.p[k]), "twins": twins, "why": reasons[k]}
        if (effects := ranking.effects) is not None:
            gains = (None if np.isnan(own) else own for own in effects.gains[:, k].tolist())
            record |= dict(zip(_GAINS, gains, strict=True)) | {"direction": effects.directions[k]}
            record |= {name: own[k] for name, own in effects.remarks.items()}
        found.append(record)
    return found


def ranks_by_seed(ranking: Ranking) -> Any:
    """Shape (seeds, features), with the features best first."""
    return np.array([ranks(scores) for scores in ranking.scores])[:, order(ranking)]


def as_csv(ranking: Ranking) -> str:
    rows = records(ranking)
    header = [name for name in (*_CSV, *_GAINS, "direction", *_REMARKS) if name in rows[0]]
    return _table.as_csv([header, *([row[name] for name in header] for row in rows)])


def movements(ranking: Ranking) -> list[str]:
    """For each feature, best first: a word for a plain rank beyond all seeds' by two places, and
    by half the better rank. It is inflated only if it has more values than most that it passes.
    """
    features = np.array(order(ranking))
    if ranking.plain is None:
        return [""] * len(features)
    plain, levels, found = ranks(ranking.plain)[features], ranking.levels[features], []
    for place, seeds in enumerate(ranks_by_seed(ranking).T):
        own, passed = plain[place], levels[:place][plain[:place] > plain[place]]
        if own - seeds.max() >= max(2, seeds.max() / 2):
            found.append("hidden")
        else:
            ahead = seeds.min() - own >= max(2, own / 2) and len(passed)
            found.append("inflated" * bool(ahead and levels[place] >= 2 * np.median(passed)))
    return found


def as_table(ranking: Ranking, method: str) -> _table.Table:
    rows, every = [], (records(ranking), ranks_by_seed(ranking).T, movements(ranking))
    for record, seeds, word in zip(*every, strict=True):
        row = {name: str(record[name]) for name in ("rank", "feature", "type", "distinct")}
        row["importance"] = f"{record['importance']:.3g}"
        if "rf_rank" in record:
            clear = record["importance"] > ranking.noise
            row["above noise"] = "yes" if clear else "no"
            word = word if clear or word == "inflated" else ""
            row["plain RF rank"] = f"{record['rf_rank']} {word}".strip()
        if len(seeds) > 1:
            row[f"ranks over {len(seeds)} seeds and samples"] = f"{seeds.min()} to {seeds.max()}"
        if "q_value" in record:
            row["q-value"] = p_text(record["q_value"])
            row["selected"] = (
                "yes" if record["selected"] else "as a set" if record.get("twins") else "no"
            )
            row["selected"] += f" ({record['why']})" if record.get("why") else ""
        if "gain" in record:
            row["gain [95%]"] = gain_text(*np.array([record[name] for name in _GAINS], float))
            row["direction"] = record["direction"]
        rows.append(row)
    return _table.Table(f"Ranking by {method}", list(rows[0]), [[*row.values()] for row in rows])


def _columns(table: _table.Table, wanted: Iterable[str], caption: str = "") -> _table.Table:
    places = [list(table.header).index(name) for name in wanted]
    header, *rows = ([row[j] for j in places] for row in [table.header, *table.rows])
    return _table.Table("", ["column" if k == "feature" else k for k in header], rows, caption)


def for_the_page(ranking: Ranking, method: str) -> _table.Table:
    return _columns(as_table(ranking, method), _FIRST)


def beside_a_forest(ranking: Ranking, method: str) -> _table.Table:
    table = as_table(ranking, method)
    rest = (name for name in table.header if name not in _FIRST)
    caption = (
        "Distinct counts a column's values. Above noise says whether its importance is more than a "
        "useless column reaches. A plain random forest (RF) ranks a hidden column much lower than "
        "this page does, and an inflated one much higher."
    )
    return _columns(table, ["rank", "feature", *rest], caption)


def as_read(data: Dataset) -> _table.Table:
    rows, counts = [], distinct(data.X)
    for j, name in enumerate(data.names):
        kind = "levels in order" if data.categorical[j] else "a number"
        kind = "two values" if counts[j] == 2 else "a date" if name in data.dates else kind
        kind = "levels with no order" if data.unordered is not None and data.unordered[j] else kind
        kind += ", adjusted for" * bool(data.adjusted is not None and data.adjusted[j])
        gaps = 0 if data.missing is None else data.missing[:, j].sum()
        rows.append([name, kind, str(counts[j]), str(gaps)])
    return _table.Table("How each column was read", ["column", "as", "values", "missing"], rows)
