"""An explanation in sentences: the three that open its page, and a paragraph for a paper."""

from importlib.metadata import version

import numpy as np

import benchmarks
from benchmarks._results import Effects, Ranking
from benchmarks.kit import Design, listing

from .effects import leading, subject

_VERBS = {
    "rises": "rises with {}",
    "falls": "falls as {} rises",
    "bends": "goes both up and down with {}",
    "by level": "differs by {}",
    "with others": "depends on {} together with other columns",
    "spread": "varies more at some values of {}",
}
_DESIGNS = {
    "event": "Follow-up times without the event were censored.",
    "sample_weight": "Rows had sampling weights, and variances were sandwich estimates.",
    "counts": "Each row counted as its number of observations.",
    "exposure": "Counts were modelled as a rate over their exposure, with overdispersion allowed.",
    "time": "The rows were a time series, whitened by an autoregression beside a trend, and "
    "effects of any season, subjects and shared times.",
    "entry": "Each row was at risk only after its time of entry.",
    "place": "The noise was a Matern field over the map, and the fit generalised least squares.",
}
_TEST = (
    "Each column was tested given the others by score tests with sandwich variances, joined by "
    "Cauchy's rule (Liu and Xie 2020, J. Am. Statist. Assoc. 115:393). Its gain is "
    "the share of the variation lost on refitting without it, with a 95% interval from the "
    "influence function (Williamson et al. 2021, Biometrics 77:9). Contrasts were averaged over "
    "the rows, with 95% intervals by the delta method that take the chosen terms as given."
)
_OWN = (
    "We described a fitted model on held-out rows. Each column was redrawn given the others, and "
    "its gain taken as half the rise in loss, with a 95% interval and a one-sided test "
    "(Sobol-CPI; Reyero Lobo, Neuvial and Thirion 2025, arXiv:2501.17520)."
)


def _what_matters(effects: Effects, target: str) -> str:
    own, chosen = effects.own, effects.selection
    names = [str(own.names[k]) for k in leading(effects) if chosen.selected[k]]
    together = "; ".join(listing(str(own.names[k]) for k in members) for members in chosen.sets)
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
    value, sure = effects.gains[0], np.nan_to_num(effects.gains[1])
    k = max(leading(effects), key=lambda k: (effects.selection.selected[k], sure[k], value[k]))
    name, (gain, low, high) = effects.own.names[k], effects.gains[:, k]
    if not effects.selection.selected[k]:
        most = np.nan_to_num(effects.gains[2], nan=1).max()
        if most == 1:
            return "The rows are too few to say how much any column explains."
        return f"Leaving out any one seems to lose at most {most:.0%} of the variation."
    size = f"leaving {name} out loses {gain:.1%} of the variation"
    size += f" (95% interval {low:.1%} to {high:.1%})" * (not np.isnan(high))
    if effects.remarks["gain_note"][k]:
        size = f"the gain of {name} in prediction cannot be measured"
    if (word := effects.directions[k]) not in _VERBS:
        return f"{size[0].upper()}{size[1:]}."
    what, higher = subject(effects, target, k), effects.remarks["higher"][k]
    how = f"is highest where {name} is {higher}" if higher else _VERBS[word].format(name)
    return f"With the others held fixed, {what} {how}, and {size}."


def opening(ranking: Ranking, effects: Effects, target: str) -> list[str]:
    skill = "The rows are too few to tell how well the columns predict new ones."
    if ranking.skill:
        own = ranking.predictor == effects.source != "your model"
        who = "the model" if own else ranking.predictor
        skill = f"On rows that it has not seen, {who} {ranking.skill.text}."
    return [_what_matters(effects, target), _how_much(effects, target), skill]


def _model(effects: Effects) -> str:
    if effects.source == "your model":
        return " ".join([_OWN, *effects.fitted.remarks])
    if effects.source != "recommended":
        return f"Gains, tests and curves came from its method {effects.source}."
    *rest, last = effects.fitted.parts or ["no term"]
    held = f"{', '.join(rest)} and {last}" if rest else last
    return f"We fitted a regression by stepwise search, which kept {held}. {_TEST}"


def methods(effects: Effects) -> str:
    data = effects.own.once
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy"))
    held = [] if data.adjusted is None else np.array(data.names)[data.adjusted].tolist()
    wild, what = len(effects.fitted.wild), "Columns"
    what += ", and separately their interactions," * bool(effects.interactions)
    parts = [
        f"We analysed {len(data.y) - wild} rows and {len(effects.own.groups)} predictors with "
        f"debias-bench {benchmarks.__version__} ({libraries}).",
        *[f"We left out {wild} more as outliers in both the target and a predictor."] * bool(wild),
        *[f"The target was taken as {effects.fitted.model}."] * bool(effects.fitted.model),
        *(_DESIGNS[name] for name in (data.design or Design()).parts),
        *["Rows of one cluster were treated as dependent."] * (data.clusters is not None),
        *[f"Every model was adjusted for {listing(held, 30)}."] * bool(held),
        _model(effects),
        f"{what} were selected at a false discovery rate of {effects.selection.fdr:g} (Benjamini "
        "and Hochberg 1995, JRSS B 57:289). Curves are accumulated local effects (Apley and Zhu "
        "2020, JRSS B 82:1059), with pointwise 95% bands. The results describe association, not "
        "cause.",
    ]
    return " ".join(parts)
