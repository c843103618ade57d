"""What a ranking means, in sentences."""

from collections.abc import Iterator

import numpy as np

from benchmarks._results import (
    CURVE_LEVELS,
    Effects,
    Ranking,
    dependence_warnings,
    fit_warnings,
    set_warnings,
)
from benchmarks.kit import listing

from .effects import leading, measure
from .estimates import pairs, smaller
from .methods import YOUR_MODEL
from .table import movements, records

_PROCEDURES = {
    "ipss": "IPSS",
    "p-values": "a test of each column",
    "q-values": "the method's own procedure",
}


NO_SKILL = "That is little or no better than guessing, so the ranking may be noise."
_DIRECTIONS = {
    "rises": "{} goes up with the column",
    "falls": "{} goes down as the column goes up",
    "bends": "{} goes both up and down",
    "by level": "{} differs between the column's levels",
    "with others": "the effect depends on other columns",
    "spread": "the column changes how much the target varies",
    "unclear": "the data cannot say",
}
_REASONS = {
    "shared": "other columns carry the same information",
    "uncertain": "its own part cannot be told from chance",
}


def lacks_skill(ranking: Ranking) -> bool:
    """A test sees faint effects that a fifth of the rows cannot show in prediction."""
    stands_out = ranking.noise is not None and ranking.scores[0].max() > ranking.noise
    is_clear = ranking.fitted is not None and stands_out
    return bool(ranking.skill and not ranking.skill.beats_guessing and not is_clear)


def cautions(ranking: Ranking) -> Iterator[str]:
    if lacks_skill(ranking):
        yield (
            "On unseen rows, the model does little or no better than guessing, so the ranking may "
            "be noise."
        )
    yield from fit_cautions(ranking)


def fit_cautions(ranking: Ranking) -> Iterator[str]:
    yield from fit_warnings(ranking.fitted, ranking.features)
    yield from dependence_warnings(ranking.fitted, ranking.features)
    if ranking.selection:
        yield from set_warnings(ranking.selection, ranking.features)


def _each(effects: Effects, remark: str, form: str) -> str:
    own = effects.remarks[remark]
    return listing(
        (form.format(own[k], effects.own.names[k]) for k in leading(effects) if own[k]), 30
    )


def _many_levels(effects: Effects) -> Iterator[str]:
    data = effects.own.data
    if cut := [
        name
        for j, name in enumerate(data.names)
        if effects.by_level(j) and len(np.unique(data.X[:, j])) > CURVE_LEVELS
    ]:
        yield f"Every level of {listing(cut)} counts, but estimates show only {CURVE_LEVELS}."


def directions(ranking: Ranking, effects: Effects, target: str) -> Iterator[str]:
    """What the directions are of."""
    data = ranking.data
    if len(data.classes) > 2 and data.ordered:
        yield f"A column rises if it moves the target towards {data.classes[-1]}."
    elif len(data.classes) > 2:
        named = ": ".join(filter(None, ["moves most", _each(effects, "direction_of", "{} for {}")]))
        yield f"A direction is that of the class whose chance {named}."
    elif data.classes or (data.design and data.design.sets_the_scale):
        yield f"A direction is that of {measure(effects, target)}."
    yield from _many_levels(effects)


def _explained(ranking: Ranking, effects: Effects, target: str) -> Iterator[str]:
    names = ranking.features.names
    if effects.fitted is not ranking.fitted:
        yield f"The gains, directions and interactions come from {effects.source}."
    yield from directions(ranking, effects, target)
    if turned := [
        str(names[k])
        for k in np.flatnonzero(ranking.features.present).tolist()
        if effects.reverses(k)
    ]:
        yield f"The raw trend runs the other way for {listing(turned)}."
    if higher := _each(effects, "higher", "{1} is {0}"):
        yield f"The curve is highest where {higher}."
    if "spread" in effects.directions:
        yield "Spread means that a column changes how much the target varies, and not its mean."
    if noted := _each(effects, "gain_note", "{1} ({0})"):
        yield f"Selected, but with no gain to speak of: {noted}."
    shown, rest = pairs(effects)
    named = listing(f"{a} with {b}" + f" ({gain:.3f})" * (gain >= 0) for a, b, gain, _ in shown)
    if shown or rest:
        yield " ".join(
            [
                "Interactions:",
                *[f"{named}."] * bool(shown),
                *[smaller(rest, bool(shown))] * bool(rest),
            ]
        )
    yield from effects.limits()


def readings(ranking: Ranking, target: str) -> Iterator[str]:
    """What belongs under the table."""
    own = ranking.fitted is not None and ranking.fitted.noise is not None
    how = (
        "the score that a useless column rarely exceeds"
        if own
        else "the best score among shuffled copies of the columns"
    )
    if ranking.fitted and ranking.fitted.model:
        yield (
            f"The target is taken as {ranking.fitted.model}. That is the family "
            f"{ranking.fitted.family}; --family chooses another."
        )
    yield from ranking.fitted.remarks if ranking.fitted else ()
    yield f"Noise level: {ranking.noise:.3g}, {how}."
    if ranking.skill:
        yield f"On rows that it has not seen, {ranking.predictor} {ranking.skill.text}."
    if ranking.side_rows < len(ranking.features.once.y):
        who = "Only the plain forest uses" if own else "Those figures and the plain forest use"
        yield f"{who} a sample of {ranking.side_rows:,} rows."
    if effects := ranking.effects:
        yield from _explained(ranking, effects, target)
    if chosen := ranking.selection:
        names = (
            listing((row["feature"] for row in records(ranking) if row["selected"]), 30)
            or "nothing"
        )
        if chosen.procedure == "selection":
            yield f"The method selects {names}, by its own rule and not at a false discovery rate."
        else:
            by = _PROCEDURES[chosen.procedure]
            yield f"At a false discovery rate of {chosen.fdr:g}, {by} selects {names}."
        for members in chosen.sets:
            together = listing((str(ranking.features.names[k]) for k in members), 30)
            yield f"Selected as a set: {together}."
        if any(row.get("why") for row in records(ranking)):
            yield (
                "A column can outrank a selected one without being selected: other columns carry "
                "the same information (shared), or its own part cannot be told from chance "
                "(uncertain)."
            )


def sources(ranking: Ranking, effects: Effects, method: str) -> Iterator[str]:
    """What was ranked and what was tested, where one fit did not do both."""
    apart, chosen = effects.fitted is not ranking.fitted, ranking.selection
    if apart:
        yield (
            f"The columns were ranked by {method}. The tests, q-values, gains, curves and "
            f"contrasts all come from the model of {effects.source}, whose order may differ."
        )
    if chosen and (apart or chosen.procedure != effects.selection.procedure):
        by = _PROCEDURES.get(chosen.procedure, "its own rule")
        yield (
            f"The terminal shows another selection, from {method} by {by}, which is not repeated "
            "here."
        )


def against_a_forest(ranking: Ranking) -> Iterator[str]:
    """Where a plain forest's ranking differs among the leading columns."""
    leading_rows = (
        (row, word)
        for row, word in zip(records(ranking), movements(ranking), strict=True)
        if min(row["rank"], row["rf_rank"]) <= 10
    )
    moved: dict[str, list[str]] = {"hidden": [], "inflated": []}
    for row, word in leading_rows:
        if word == "inflated" or (word and row["importance"] > ranking.noise):
            moved[word].append(row["feature"])
    for word, side in (("hidden", "lower"), ("inflated", "higher")):
        if moved[word]:
            yield f"It ranks these much {side}: {listing(moved[word])}."
    if not any(moved.values()):
        yield "Here its ranks of the leading columns differ by little more than chance."


def _selected_means(ranking: Ranking, effects: Effects) -> str:
    if effects.source == YOUR_MODEL:
        means = "your model's predictions clearly rest on the column."
    else:
        means = "the column tells us something about the target that the others do not."
    sentences = [
        means,
        f"The aim is that at most {100 * effects.selection.fdr:g}% of such choices are mistakes.",
        "No means no evidence, which is not the same as no effect.",
    ]
    if effects.selection.sets:
        sentences.append("As a set: some of several columns matter, but the data cannot say which.")
    used = {row.get("why") for row in records(ranking)}
    sentences += [f"{word.capitalize()}: {why}." for word, why in _REASONS.items() if word in used]
    return " ".join(sentences)


def meanings(ranking: Ranking, effects: Effects, target: str) -> Iterator[tuple[str, str]]:
    """Of each column of the page's ranking."""
    if effects.source == YOUR_MODEL:
        lost = "the share of the target's variation that your model loses when the column's own "
        lost += "information is scrambled"
        importance = "the column's share of all the gains."
    else:
        lost = "the share of the target's variation that is lost when the column is left out and "
        lost += "the rest are refitted"
        importance = (
            "the score behind the rank, which says what to keep first. It is no effect size."
        )
    overlap = "Columns that carry the same information each have a small one."
    noted = _each(effects, "gain_note", "{1} ({0})")
    slight = f" Selected, but with no gain to speak of: {noted}." if noted else ""
    yield "gain", f"{lost}, with a 95% interval. {overlap}{slight}"
    used = [word for word in _DIRECTIONS if word in effects.directions]
    what = target if ranking.data.ordered else measure(effects, target)
    yield "direction", "; ".join(f"“{k}” where {_DIRECTIONS[k].format(what)}" for k in used) + "."
    yield "selected", _selected_means(ranking, effects)
    yield "q-value", "the lowest such share of mistakes at which the column would be selected."
    yield "importance", importance
