"""From a table to its model: a pilot fit sets the family and the design, and then terms grow."""

from dataclasses import replace

import numpy as np

from benchmarks import Dataset
from benchmarks.glm import families
from benchmarks.glm.covariances import Series
from benchmarks.glm.families import Family, Pilot
from benchmarks.glm.rows import SUBJECT, Rows
from benchmarks.glm.solver import null_solution
from benchmarks.kit import Array

from . import constants
from .columns import Columns
from .model import Model
from .terms import Terms


def fitted(data: Dataset, parts: frozenset[str], family: str | None = None) -> Model:
    """The finished model: `grown`, with the same parameters, and its smooth term refined."""
    model = grown(data, parts, family)
    model.refine()
    return model


def grown(data: Dataset, parts: frozenset[str], family: str | None = None) -> Model:
    """A model whose terms are final, and whose smooth term is still to be refined.

    Where a sample of the rows stands for all, it is always the same one, so no seed has a part.

    Parameters
    ----------
    data : Dataset
    parts : frozenset of str
        The parts of the method to use, from `parts.parts`.
    family : str, optional
        The name of the target's family. By default it is chosen from the data.
    """
    order = np.random.default_rng(0).permutation(len(data.y))
    model = _pilot(data, order, parts, family)
    for _ in range(constants.LAG_ROUNDS):
        series = model.rows.covariance
        if not isinstance(series, Series):
            break
        lags = model.lags.extended(model.terms, model.residuals(), series)
        if len(lags.steps) == len(model.columns):  # No further lag was found.
            break
        del model  # to make room for the next
        model = _pilot(lags.added_to(data, series), order, parts, family)
        model.lags = lags
    model.grow()
    return model.with_variances() if model.columns.many_levels else model


def _pilot(data: Dataset, order: Array, parts: frozenset[str], family_name: str | None) -> Model:
    """Feasible generalised least squares: a first fit sets the family and the whitening."""
    columns = Columns(data)
    rows = Rows.of(data, columns.many_levels)
    parts = parts - rows.covariance.omits
    if isinstance(rows.covariance, Series) and SUBJECT in rows.groupings and rows.clusters is None:
        parts -= {"scores"}  # A few series' long tails are only their different sizes.
    model = _first_model(data, columns, rows, order, parts, family_name)
    if not rows.groupings and rows.covariance.separate:
        return model

    # The rows' dependence was learned from the target alone. The residuals show it better.
    residuals = model.raw_residuals()
    family = model.family
    scale = model.scale
    del model  # Two sets of whitened functions would double the room that they need.
    terms = _whitened_terms(data, columns, rows, residuals)
    return Model(terms, family, parts, order, scale)


def _first_model(
    data: Dataset,
    columns: Columns,
    rows: Rows,
    order: Array,
    parts: frozenset[str],
    family_name: str | None,
) -> Model:
    """The model that settles the family, with the rows' dependence as the target alone shows it."""
    declared = families.declared(data)
    requested = families.named(family_name, data) if family_name else None
    series = rows.covariance if isinstance(rows.covariance, Series) else None

    def searched(family: Family, scale: Family) -> Model:
        terms = _whitened_terms(data, columns, rows, null_solution(scale, rows).response)
        return Model(terms, family, parts, order, scale)

    if not declared.linear:
        family = requested or declared
        return searched(family, family)
    if series and not requested and series.grows(data.y):
        family, logarithm = families.logged(data)
        return searched(family, logarithm)

    # For a plain number, the residuals of least squares show which families could suit it.
    model = searched(declared, declared)
    residuals = model.residuals()[0] / model.rows.root
    pilot = Pilot(model.response[0] - residuals, residuals, rows.copies)
    if requested:
        offered = [requested]
    elif series:
        offered = [declared]  # A link would bend its trend and its season, which add on.
    else:
        offered = families.candidates(declared, pilot)
    return _most_skilful([_in_family(model, family, pilot) for family in offered])


def _whitened_terms(data: Dataset, columns: Columns, rows: Rows, residuals: Array) -> Terms:
    """The columns' terms, under the dependence that residuals of shape (outputs, n) show."""
    lines = columns.lines(range(len(columns)))
    learned = rows.learned(residuals, columns.lazily(columns.as_products(lines)))
    if SUBJECT in rows.groupings and _is_set_by_subject(data.y, rows.groupings[SUBJECT]):
        learned = replace(learned.without([SUBJECT]), precision=rows.units / rows.count)
    return Terms(columns, learned)


def _is_set_by_subject(y: Array, subject: Array) -> bool:
    """Whether no subject's target varies. Whitening would then leave nothing to explain."""
    _, first_rows = np.unique(subject, return_index=True)
    return bool(np.array_equal(y, y[first_rows][subject]))


def _in_family(model: Model, family: Family, pilot: Pilot) -> Model:
    """A plain number's model, searched anew if the family needs another scale."""
    scale = family.for_evidence(pilot) if "scores" in model.parts else family
    if scale is model.scale:
        return model
    return Model(model.terms, family, model.parts, model.order, scale)


def _most_skilful(models: list[Model]) -> Model:
    """Of one or two models, the first, unless the second clearly predicts held-out rows better."""
    if len(models) == 1:
        return models[0]
    first, second = (model.on_scale(model.family).plain(model.chosen) for model in models)
    family = first.solution.family
    mean = family.average(family.observed.T)
    null_losses = family.losses(np.full_like(family.observed, mean, float))
    savings = first.held_out_losses - second.held_out_losses
    advantage, standard_error = first.terms.rows.share(savings, null_losses)
    is_clear = advantage > np.clip(standard_error, *constants.MORE_SKILL)
    return models[1] if is_clear else models[0]
