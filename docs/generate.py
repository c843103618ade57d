"""Rewrite the tables, claims and figures that rest on the stored results.

A page marks each such place with a pair of comments, `<!-- stored: NAME -->` and `<!-- end -->`.
The verdicts are the report's own, so the manual and the report cannot disagree.
"""

import json
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks._harness import boards
from reports import _fdr
from reports._board import board_of, field_of, glance
from reports._board.families import leaks
from reports._board.field import Field
from reports._estimates import combined, mean
from reports._sections import bias as opening
from reports._sections import contest, fairness, nulls
from reports._sections.usefulness import SKILL, power
from reports._series import Study
from reports._standings import Measure, Standings, standings
from reports._table import Table

DOCS = Path(__file__).parent
PAGES = (DOCS.parent / "README.md", DOCS / "leaderboard.md", DOCS / "tutorial.md")
FIGURES = {
    "bias": "bias.png",
    "leaderboard-fairness": "fairness.png",
    "leaderboard": "leaderboard.png",
}
OURS = "recommended"
CURES = {  # The README's rows.
    "rf": "a plain forest",
    "rf-one-time": "jittered once",
    "rf-per-tree": "jittered for each tree",
    "rf-shuffled": "jittered, with levels shuffled",
    "ufi": "held-out impurity",
    "oob-gini": "",
    "shrunk-forest": "",
    "sobol-mda": "",
    "air": "corrected impurity",
    "cforest": "conditional inference",
    "permutation": "of a forest",
    "ranger": "",
    "cv-boosting": "",
    "catboost": "",
    "lightgbm-permutation": "",
    "cpi": "",
    "cross-gain": "ours, for trees",
    OURS: "ours",
    "random": "guessing",
}
_BLOCK = re.compile(r"(<!-- stored: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


@cache
def field(suite: str = "outside") -> Field:
    results = boards.as_results(suite)
    return field_of(results, [run["configuration"] for run in results.manifest["runs"]])


def _bare(label: str) -> str:
    return label.partition("[")[0]


def _name(label: str) -> str:
    return f"`{_bare(label)}`"


def _names(labels: Iterable[str]) -> str:
    *rest, last = [*map(_name, labels)] or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _order(study: str, measure: Measure) -> Standings:
    order = standings(field().studies[study], measure)
    if order is None:
        raise LookupError(f"The stored results have no {measure.name} in {study}.")
    return order


def _mean(study: Study, label: str, metric: str, setting: str = "", form: str = ".2f") -> str:
    samples = study.samples(label, metric, setting)
    return f"{combined(study, samples).value:z{form}}" if samples else ""


def _rates(
    study: Study, label: str, metrics: Sequence[str] = ("fdr", "tpr"), digits: int = 2
) -> str:
    values = (_mean(study, label, each, _fdr.ALPHA, f".{digits}f") for each in metrics)
    return ", ".join(filter(None, values))


def _shown(table: Table, without: Collection[str] = ("trials",)) -> str:
    """A table of the report's, whose first column is the methods."""
    kept = [k for k, name in enumerate(table.header) if name not in without]
    rows = ([_name(row[0]), *(row[k] for k in kept[1:])] for row in table.rows)
    return _table([table.header[k].capitalize().replace("Auc", "AUC") for k in kept], rows)


def _some(labels: Sequence[str], most: int = 4) -> str:
    return _names(labels) if len(labels) <= most else f"{len(labels)} others"


def _standing(order: Standings) -> str:
    """Where ours stands in one contest."""
    level, place = order.level_with(OURS), order.placed.index(OURS)
    if place:
        ahead = [label for label in order.placed[:place] if label not in level]
        how = f"clearly behind {_some(ahead)}" if ahead else "within chance of the first"
        return f"takes place {place + 1} of {len(order.placed)}, {how}"
    if level:
        return f"has the highest mean, but ties with {_some(level)}"
    if order.shaken_by:
        return (
            f"has the highest mean, but without {' or '.join(order.shaken_by)} it is not clearly "
            f"ahead of {_some(order.contenders)}"
        )
    several = len(set(map(order.study.family, order.samples[OURS]))) > 1
    return "is first by more than chance" + ", also with any one family left out" * several


def _first(order: Standings) -> str:
    if not order.contenders:
        return f"{_name(order.first)} is first"
    return f"no method is clearly first, and {_name(order.first)} has the highest mean"


def _without_signal() -> str:
    placed = field().order.placed
    clear = [k for k in placed if field().null_bias[k].verdict == "no clear bias"]
    biased = [k for k in placed if field().null_bias[k].preferences]
    return (
        f"{len(biased)} of {len(placed)} methods prefer some kind of column. No clear bias is "
        f"found in {_names(clear)}."
    )


def _under_signal() -> str:
    """Which methods are fair, and how ours does."""
    found = fairness.by_method(field().studies["fairness"])
    able = [k for k in found if k in field().order.placed and not found[k].misorders]
    fair, ours = [k for k in able if found[k].verdict == "fair"], found[OURS]
    every = f"the only fair methods are {_names(fair)}" if fair else "no method is fair"
    closest = f"Of those that order unequal effects rightly, the closest are {_names(able[:3])}."
    own = "favours {} columns and slights {} ones".format(*ours.bias) if ours.bias else ""
    return f"{every}. {closest}" + f" {_name(OURS)} {own}." * bool(own)


def _families() -> dict[str, Standings]:
    """Those with an exact truth and no study design, on which every method ran."""
    return {
        name: order for name, order in field().family_orders.items() if name not in field().apart
    }


def _leaders() -> str:
    led: dict[str, list[str]] = {}
    for family, order in _families().items():
        led.setdefault(order.first, []).append(family)
    leads = "; ".join(f"{_name(label)} on {', '.join(own)}" for label, own in led.items())
    losses = [
        f"{family} (place {order.placed.index(OURS) + 1}, by {-gap.value:.3f})"
        for family, order in _families().items()
        if (gap := order.gaps.get(OURS))
    ]
    return f"the highest mean is that of {leads}." + (
        f" {_name(OURS)} loses on {', '.join(losses)}." * bool(losses)
    )


def _power() -> str:
    study, verdicts = field().studies["selection"].exact(), field().verdicts
    if verdicts[OURS] != "holds":
        rates = {d: mean(x).value for d, x in study.samples(OURS, "fdr", _fdr.ALPHA).items()}
        return (
            f"is not shown to hold its FDR of 0.1: the verdict is that it {verdicts[OURS]}, with "
            f"{_mean(study, OURS, 'fdr', _fdr.ALPHA)} overall and {max(rates.values()):.2f} on its "
            "worst design"
        )
    rivals = [k for k in verdicts if k in field().order.placed and k != OURS]
    held, open_ = ([k for k in rivals if verdicts[k] == own] for own in ("holds", "undecided"))
    powers = ", ".join(
        f"{_mean(study, k, 'tpr', _fdr.ALPHA)} for {_name(k)}" for k in (*held, *open_)
    )
    return (
        f"holds its FDR of 0.1, and finds {_mean(study, OURS, 'tpr', _fdr.ALPHA)} of what matters, "
        f"against {powers}."
        + f" {_names(open_)} have too few trials for a verdict." * bool(open_)
        + " The other placed methods fail"
    )


def findings() -> str:
    useful, order = _order("usefulness", SKILL), field().order
    ours = f"{_name(OURS)} {_standing(order)}"
    ours = f"It ties with {len(order.level)} others" if order.first == OURS else ours
    best = f" {_name(useful.first)} has the highest mean." * (useful.first != OURS)
    return "\n".join(
        [
            f"- **With no signal,** {_without_signal()}",
            f"- **With equal effects,** {_under_signal()}",
            f"- **In ranking,** {_first(order)}. {ours}.",
            f"- **By family,** {_leaders()}",
            f"- **In usefulness** on real tables it {_standing(useful)}.{best}",
            f"- **In selection** it {_power()}.",
        ]
    )


def headline() -> str:
    cells, labels = glance.columns(field()), {_bare(label): label for label in field().members}
    shown = ("null gap", "kind gap", "AUC", "usefulness", "seconds")
    rows = [
        [_name(name) + f", {what}" * bool(what), *(cells[column](labels[name]) for column in shown)]
        for name, what in CURES.items()
    ]
    return _table(["Method", "Null gap", "Kind gap", "AUC", "Usefulness", "Seconds"], rows)


def null() -> str:
    table = nulls.verdict_table(field().studies["null-bias"])
    rows = sorted(table.rows, key=lambda row: (row[0] in field().order.controls, float(row[2])))
    return _shown(replace(table, rows=rows))


def fair() -> str:
    found = fairness.by_method(field().studies["fairness"])
    return _shown(Table("", fairness.HEADER, [fairness.row(*pair) for pair in found.items()]))


def sizes() -> str:
    found = fairness.by_method(field().studies["fairness"])
    return _shown(fairness.size_table({k: own for k, own in found.items() if own.on_scale}))


def _contest(order: Standings, more: dict[str, Callable[[str], str]]) -> str:
    table = contest.table("", order)
    rows = [
        [place, _name(label), *rest[:-1], *(cell(label) for cell in more.values())]
        for place, label, *rest in table.rows
    ]
    return _table([each[0].upper() + each[1:] for each in [*table.header[:-1], *more]], rows)


def ranking() -> str:
    study = field().studies["ranking"]
    more = {
        "Order": lambda label: _mean(study, label, "order"),
        "Seconds": glance.columns(field())["seconds"],
    }
    return _contest(field().order, more)


def leaders() -> str:
    rows = [
        [
            family,
            str(order.designs),
            _name(order.first),
            order.means[order.first].text(),
            str(order.placed.index(OURS) + 1),
            gap.interval() if (gap := order.gaps.get(OURS)) else "",
        ]
        for family, order in _families().items()
    ]
    header = ["Family", "Designs", "Leader", "Its AUC", f"Place of {_name(OURS)}", "Its gap [95%]"]
    return "\n\n".join([_table(header, rows), " ".join(leaks(field()))])


def families() -> str:
    parts, shown = field().by_family("ranking"), [*_families(), "hiv", "large"]
    rows = [
        [_name(label), *(_mean(parts[name], label, "auc", form=".3f") for name in shown)]
        for label in field().members
    ]
    return _table(["Method", *shown], rows)


def usefulness() -> str:
    order, decoys = _order("usefulness", SKILL), field().studies["decoys"]
    table = _contest(order, {"Decoys in top": lambda label: _mean(decoys, label, "decoys_in_top")})
    ceiling = _mean(order.study, OURS, "all_columns_skill", form=".3f")
    return f"{table}\n\nWith all the columns the skill is {ceiling}. {' '.join(power(order))}"


def selection() -> str:
    study, decoys = field().studies["selection"].exact(), field().studies["decoys"]
    hiv, verdicts = field().by_family("selection")["hiv"], _fdr.verdicts(study)
    rows = [
        [
            _name(label),
            verdict,
            _mean(study, label, "fdr", _fdr.ALPHA),
            _mean(study, label, "proxy_fdr", _fdr.ALPHA),
            f"{max(mean(x).value for x in study.samples(label, 'fdr', _fdr.ALPHA).values()):.2f}",
            _mean(study, label, "tpr", _fdr.ALPHA),
            _mean(decoys, label, "decoy_rate", form=".3f"),
            _rates(hiv, label, ("active_selected", "others_selected"), 1),
        ]
        for label, verdict in verdicts.items()
    ]
    rows.sort(key=lambda row: (("holds", "undecided", "fails").index(row[1]), -float(row[5])))
    header = ["Method", "Verdict", "FDR", "From proxies", "Worst design", "TPR", "Decoy rate"]
    return _table([*header, "hiv: on, off the list"], rows)


def designs() -> str:
    rows = []
    for family, study in field().by_family("selection").items():
        for design, members in study.by_design().items() if family in field().apart else ():
            own = study.where(members.__contains__)
            rivals = [each.label for each in members if each.label not in (OURS, "additive")]
            if own.exact().series and family != "large":
                others = "; ".join(f"{_name(label)} {_rates(own, label)}" for label in rivals)
                rows.append([f"`{design}`", _rates(own, OURS), others])
    return _table(["Design", _name(OURS), "Classical"], rows)


def simulations() -> str:
    own = field("field")
    cells = glance.columns(own)
    shown = ("kind gap", "null gap", "AUC", "FDR", "TPR")
    rows = [
        [
            _name(label) + " (apart)" * (label in own.order.partial),
            *(cells[c](label) for c in shown),
        ]
        for label in own.members
        if label not in own.order.controls
    ]
    return _table(["Method", "Kind gap", "Null gap", "AUC", "FDR", "TPR"], rows)


def notebook() -> str:
    """The tutorial's cells, less the first, which is its title."""
    cells = json.loads((DOCS / "tutorial.ipynb").read_text())["cells"][1:]
    texts = (("".join(cell["source"]), cell["cell_type"] == "code") for cell in cells)
    return "\n\n".join(f"```python\n{text}\n```" if code else text for text, code in texts)


BLOCKS = {
    each.__name__: each
    for each in (
        findings, headline, null, fair, sizes, ranking, leaders, families, usefulness, selection,
        designs, simulations, notebook,
    )
}  # fmt: skip


def filled(page: Path) -> str:
    text = page.read_text()
    return _BLOCK.sub(lambda m: f"{m[1]}\n{BLOCKS[m[2]]()}\n\n{m[3]}", text)


def main() -> None:
    for page in PAGES:
        page.write_text(filled(page))
    labels = {_bare(label): label for label in field().members}
    first = opening.chart(field().studies, [labels[name] for name in CURES])
    for chart in (first, *board_of(field()).charts):
        if chart.name in FIGURES:
            chart.figure().savefig(DOCS / "images" / FIGURES[chart.name], dpi=100)


if __name__ == "__main__":
    main()
