"""What a ranking means, in sentences."""

from collections.abc import Iterator

from benchmarks.answers import YOUR_MODEL, Chosen, Explained, Page, Ranked
from benchmarks.kit import CURVE_LEVELS, listing

from .effects import measure
from .estimates import pairs, smaller

_LEADING = 10  # places
_PROCEDURES = {
    "ipss": "IPSS",
    "p-values": "a test of each column",
    "q-values": "the method's own procedure",
}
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


def cautions(ranked: Ranked) -> Iterator[str]:
    if ranked.may_be_noise:
        yield (
            "On unseen rows, the model does little or no better than guessing, so the ranking may "
            "be noise."
        )
    yield from ranked.cautions


def _each(explained: Explained, remark: str, form: str) -> str:
    """A list of the features that have that remark, each in that form."""
    remarked = (effect for effect in explained.effects if getattr(effect, remark))
    return listing((form.format(**effect._asdict()) for effect in remarked), 30)


def _no_gain(explained: Explained) -> Iterator[str]:
    if noted := _each(explained, "gain_note", "{name} ({gain_note})"):
        yield f"Selected, but with no gain to speak of: {noted}."


def directions(explained: Explained) -> Iterator[str]:
    """What the directions are of."""
    target = explained.target
    if len(target.classes) > 2 and target.ordered:
        yield f"A column rises if it moves the target towards {target.classes[-1]}."
    elif len(target.classes) > 2:
        named = _each(explained, "direction_of", "{direction_of} for {name}")
        ending = f": {named}." if named else "."
        yield f"A direction is that of the class whose chance moves most{ending}"
    elif target.classes or target.is_event_time or target.is_rate:
        yield f"A direction is that of {measure(target)}."
    if explained.cut_columns:
        cut = listing(explained.cut_columns)
        yield f"Every level of {cut} counts, but estimates show only {CURVE_LEVELS}."


def _interactions(explained: Explained) -> Iterator[str]:
    shown, n_smaller = pairs(explained)
    names = []
    for pair in shown:
        gain = f" ({pair.gain:.3f})" if pair.gain >= 0 else ""
        names.append(f"{pair.first} with {pair.second}{gain}")
    sentences = [f"{listing(names)}."] if names else []
    if n_smaller:
        sentences.append(smaller(n_smaller, bool(shown)))
    if sentences:
        yield " ".join(["Interactions:", *sentences])


def _effects(explained: Explained) -> Iterator[str]:
    yield from directions(explained)
    if turned := [effect.name for effect in sorted(explained.effects) if effect.reverses]:
        yield f"The raw trend runs the other way for {listing(turned)}."
    if higher := _each(explained, "higher", "{name} is {higher}"):
        yield f"The curve is highest where {higher}."
    if any(effect.direction == "spread" for effect in explained.effects):
        yield "Spread means that a column changes how much the target varies, and not its mean."
    yield from _no_gain(explained)
    yield from _interactions(explained)
    yield from explained.limits


def _selection(ranked: Ranked, chosen: Chosen) -> Iterator[str]:
    records = [place.record for place in ranked.places]
    names = listing((row["feature"] for row in records if row["selected"]), 30) or "nothing"
    if chosen.procedure == "selection":
        yield f"The method selects {names}, by its own rule and not at a false discovery rate."
    else:
        by = _PROCEDURES[chosen.procedure]
        yield f"At a false discovery rate of {chosen.fdr:g}, {by} selects {names}."
    for members in chosen.sets:
        yield f"Selected as a set: {listing(members, 30)}."
    if any(row.get("why") for row in records):
        yield (
            "A column can outrank a selected one without being selected: other columns carry "
            "the same information (shared), or its own part cannot be told from chance "
            "(uncertain)."
        )


def readings(ranked: Ranked) -> Iterator[str]:
    """What belongs under the table."""
    if ranked.model:
        yield (
            f"The target is taken as {ranked.model}. That is the family "
            f"{ranked.family}; --family chooses another."
        )
    yield from ranked.remarks
    if ranked.noise_is_its_own:
        noise = "the score that a useless column rarely exceeds"
        sampled = "Only the plain forest uses"
    else:
        noise = "the best score among shuffled copies of the columns"
        sampled = "Those figures and the plain forest use"
    yield f"Noise level: {ranked.noise:.3g}, {noise}."
    if ranked.skill:
        yield f"On rows that it has not seen, {ranked.predictor} {ranked.skill.text}."
    if ranked.sample_rows:
        yield f"{sampled} a sample of {ranked.sample_rows:,} rows."
    if ranked.explained:
        if ranked.explained_apart:
            yield f"The gains, directions and interactions come from {ranked.explained.source}."
        yield from _effects(ranked.explained)
    if ranked.chosen:
        yield from _selection(ranked, ranked.chosen)


def sources(page: Page) -> Iterator[str]:
    """What was ranked and what was tested, where one fit did not do both."""
    method = page.ranked.method
    if page.ranked.explained_apart:
        yield (
            f"The columns were ranked by {method}. The tests, q-values, gains, curves and "
            f"contrasts all come from the model of {page.explained.source}, whose order may differ."
        )
    if page.other_procedure:
        by = _PROCEDURES.get(page.other_procedure, "its own rule")
        yield (
            f"The terminal shows another selection, from {method} by {by}, which is not repeated "
            "here."
        )


def against_a_forest(ranked: Ranked) -> Iterator[str]:
    """Where a plain forest's ranking differs among the leading columns."""
    moved: dict[str, list[str]] = {"hidden": [], "inflated": []}
    for place in ranked.places:
        leads = min(place.record["rank"], place.record["rf_rank"]) <= _LEADING
        if leads and place.movement:
            moved[place.movement].append(place.record["feature"])
    for word, side in (("hidden", "lower"), ("inflated", "higher")):
        if moved[word]:
            yield f"It ranks these much {side}: {listing(moved[word])}."
    if not any(moved.values()):
        yield "Here its ranks of the leading columns differ by little more than chance."


def _selected_means(ranked: Ranked, explained: Explained) -> str:
    if explained.source == YOUR_MODEL:
        means = "your model's predictions clearly rest on the column."
    else:
        means = "the column tells us something about the target that the others do not."
    sentences = [
        means,
        f"The aim is that at most {100 * explained.account.fdr:g}% of such choices are mistakes.",
        "No means no evidence, which is not the same as no effect.",
    ]
    if explained.sets:
        sentences.append("As a set: some of several columns matter, but the data cannot say which.")
    used = {place.record.get("why") for place in ranked.places}
    sentences += [f"{word.capitalize()}: {why}." for word, why in _REASONS.items() if word in used]
    return " ".join(sentences)


def meanings(ranked: Ranked, explained: Explained) -> Iterator[tuple[str, str]]:
    """Of each column of the page's ranking."""
    if explained.source == YOUR_MODEL:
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
    yield "gain", " ".join([f"{lost}, with a 95% interval.", overlap, *_no_gain(explained)])
    used = {effect.direction for effect in explained.effects}
    target = explained.target
    what = target.name if target.ordered else measure(target)
    senses = (
        f"“{word}” where {sense.format(what)}"
        for word, sense in _DIRECTIONS.items()
        if word in used
    )
    yield "direction", "; ".join(senses) + "."
    yield "selected", _selected_means(ranked, explained)
    yield "q-value", "the lowest such share of mistakes at which the column would be selected."
    yield "importance", importance
