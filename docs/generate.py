"""Rewrite the tables, claims and figures that rest on the stored results.

A page marks each such place with a pair of comments, `<!-- stored: NAME -->` and `<!-- end -->`.
The verdicts are the report's own, so the manual and the report cannot disagree.
"""

import json
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path

from benchmarks._harness import boards
from benchmarks._results import BIASES, Contest, Field, Figure, Gap, field_of
from reports._board import Board, families
from reports._board.scope import scope as scope_of
from reports._measures import TERMS, bare_value, brief, in_full, is_control
from reports._sections import bias, contest
from reports._sections.usefulness import ceiling

DOCS = Path(__file__).parent
PAGES = (DOCS.parent / "README.md", DOCS / "leaderboard.md", DOCS / "tutorial.md")
FIGURES = {
    "bias": "bias.png",
    "leaderboard-fairness-kinds": "fairness.png",
    "leaderboard": "leaderboard.png",
}
OURS = "bayes-trees"
OUR_TEST = "recommended"
CURES = {  # The README's rows.
    "rf": "a plain forest",
    "rf-one-time": "jittered once",
    "rf-per-tree": "jittered for each tree",
    "rf-shuffled": "jittered, with levels shuffled",
    "ufi": "held-out impurity",
    "air": "corrected impurity",
    "cforest": "conditional inference",
    "permutation": "of a forest",
    "ranger": "",
    "cv-boosting": "",
    "catboost": "",
    "bart": "",
    "lightgbm-shap": "",
    "lightgbm-permutation": "",
    "cross-gain": "ours, for any learner",
    OURS: "ours",
    OUR_TEST: "ours, with p-values",
    "random": "guessing",
}
_LEADING = 5  # methods, among which the board's precision is stated
_BLOCK = re.compile(r"(<!-- stored: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


@cache
def field() -> Field:
    return field_of(boards.read(boards.WHOLE))


def _order(measure: str) -> Contest:
    return field().sheet.contests[measure]


def _bare(label: str) -> str:
    return label.partition("[")[0]


def _name(label: str) -> str:
    return f"`{_bare(label)}`"


def _marked(figure: Figure) -> str:
    return _name(figure.method) + f" ({figure.standing})" * is_control(figure)


def _names(labels: Iterable[str]) -> str:
    *rest, last = [*map(_name, labels)] or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


def _some(labels: Sequence[str], most: int = 4) -> str:
    return _names(labels) if len(labels) <= most else f"{len(labels)} others"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    capitals = [name[0].upper() + name[1:] if name[0].isalpha() else name for name in header]
    lines = [capitals, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _value(figure: Figure | None, digits: int) -> str:
    return f"{figure.value:z.{digits}f}" if figure else ""


def _main_families() -> dict[str, Contest]:
    every = families.orders(field().families)
    return {name: order for name, order in every.items() if name not in field().apart}


def _standing(order: Contest) -> str:
    """Who leads one contest, and where ours stands."""
    first, figures = _name(order.first), order.figures
    if figures[order.first].verdict == "first":
        gap = order.gap(*order.placed[:2])
        firm = ", also with any one family left out" * (len(order.families) > 1)
        said = f"{first} is clearly first{firm}, by {_value_of(gap)} over {_name(order.placed[1])}."
    elif level := order.level_with(order.first):
        said = f"{first} has the highest mean, but ties with {_some(level)}."
    else:
        without, near = " or ".join(order.shaken_by), _some(order.contenders)
        said = f"{first} leads, but without {without} it is not clearly ahead of {near}."
    ours = f" {_name(OURS)} takes place {figures[OURS].place} of {len(order.placed)}."
    return said + ours * (_name(OURS) not in said)


def _without(order: Contest, label: str) -> Contest:
    return replace(order, means={k: mean for k, mean in order.means.items() if k != label})


def _value_of(gap: Gap | None) -> str:
    return f"{abs(gap.value):.3f}" if gap else ""


def _verdicts(measure: str) -> str:
    methods = [own for own in field().sheet.figures(measure).values() if not is_control(own)]
    fair, undecided, biased = (
        [own.method for own in methods if own.verdict == verdict] for verdict in bias.COLOURS
    )
    return (
        f"{len(biased)} of {len(methods)} methods are biased. Fair: {_names(fair)}. "
        f"Undecided: {_some(undecided, 6)}."
    )


def _by_family() -> str:
    led: dict[str, list[str]] = {}
    for family, order in _main_families().items():
        led.setdefault(order.first, []).append(family)
    return "; ".join(f"{_name(label)} on {', '.join(own)}" for label, own in led.items())


def _power() -> str:
    rates, power = field().sheet.figures("fdr"), field().sheet.figures("tpr")
    methods = [label for label in power if not is_control(power[label])]
    held = [label for label in methods if rates[label].verdict == "holds"]
    found = ", ".join(f"{power[label].value:.2f} for {_name(label)}" for label in held)
    failing = [label for label in methods if rates[label].verdict == "fails"]
    return (
        f"an FDR of 0.1 is held by {_names(held)}."
        + f" The share that is found of what matters is {found}." * bool(held)
        + f" It fails for {_names(failing)}."
    )


def findings() -> str:
    lines = [
        f"**Among columns that matter,** {_verdicts('handicap')}",
        f"**Among useless columns,** {_verdicts('useless_bias')}",
        f"**With no signal,** {_verdicts('null_useless_bias')}",
        f"**In ranking,** {_standing(_order('auc'))}",
        f"**Without {_name(OUR_TEST)},** which is built on the same trees, "
        + _standing(_without(_order("auc"), OUR_TEST)),
        f"**By family,** the highest mean is that of {_by_family()}.",
        f"**In usefulness** on real tables, {_standing(_order('usefulness'))}",
        f"**In selection,** {_power()}",
    ]
    return "\n".join(f"- {line}" for line in lines)


_HEADLINE = ("handicap", "useless_bias", "auc", "usefulness", "seconds")


def headline() -> str:
    labels = {_bare(label): label for label in field().members}
    rows = [
        [_name(name) + f", {what}" * bool(what)]
        + [brief(field().figure(measure, labels[name])) for measure in _HEADLINE]
        for name, what in CURES.items()
    ]
    meanings = "\n".join(f"- {TERMS[measure].meaning}" for measure in _HEADLINE)
    return f"{_table(['method', *(TERMS[k].name for k in _HEADLINE)], rows)}\n\n{meanings}"


def scope() -> str:
    return " ".join(scope_of(field())[1:])


def measures() -> str:
    return "\n".join(f"- {terms.meaning}" for terms in TERMS.values())


def biases() -> str:
    def cell(figure: Figure | None) -> str:
        kinds = f": {figure.favoured} over {figure.slighted}" if figure and figure.favoured else ""
        return in_full(figure) + kinds

    sheet = field().sheet
    rows = [
        [_marked(figure), *(cell(sheet.figures(measure).get(label)) for measure in BIASES)]
        for label, figure in sheet.figures("handicap").items()
    ]
    return _table(["method", *(TERMS[measure].name for measure in BIASES)], rows)


def traits() -> str:
    """The handicaps of those that are not biased overall."""
    sheet = field().sheet
    by_trait = [sheet.of_trait("handicap", trait) for trait in sheet.traits]
    rows = [
        [_marked(figure), *(in_full(own.get(label)) for own in by_trait)]
        for label, figure in sheet.figures("handicap").items()
        if figure.verdict != "biased" and figure.high < 2
    ]
    return _table(["method", *sheet.traits], rows)


def _contest(order: Contest, more: dict[str, Callable[[str], str]]) -> str:
    table = contest.table("", order)
    rows = [
        [place, _name(label), figure, level, *(cell(label) for cell in more.values())]
        for place, label, figure, _, _, level, _ in table.rows
    ]
    return _table([*table.header[:3], "level with", *more], rows)


def ranking() -> str:
    order = _order("auc")
    more: dict[str, Callable[[str], str]] = {
        "gap to the first": lambda k: gap.text() if (gap := order.gap(k, order.first)) else "",
        "order": lambda label: brief(field().figure("order", label)),
        "seconds": lambda label: brief(field().figure("seconds", label)),
        "tables": lambda label: f"{order.figures[label].trials:,}",
    }
    leading = filter(None, (order.gap(*pair) for pair in combinations(order.placed[:_LEADING], 2)))
    errors = [gap.error for gap in leading]
    precision = (
        f"Among the leading {_LEADING}, a paired gap has a standard error of {min(errors):.4f} to "
        f"{max(errors):.4f}."
    )
    return f"{_contest(order, more)}\n\n{precision} {next(contest.power(order))}"


def budgets() -> str:
    rows = []
    for label, others in field().budgets.items():
        own = field().sheet.figures("seconds")[label], field().sheet.figures("auc")[label]
        less = [pair for pair in others if pair[0].value < own[0].value]
        more = [pair for pair in others if pair[0].value >= own[0].value]
        cells = (
            "".join(f"{bare_value(auc)} in {bare_value(time)} s" for time, auc in side)
            for side in (less, [own], more)
        )
        rows.append([_name(label), *cells])
    margins = [auc.high - auc.value for own in field().budgets.values() for _, auc in own]
    table = _table(["method", "a third of the effort", "its entry", "three times"], rows)
    return f"{table}\n\nA typical step has a 95% margin of {statistics.median(margins):.3f}."


def by_family() -> str:
    """Each family's leader is in bold. The slow methods have too few tables of any one."""
    orders = families.orders(field().families)
    shown = {name: orders[name] for name in [*_main_families(), "hiv", "large"]}

    def cell(order: Contest, label: str) -> str:
        text = _value(order.figures.get(label), 3)
        return f"**{text}**" if label == order.first else text

    whole = [k for k, figure in _order("auc").figures.items() if figure.standing != "apart"]
    rows = [[_name(k), *(cell(order, k) for order in shown.values())] for k in whole]
    table = _table(["method", *shown], rows)
    return "\n\n".join(filter(None, [table, " ".join(families.leaks(field()))]))


def usefulness() -> str:
    order = _order("usefulness")
    table = _contest(order, {"decoys in top": lambda k: brief(field().figure("decoys_in_top", k))})
    every = f"With all the columns the skill is {ceiling(field().sheet, order):.3f}."
    return f"{table}\n\n{every} {' '.join(contest.power(order))}"


def selection() -> str:
    sheet, hiv, rows = field().sheet, field().families["hiv"], []
    for label, rate in sorted(
        sheet.figures("fdr").items(),
        key=lambda pair: (pair[1].verdict != "holds", pair[1].verdict == "fails", pair[1].value),
    ):
        counts = (hiv.figures(name).get(label) for name in ("active_selected", "others_selected"))
        rows.append(
            [
                _name(label),
                rate.verdict,
                *(
                    _value(sheet.figures(k)[label], 2)
                    for k in ("fdr", "proxy_fdr", "worst_fdr", "tpr")
                ),
                _value(sheet.figures("decoy_rate").get(label), 3),
                ", ".join(_value(count, 1) for count in counts if count),
            ]
        )
    header = ["method", "verdict", "FDR", "from proxies", "worst design", "TPR", "decoy rate"]
    return _table([*header, "on hiv: on, off the list"], rows)


def designs() -> str:
    rows = []
    for design, sheet in field().designs.items():
        family = field().split[design][0]
        if family in field().apart and family not in ("large", "hiv"):
            rates = {
                label: f"{rate.value:.2f}, {sheet.figures('tpr')[label].value:.2f}"
                for label, rate in sheet.figures("fdr").items()
            }
            rivals = (
                f"{_name(k)} {own}" for k, own in rates.items() if k not in (OUR_TEST, "additive")
            )
            rows.append([f"`{design}`", rates[OUR_TEST], "; ".join(rivals)])
    return _table(["design", _name(OUR_TEST), "classical"], rows)


def notebook() -> str:
    """The tutorial's cells, less the first, which is its title."""
    cells = json.loads((DOCS / "tutorial.ipynb").read_text())["cells"][1:]
    texts = (("".join(cell["source"]), cell["cell_type"] == "code") for cell in cells)
    return "\n\n".join(f"```python\n{text}\n```" if code else text for text, code in texts)


BLOCKS = {
    each.__name__: each
    for each in (
        findings, headline, scope, measures, biases, traits, ranking, budgets, by_family,
        usefulness, selection, designs, notebook,
    )
}  # fmt: skip


def filled(page: Path) -> str:
    text = page.read_text()
    return _BLOCK.sub(lambda m: f"{m[1]}\n{BLOCKS[m[2]]()}\n\n{m[3]}", text)


def main() -> None:
    for page in PAGES:
        page.write_text(filled(page))
    labels = {_bare(label): label for label in field().members}
    first = bias.chart("bias", field().sheet, list(BIASES), [labels[name] for name in CURES])
    for chart in (*first, *Board(field(), _order("auc")).charts):
        if chart.name in FIGURES:
            chart.figure().savefig(DOCS / "images" / FIGURES[chart.name], dpi=100)


if __name__ == "__main__":
    main()
