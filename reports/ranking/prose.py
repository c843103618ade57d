"""The sentences that open an explanation's page."""

import math

from benchmarks.answers import YOUR_MODEL, Explained, Ranked
from benchmarks.kit import listing

from .effects import subject
from .estimates import gain_text

_NO_SKILL = "That is little or no better than guessing, so the ranking may be noise."
_VERBS = {
    "rises": "rises with {}",
    "falls": "falls as {} rises",
    "bends": "goes both up and down with {}",
    "by level": "differs by {}",
    "with others": "depends on {} together with other columns",
    "spread": "varies more at some values of {}",
}


def _what_matters(explained: Explained) -> str:
    target = explained.target.name
    n_features = explained.account.n_features
    names = [effect.name for effect in explained.effects if effect.selected]
    together = "; ".join(listing(members) for members in explained.sets)
    if explained.source == YOUR_MODEL:
        if not names:
            return "Your model clearly relies on no single column."
        return f"Of {n_features} columns, your model clearly relies on {listing(names, 6)}."
    if not names:
        rest = f", though these do as a set: {together}" if together else ""
        return f"No column clearly tells us anything about {target} that the others do not{rest}."
    if n_features == 1:
        return f"The column {names[0]} tells us something about {target}."
    tells = "tells" if len(names) == 1 else "each tell"
    rest = f", as do these as a set: {together}" if together else ""
    return (
        f"Of {n_features} columns, {listing(names, 6)} {tells} us something about {target} that "
        f"the others do not{rest}."
    )


def _at_most(explained: Explained) -> str:
    highs = [effect.gain_high for effect in explained.effects]
    if any(math.isnan(high) or high == 1 for high in highs):
        return "The rows are too few to say how much any column explains."
    most = max(highs)
    return f"Leaving out any one seems to lose a share of at most {most:.3f} of the variation."


def _how_much(explained: Explained) -> str:
    lead = max(explained.effects, key=lambda effect: (effect.selected, effect.gain))
    if not lead.selected:
        return _at_most(explained)
    if lead.gain_note:
        size = f"What {lead.name} adds to a prediction cannot be measured."
    else:
        share = gain_text(lead.gain, lead.gain_low, lead.gain_high)
        size = f"Without {lead.name}, a share of {share} of the variation is lost."
    if lead.direction not in _VERBS:
        return size
    if lead.higher:
        how = f"is highest where {lead.name} is {lead.higher}"
    else:
        how = _VERBS[lead.direction].format(lead.name)
    return f"{size} With the others held fixed, {subject(explained, lead)} {how}."


def opening(ranked: Ranked, explained: Explained) -> list[str]:
    """A model that predicts no better than guessing says so first."""
    findings = [_what_matters(explained), _how_much(explained)]
    if not ranked.skill:
        return [*findings, "The rows are too few to tell how well the columns predict new ones."]
    is_ours = ranked.predictor == explained.source != YOUR_MODEL
    who = "the model" if is_ours else ranked.predictor
    skill = f"On rows that it has not seen, {who} {ranked.skill.text}. {ranked.skill.meaning}"
    skill = skill.strip()
    if ranked.skill.beats_guessing:
        return [*findings, skill]
    doubt = _NO_SKILL if ranked.may_be_noise else "That is no clear gain on guessing."
    return [f"{skill} {doubt}", *findings]
