"""A ranking as records, as CSV and as a table."""

from typing import Any

import numpy as np

from benchmarks._analysis.ranking import Ranking, ranks

from .. import _table

_CSV = ("feature", "type", "distinct", "importance", "rank", "q_value", "selected")
_GAINS = ("gain", "gain_low", "gain_high")


def order(ranking: Ranking) -> list[int]:
    return [int(j) for j in np.argsort(-ranking.scores[0], kind="stable")]


def _type(ranking: Ranking, k: int) -> str:
    columns = ranking.features.columns[k]
    if len(columns) > 1:
        return "group"
    return "categorical" if ranking.data.categorical[columns[0]] else "continuous"


def records(ranking: Ranking) -> list[dict[str, Any]]:
    """A record for each feature, best first."""
    names, scores, chosen = ranking.features.names, ranking.scores[0], ranking.selection
    own, plain = ranks(scores), ranks(ranking.plain)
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
        record |= {"rf_rank": int(plain[k]), "noise_level": ranking.noise}
        if chosen is not None and chosen.p is not None:
            twins = [names[j] for members in chosen.sets if k in members for j in members if j != k]
            record |= {"p_value": float(chosen.p[k]), "twins": twins, "why": reasons[k]}
        if (effects := ranking.effects) is not None:
            record |= dict(zip(_GAINS, effects.gains[:, k].tolist(), strict=True))
            record["direction"] = effects.directions[k]
        found.append(record)
    return found


def ranks_by_seed(ranking: Ranking) -> Any:
    """Shape (seeds, features), with the features best first."""
    return np.array([ranks(scores) for scores in ranking.scores])[:, order(ranking)]


def as_csv(ranking: Ranking) -> str:
    rows = records(ranking)
    header = [name for name in (*_CSV, *_GAINS, "direction") if name in rows[0]]
    return _table.as_csv([header, *([row[name] for name in header] for row in rows)])


def movement(plain: int, seeds: Any) -> str:
    """A word for a plain rank beyond all seeds' by two places, and by half the better rank."""
    if plain - seeds.max() >= max(2, seeds.max() / 2):
        return "hidden"
    return "inflated" if seeds.min() - plain >= max(2, plain / 2) else ""


def as_table(ranking: Ranking, method: str) -> _table.Table:
    rows = []
    for record, seeds in zip(records(ranking), ranks_by_seed(ranking).T, strict=True):
        row = {name: str(record[name]) for name in ("rank", "feature", "type", "distinct")}
        row["importance"] = f"{record['importance']:.3g}"
        clear = record["importance"] > ranking.noise
        row["above noise"] = "yes" if clear else "no"
        word = movement(record["rf_rank"], seeds)
        word = word if clear or word == "inflated" else ""
        row["plain RF rank"] = f"{record['rf_rank']} {word}".strip()
        if len(seeds) > 1:
            row[f"ranks over {len(seeds)} seeds and samples"] = f"{seeds.min()} to {seeds.max()}"
        if "q_value" in record:
            row["q-value"] = f"{record['q_value']:.2g}"
            row["selected"] = (
                "yes" if record["selected"] else "as a set" if record.get("twins") else "no"
            )
            row["selected"] += f" ({record['why']})" if record.get("why") else ""
        if "gain" in record:
            row["gain [95%]"] = "{gain:.3f} [{gain_low:.3f}, {gain_high:.3f}]".format(**record)
            row["direction"] = record["direction"]
        rows.append(row)
    return _table.Table(f"Ranking by {method}", list(rows[0]), [[*row.values()] for row in rows])
