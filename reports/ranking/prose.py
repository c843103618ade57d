"""An explanation in sentences: the three that open its page, and a paragraph for a paper."""

from importlib.metadata import version

import benchmarks
from benchmarks._analysis import directions
from benchmarks._analysis.effects import Effects
from benchmarks._analysis.ranking import Ranking
from benchmarks._core.design import Design
from benchmarks._core.errors import listing

from .effects import leading, measure

_VERBS = {
    "rises": "rises with {}",
    "falls": "falls as {} rises",
    "bends": "goes both up and down with {}",
    "by level": "differs by {}",
    "with others": "depends on {} together with other columns",
}
_DESIGNS = {
    "event": "Follow-up times were censored, and modelled by proportional hazards.",
    "sample_weight": "Rows had sampling weights, and variances were sandwich estimates.",
    "counts": "Each row counted as its number of observations.",
    "exposure": "Counts were modelled as a rate over their exposure, with overdispersion allowed.",
    "time": "The rows were a time series, whitened by an autoregression after trend and season.",
}
_MODEL = (
    "We fitted a generalised linear mixed model, with terms chosen stepwise among lines, curves, "
    "levels, steps and products, and a Gaussian process over the columns in use. Each column was "
    "tested given the others by score tests with sandwich variances, joined by a weighted Simes "
    "test (Hochberg and Liberman 1994, Statist. Probab. Lett. 21:101). "
    "Its gain is the share of the variation lost on refitting without it, with a 95% interval from "
    "the influence function (Williamson et al. 2021, Biometrics 77:9)."
)
_OWN = (
    "We described a fitted model on held-out rows. Each column was redrawn given the others, and "
    "half the rise in loss taken as its gain, with a 95% interval and a one-sided test "
    "(conditional permutation importance; Chamma et al. 2023, NeurIPS 36)."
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
    return f"Of {len(own.groups)} columns, {listing(names, 6)} {verb.format(target)}{rest}."


def _how_much(effects: Effects, target: str) -> str:
    k = max(leading(effects), key=lambda k: (effects.selection.selected[k], effects.gains[0, k]))
    name, (gain, low, high) = effects.own.names[k], effects.gains[:, k]
    if not effects.selection.selected[k]:
        most = effects.gains[2].max()
        return f"None by itself seems to account for more than {most:.0%} of the variation."
    size = f"{name} alone accounts for {gain:.1%} of the variation"
    size += f" (95% interval {low:.1%} to {high:.1%})"
    if (word := effects.directions[k]) not in _VERBS:
        return f"With the others held fixed, {size}."
    data, curve = effects.own.data, effects.curve(int(effects.own.columns[k][0]))
    graded = data.ordered and len(data.classes) > 2
    what = target if graded else measure(effects, target, directions.output(curve))
    return f"With the others held fixed, {what} {_VERBS[word].format(name)}, and {size}."


def opening(ranking: Ranking, effects: Effects, target: str) -> list[str]:
    skill = "The rows are too few to tell how well the columns predict new ones."
    if ranking.skill:
        who = "your model" if ranking.predictor == "your model" else "the model"
        skill = f"On rows that it has not seen, {who} {ranking.skill.text}."
    return [_what_matters(effects, target), _how_much(effects, target), skill]


def methods(effects: Effects) -> str:
    data = effects.own.once
    known = {"recommended": _MODEL, "your model": _OWN}
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy"))
    parts = [
        f"We analysed {len(data.y)} rows and {len(effects.own.groups)} predictors with "
        f"debias-bench {benchmarks.__version__} ({libraries}).",
        known.get(
            effects.source, f"Gains, tests and curves came from its method {effects.source}."
        ),
        *[f"The target was taken as {effects.fitted.model}."] * bool(effects.fitted.model),
        *(_DESIGNS[name] for name in (data.design or Design()).parts),
        *["Rows of one cluster were treated as dependent."] * (data.clusters is not None),
        f"Columns, and separately their interactions, were selected at a false discovery rate of "
        f"{effects.selection.fdr:g} (Benjamini and Hochberg 1995, JRSS B 57:289). Curves are "
        "accumulated local effects (Apley and Zhu 2020, JRSS B 82:1059), with pointwise 95% bands. "
        "The results describe association, not cause.",
    ]
    return " ".join(parts)
