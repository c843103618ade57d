"""The sentences that open an explanation's page."""

import numpy as np

from benchmarks._results import Effects, Ranking
from benchmarks.kit import listing

from .effects import leading, subject
from .estimates import gain_text
from .methods import YOUR_MODEL
from .words import NO_SKILL, lacks_skill

_VERBS = {
    "rises": "rises with {}",
    "falls": "falls as {} rises",
    "bends": "goes both up and down with {}",
    "by level": "differs by {}",
    "with others": "depends on {} together with other columns",
    "spread": "varies more at some values of {}",
}


def _what_matters(effects: Effects, target: str) -> str:
    own, chosen = effects.own, effects.selection
    names = [str(own.names[k]) for k in leading(effects) if chosen.selected[k]]
    together = "; ".join(listing(str(own.names[k]) for k in members) for members in chosen.sets)
    if not names and effects.source == YOUR_MODEL:
        return "Your model clearly relies on no single column."
    if effects.source == YOUR_MODEL:
        return f"Of {len(own.groups)} columns, your model clearly relies on {listing(names, 6)}."
    if not names:
        rest = f", though these do as a set: {together}" if together else ""
        return f"No column clearly tells us anything about {target} that the others do not{rest}."
    rest = f", as do these as a set: {together}" if together else ""
    verb = (
        "tells us something about {} that the others do not"
        if len(names) == 1
        else "each tell us something about {} that the others do not"
    )
    if len(own.groups) == 1:
        return f"The column {names[0]} tells us something about {target}."
    return f"Of {len(own.groups)} columns, {listing(names, 6)} {verb.format(target)}{rest}."


def _how_much(effects: Effects, target: str) -> str:
    values = effects.gains[0]
    selected = effects.selection.selected
    k = max(leading(effects), key=lambda k: (selected[k], values[k]))
    name = effects.own.names[k]
    if not selected[k]:
        most = np.nan_to_num(effects.gains[2], nan=1).max()
        if most == 1:
            return "The rows are too few to say how much any column explains."
        return f"Leaving out any one seems to lose a share of at most {most:.3f} of the variation."
    size = f"Without {name}, a share of {gain_text(*effects.gains[:, k])} of the variation is lost."
    if effects.remarks["gain_note"][k]:
        size = f"What {name} adds to a prediction cannot be measured."
    if (word := effects.directions[k]) not in _VERBS:
        return size
    higher = effects.remarks["higher"][k]
    how = f"is highest where {name} is {higher}" if higher else _VERBS[word].format(name)
    return f"{size} With the others held fixed, {subject(effects, target, k)} {how}."


def opening(ranking: Ranking, effects: Effects, target: str) -> list[str]:
    """A model that predicts no better than guessing says so first."""
    findings = [_what_matters(effects, target), _how_much(effects, target)]
    if not ranking.skill:
        return [*findings, "The rows are too few to tell how well the columns predict new ones."]
    is_ours = ranking.predictor == effects.source != YOUR_MODEL
    who = "the model" if is_ours else ranking.predictor
    skill = f"On rows that it has not seen, {who} {ranking.skill.text}. {ranking.skill.meaning}"
    skill = skill.strip()
    if ranking.skill.beats_guessing:
        return [*findings, skill]
    doubt = NO_SKILL if lacks_skill(ranking) else "That is no clear gain on guessing."
    return [f"{skill} {doubt}", *findings]
