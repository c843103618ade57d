"""A paragraph for a paper: all that was done to a table."""

from collections.abc import Iterator
from importlib.metadata import version

import benchmarks
from benchmarks.answers import YOUR_MODEL, Account
from benchmarks.kit import listing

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


def _table(account: Account) -> Iterator[str]:
    """What was read, left out and changed."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy"))
    yield (
        f"We analysed {account.n_rows} rows and {account.n_features} predictors with "
        f"debias-bench {benchmarks.__version__} ({libraries})."
    )
    yield from account.changes
    if account.n_wild:
        yield (
            f"We left out {account.n_wild} more rows as outliers in both the target and a "
            "predictor."
        )
    if account.n_blanks:
        columns = listing(account.blank_columns, 30)
        kept = f"Rows with blanks were kept ({account.n_blanks} cells, in {columns})"
        if account.source == YOUR_MODEL:
            yield f"{kept}, and reached the model as they were."
        elif account.blanks_have_effects:
            yield f"{kept}, and a blank had an effect of its own."
        else:
            yield f"{kept}; a blank number stood at its column's median."


def _design(account: Account) -> Iterator[str]:
    if account.model:
        yield f"The target was taken as {account.model}."
    if len(account.classes) == 2:
        yield f"Its chance is that of {account.classes[1]}, against {account.classes[0]}."
    yield from (_DESIGNS[name] for name in account.designs)
    if account.has_clusters:
        yield "Rows of one cluster were treated as dependent."
    if account.adjusted:
        yield f"Every model was adjusted for {listing(account.adjusted, 30)}."


def _our_test(has_others: bool) -> Iterator[str]:
    yield "Levels, blanks and far-out values that up to three rows share were taken as no evidence."
    if has_others:
        yield (
            "To test a column, the model was refitted without it, and with the columns that "
            "predict it (Belloni, Chernozhukov and Hansen 2014, Rev. Econ. Stud. 81:608)."
        )
    shapes = "its curves, its interactions" if has_others else "its curves"
    yield (
        "Score tests with sandwich variances looked in the residuals for the column's slope, "
        f"{shapes} and a change of spread, and were joined by "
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


def _model(account: Account) -> Iterator[str]:
    if account.source == YOUR_MODEL:
        yield _ON_A_FITTED_MODEL
    elif account.source == "recommended":
        *rest, last = account.parts or ["no term"]
        held = f"{', '.join(rest)} and {last}" if rest else last
        yield f"We fitted a regression by stepwise search, which kept {held}."
        yield from _our_test(has_others=account.n_columns > 1)
    else:
        yield f"Gains, tests and curves came from its method {account.source}."
    yield from account.remarks


def paragraph(account: Account) -> str:
    what = "Columns, and separately their interactions," if account.has_interactions else "Columns"
    closing = (
        f"{what} were selected at a false discovery rate of {account.fdr:g} (Benjamini "
        "and Hochberg 1995, JRSS B 57:289). Curves are accumulated local effects (Apley and Zhu "
        "2020, JRSS B 82:1059), with pointwise 95% bands. The results describe association, not "
        "cause."
    )
    return " ".join([*_table(account), *_design(account), *_model(account), closing])
