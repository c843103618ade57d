"""A paragraph for a paper: all that was done to a table."""

from collections.abc import Iterator
from importlib.metadata import version

import numpy as np

import benchmarks
from benchmarks._results import Effects
from benchmarks.kit import Design, Note, listing

YOUR_MODEL = "your model"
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
_ON_A_FITTED_MODEL = (
    "We described a fitted model on held-out rows, without refitting it. Each column was redrawn "
    "given the others, and its gain taken as half the rise in loss, with a 95% interval and a "
    "one-sided test (Sobol-CPI; Reyero Lobo, Neuvial and Thirion 2025, arXiv:2501.17520)."
)


def _table(effects: Effects) -> Iterator[str]:
    """What was read, left out and changed."""
    data = effects.own.once
    n_wild = len(effects.fitted.wild)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy"))
    yield (
        f"We analysed {len(data.y) - n_wild} rows and {len(effects.own.groups)} predictors with "
        f"debias-bench {benchmarks.__version__} ({libraries})."
    )
    for note in effects.own.data.notes:
        if isinstance(note, Note) and note.kind in ("dropped", "reread", "design"):
            yield note.fact
    if n_wild:
        yield f"We left out {n_wild} more rows as outliers in both the target and a predictor."
    if data.missing is not None and data.missing.any():
        columns = listing(np.array(data.names)[data.missing.any(axis=0)], 30)
        kept = f"Rows with blanks were kept ({data.missing.sum()} cells, in {columns})"
        if effects.source == YOUR_MODEL:
            yield f"{kept}, and reached the model as they were."
        elif effects.fitted.blanks:
            yield f"{kept}, and a blank had an effect of its own."
        else:
            yield f"{kept}; a blank number stood at its column's median."


def _design(effects: Effects) -> Iterator[str]:
    data = effects.own.once
    if effects.fitted.model:
        yield f"The target was taken as {effects.fitted.model}."
    if len(data.classes) == 2:
        yield f"Its chance is that of {data.classes[1]}, against {data.classes[0]}."
    yield from (_DESIGNS[name] for name in (data.design or Design()).parts)
    if data.clusters is not None:
        yield "Rows of one cluster were treated as dependent."
    if data.adjusted is not None and data.adjusted.any():
        yield f"Every model was adjusted for {listing(np.array(data.names)[data.adjusted], 30)}."


def _our_test(has_others: bool) -> Iterator[str]:
    yield "Levels, blanks and far-out values that up to three rows share were taken as no evidence."
    if has_others:
        yield (
            "To test a column, the model was refitted without it, and with the columns that "
            "predict it (Belloni, Chernozhukov and Hansen 2014, Rev. Econ. Stud. 81:608)."
        )
    yield (
        "Score tests with sandwich variances looked in the residuals for the column's slope, its "
        f"curves{', its interactions' * has_others} and a change of spread, and were joined by "
        "Cauchy's rule (Liu and Xie 2020, J. Am. Statist. Assoc. 115:393)."
    )
    if has_others:
        yield (
            "Where other columns predicted it and the fit was curved, it was tested again beside a "
            "smooth surface over those columns, and between neighbouring rows, to rule out a proxy."
        )
    yield (
        "Its gain is the share of the variation that was lost without it on left-out rows, with a "
        "95% interval from the influence function (Williamson et al. 2021, Biometrics 77:9). "
        "Contrasts were averaged over the rows, with 95% intervals by the delta method that take "
        "the chosen terms as given."
    )


def _model(effects: Effects) -> Iterator[str]:
    if effects.source == YOUR_MODEL:
        yield _ON_A_FITTED_MODEL
    elif effects.source == "recommended":
        *rest, last = effects.fitted.parts or ["no term"]
        held = f"{', '.join(rest)} and {last}" if rest else last
        yield f"We fitted a regression by stepwise search, which kept {held}."
        yield from _our_test(has_others=len(effects.own.once.names) > 1)
    else:
        yield f"Gains, tests and curves came from its method {effects.source}."
    yield from effects.fitted.remarks


def paragraph(effects: Effects) -> str:
    what = "Columns, and separately their interactions," if effects.interactions else "Columns"
    closing = (
        f"{what} were selected at a false discovery rate of {effects.selection.fdr:g} (Benjamini "
        "and Hochberg 1995, JRSS B 57:289). Curves are accumulated local effects (Apley and Zhu "
        "2020, JRSS B 82:1059), with pointwise 95% bands. The results describe association, not "
        "cause."
    )
    return " ".join([*_table(effects), *_design(effects), *_model(effects), closing])
