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
from .table import movements, records

_PROCEDURES = {
    "ipss": "IPSS",
    "p-values": "a test of each column",
    "q-values": "the method's own procedure",
}


def cautions(ranking: Ranking) -> Iterator[str]:
    # A test sees faint effects that a fifth of the rows cannot show in prediction.
    clear = ranking.fitted is not None and ranking.scores[0].max() > ranking.noise
    if ranking.skill and not ranking.skill.beats_guessing and not clear:
        yield (
            "On unseen rows, the model does little or no better than guessing, so the ranking may "
            "be noise."
        )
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


def _explained(ranking: Ranking, effects: Effects, target: str) -> Iterator[str]:
    names, data = ranking.features.names, ranking.data
    if effects.fitted is not ranking.fitted:
        yield f"The gains, directions and interactions come from {effects.source}."
    if len(data.classes) > 2 and data.ordered:
        yield f"A column rises if it moves the target towards {data.classes[-1]}."
    elif len(data.classes) > 2:
        named = ": ".join(filter(None, ["moves most", _each(effects, "direction_of", "{} for {}")]))
        yield f"A direction is that of the class whose chance {named}."
    elif data.classes or (data.design and data.design.sets_the_scale):
        yield f"A direction is that of {measure(effects, target)}."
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
    yield from _many_levels(effects)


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


def findings(ranking: Ranking, target: str) -> Iterator[str]:
    rows = records(ranking)
    clear = [row["feature"] for row in rows if row["importance"] > ranking.noise]
    yield (
        f"The highest scores go to {listing(clear[:3])}."
        if clear
        else "No column scores above the level of noise."
    )
    moves = {
        row["feature"]: word
        for row, word in zip(rows, movements(ranking), strict=True)
        if min(row["rank"], row["rf_rank"]) <= 10
    }
    for word, side in (("hidden", "lower"), ("inflated", "higher")):
        moved = [
            name
            for name, own in moves.items()
            if own == word and (name in clear or word == "inflated")
        ]
        if moved:
            yield f"A plain random forest ranks these much {side}: {listing(moved)}."
    yield from readings(ranking, target)


def meaning(ranking: Ranking) -> Iterator[str]:
    """What a selection does and does not say."""
    if not (chosen := ranking.selection):
        return
    if chosen.procedure == "p-values" and ranking.conditional:
        yield "A selected column tells us something about the target that the other columns do not."
    else:
        yield "A selected column is linked with the target, if only as a stand-in for another."
    if chosen.procedure != "selection":
        yield (
            f"Of the columns selected in this way, the aim is that on average at most "
            f"{chosen.fdr:.0%} are mistakes. A q-value is the lowest such rate that selects it."
        )
    yield (
        "Not selected means no evidence, which is not the same as no effect. The effect may be too "
        "small for this many rows, or other columns may carry the same information."
    )
