"""Rewrite the tables, claims and figures that rest on the stored results.

A page marks each such place with a pair of comments, `<!-- stored: NAME -->` and `<!-- end -->`.
The verdicts are the report's own, so the manual and the report cannot disagree.
"""

import json
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import combinations
from pathlib import Path

from benchmarks._harness import boards
from benchmarks._harness.tidy import Tidy
from benchmarks.tables import FAIR_LIMITS, Figure, Gap, Part, Tables
from reports._board import families, figures
from reports._measures import TERMS, bare_value, brief, gap_text, in_full, interval
from reports._methods import Methods, stem
from reports._scope import scope as scope_of
from reports._sections import bias, catalogue, contest
from reports._sections.usefulness import ceiling

DOCS = Path(__file__).parent
PAGES = (DOCS.parent / "README.md", DOCS / "leaderboard.md", DOCS / "tutorial.md")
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
def tables() -> Tables:
    return Tidy(boards.read(boards.WHOLE)).standings


def _whole() -> Part:
    return tables().whole


def _label(name: str) -> str:
    """Of the entry that ranks under that name."""
    return next(label for label in _whole().of("auc") if stem(label) == name)


def _name(label: str) -> str:
    return f"`{stem(label)}`"


def _marked(figure: Figure) -> str:
    return _name(figure.method) + f" ({figure.standing})" * figure.is_control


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


def _main_families() -> dict[str, Part]:
    every = families.ranked(tables().parts_by("family"))
    return {name: part for name, part in every.items() if name not in tables().scope.apart}


def _place_of_ours(measure: str) -> str:
    place = _whole().of(measure)[OURS].place
    return f" {_name(OURS)} takes place {place} of {len(_whole().placed(measure))}."


def _standing(measure: str) -> str:
    """Who leads one contest, and where ours stands."""
    first, second, *_ = _whole().placed(measure)
    near = [figure for figure in _whole().of(measure).values() if figure.verdict == "level"][1:]
    if not near:
        lead = _value_of(_whole().gap(measure, first, second))
        said = f"{_name(first)} is clearly first, by {lead} over {_name(second)}."
    elif level := _whole().level_with(measure, first):
        said = f"{_name(first)} has the highest mean, but ties with {_some(level)}."
    else:
        without = " or ".join(dict.fromkeys(figure.design for figure in near))
        rivals = _some([figure.method for figure in near])
        said = f"{_name(first)} leads, but without {without} it is not clearly ahead of {rivals}."
    return said if _name(OURS) in said else said + _place_of_ours(measure)


def _among_the_rest() -> str:
    """The lead in ranking, when our test is left out."""
    first, second, *_ = (label for label in _whole().placed("auc") if label != OUR_TEST)
    gap = _whole().gap("auc", first, second)
    clearly = "clearly " if gap and gap.clear else "not clearly "
    return f"{_name(first)} is {clearly}first, by {_value_of(gap)} over {_name(second)}."


def _value_of(gap: Gap | None) -> str:
    return f"{abs(gap.value):.3f}" if gap else ""


def _verdicts(measure: str) -> str:
    methods = [own for own in _whole().of(measure).values() if not own.is_control]
    fair, undecided, biased = (
        [own.method for own in methods if own.verdict == verdict]
        for verdict in ("fair", "undecided", "biased")
    )
    return (
        f"{len(biased)} of {len(methods)} methods are biased. Fair: {_names(fair)}. "
        f"Undecided: {_some(undecided, 6)}."
    )


def _by_family() -> str:
    led: dict[str, list[str]] = {}
    for family, order in _main_families().items():
        led.setdefault(order.first("auc"), []).append(family)
    return "; ".join(f"{_name(label)} on {', '.join(own)}" for label, own in led.items())


def _power() -> str:
    rates, power = _whole().of("fdr"), _whole().of("tpr")
    methods = [label for label in power if not power[label].is_control]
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
        f"**In ranking,** {_standing('auc')}",
        f"**Without {_name(OUR_TEST)},** which is built on the same trees, " + _among_the_rest(),
        f"**By family,** the highest mean is that of {_by_family()}.",
        f"**In usefulness** on real tables, {_standing('usefulness')}",
        f"**In selection,** {_power()}",
    ]
    return "\n".join(f"- {line}" for line in lines)


_HEADLINE = ("handicap", "useless_bias", "auc", "usefulness", "seconds")


def headline() -> str:
    rows = [
        [_name(name) + f", {what}" * bool(what)]
        + [brief(tables().figure(measure, _label(name))) for measure in _HEADLINE]
        for name, what in CURES.items()
    ]
    meanings = "\n".join(f"- {TERMS[measure].meaning}" for measure in _HEADLINE)
    return f"{_table(['method', *(TERMS[k].name for k in _HEADLINE)], rows)}\n\n{meanings}"


def scope() -> str:
    return " ".join(scope_of(tables())[1:])


def measures() -> str:
    return "\n".join(f"- {terms.meaning}" for terms in TERMS.values())


def biases() -> str:
    def cell(figure: Figure | None) -> str:
        kinds = f": {figure.favoured} over {figure.slighted}" if figure and figure.favoured else ""
        return in_full(figure) + kinds

    sheet = _whole()
    rows = [
        [_marked(figure), *(cell(sheet.of(measure).get(label)) for measure in FAIR_LIMITS)]
        for label, figure in sheet.of("handicap").items()
    ]
    return _table(["method", *(TERMS[measure].name for measure in FAIR_LIMITS)], rows)


def traits() -> str:
    """The handicaps of those that are not biased overall."""
    sheet = _whole()
    by_trait = [part.of("handicap") for part in tables().parts_by("trait").values()]
    rows = [
        [_marked(figure), *(in_full(own.get(label)) for own in by_trait)]
        for label, figure in sheet.of("handicap").items()
        if figure.verdict != "biased" and figure.high < 2
    ]
    return _table(["method", *tables().parts_by("trait")], rows)


def _contest(measure: str, more: dict[str, Callable[[str], str]]) -> str:
    rows = [
        [
            str(figure.place or figure.standing),
            _name(label),
            interval(figure),
            contest.level_places(_whole(), figure),
            *(cell(label) for cell in more.values()),
        ]
        for label, figure in _whole().of(measure).items()
    ]
    return _table(["place", "method", TERMS[measure].name, "level with", *more], rows)


def ranking() -> str:
    whole = _whole()
    more: dict[str, Callable[[str], str]] = {
        "gap to the first": lambda label: gap_text(whole.gap("auc", label, whole.first("auc"))),
        "order": lambda label: brief(tables().figure("order", label)),
        "seconds": lambda label: brief(tables().figure("seconds", label)),
        "tables": lambda label: f"{whole.of('auc')[label].trials:,}",
    }
    pairs = combinations(whole.placed("auc")[:_LEADING], 2)
    errors = [gap.error for pair in pairs if (gap := whole.gap("auc", *pair))]
    precision = (
        f"Among the leading {_LEADING}, a paired gap has a standard error of {min(errors):.4f} to "
        f"{max(errors):.4f}."
    )
    return f"{_contest('auc', more)}\n\n{precision} {next(contest.sharpness(whole, 'auc'))}"


def budgets() -> str:
    others = tables().parts["budgets"]

    def cell(part: Part, labels: Iterable[str]) -> str:
        return "".join(
            f"{bare_value(part.of('auc')[label])} in {bare_value(part.of('seconds')[label])} s"
            for label in labels
        )

    by_entry: dict[str, list[Figure]] = {}
    for label, time in others.of("seconds").items():
        by_entry.setdefault(tables().entries[label].budget_of, []).append(time)
    rows = []
    for entry, times in by_entry.items():
        usual = _whole().of("seconds")[entry].value
        less = cell(others, (time.method for time in times if time.value < usual))
        more = cell(others, (time.method for time in times if time.value >= usual))
        rows.append([_name(entry), less, cell(_whole(), [entry]), more])
    margin = statistics.median(auc.high - auc.value for auc in others.of("auc").values())
    table = _table(["method", "a third of the effort", "its entry", "three times"], rows)
    return f"{table}\n\nA typical step has a 95% margin of {margin:.3f}."


def by_family() -> str:
    """Each family's leader is in bold. The slow methods have too few tables of any one."""
    parts = {name: tables().parts[f"family={name}"] for name in [*_main_families(), "hiv", "large"]}

    def cell(part: Part, label: str) -> str:
        text = _value(part.of("auc").get(label), 3)
        return f"**{text}**" if label == part.first("auc") else text

    labels = [label for label, auc in _whole().of("auc").items() if auc.standing != "apart"]
    rows = [[_name(label), *(cell(part, label) for part in parts.values())] for label in labels]
    leaks = " ".join(families.leaks(tables(), Methods(tables())))
    return "\n\n".join(filter(None, [_table(["method", *parts], rows), leaks]))


def usefulness() -> str:
    decoys = {"decoys in top": lambda label: brief(tables().figure("decoys_in_top", label))}
    sentences = [
        f"With all the columns the skill is {ceiling(_whole()):.3f}.",
        *contest.sharpness(_whole(), "usefulness"),
        *contest.against_controls(_whole(), "usefulness", Methods(tables())),
    ]
    return f"{_contest('usefulness', decoys)}\n\n{' '.join(sentences)}"


def selection() -> str:
    sheet, hiv, rows = _whole(), tables().parts["family=hiv"], []
    for label, rate in sorted(
        sheet.of("fdr").items(),
        key=lambda pair: (pair[1].verdict != "holds", pair[1].verdict == "fails", pair[1].value),
    ):
        counts = (hiv.of(name).get(label) for name in ("active_selected", "others_selected"))
        rows.append(
            [
                _name(label),
                rate.verdict,
                *(_value(sheet.of(k)[label], 2) for k in ("fdr", "proxy_fdr", "worst_fdr", "tpr")),
                _value(sheet.of("decoy_rate").get(label), 3),
                ", ".join(_value(count, 1) for count in counts if count),
            ]
        )
    header = ["method", "verdict", "FDR", "from proxies", "worst design", "TPR", "decoy rate"]
    return _table([*header, "on hiv: on, off the list"], rows)


def designs() -> str:
    rows = []
    by_family = tables().manifest["runs"][-1]["configuration"]["families"]
    for design, sheet in tables().parts_by("design").items():
        family = by_family[design][0]
        if family in tables().scope.apart and family not in ("large", "hiv"):
            rates = {
                label: f"{rate.value:.2f}, {sheet.of('tpr')[label].value:.2f}"
                for label, rate in sheet.of("fdr").items()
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
    methods = Methods(tables())
    charts = {
        "bias": bias.chart("bias", tables(), methods, FAIR_LIMITS, list(map(_label, CURES)))[0],
        "fairness": catalogue.section(tables(), methods, "fairness").charts[0],
        "leaderboard": figures.quality_against_time(tables(), methods),
    }
    for name, chart in charts.items():
        chart.figure().savefig(DOCS / "images" / f"{name}.png", dpi=140)


if __name__ == "__main__":
    main()
