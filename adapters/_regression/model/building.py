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


def _in_family(model: Model, family: Family, pilot: Pilot) -> Model:
    """A plain number's model, searched anew if the family needs another scale."""
    scale = family.for_evidence(pilot) if "scores" in model.parts else family
    if scale is model.scale:
        return model
    return Model(model.terms, family, model.parts, model.order, scale)


def _most_skilful(models: list[Model]) -> Model:
    """The first, unless the second clearly predicts held-out rows better."""
    if len(models) == 1:
        return models[0]
    first, second = (model.on_scale(model.family).plain(model.chosen) for model in models)
    family, rows = first.solution.family, first.terms.rows
    constant = family.losses(
        np.full_like(family.observed, family.average(family.observed.T), float)
    )
    lead, error = rows.share(first.held_out_losses - second.held_out_losses, constant)
    return models[bool(lead > np.clip(error, *constants.MORE_SKILL))]


def _pilot(data: Dataset, order: Array, parts: frozenset[str], family: str | None) -> Model:
    """Feasible generalised least squares: a first fit sets the family and the whitening."""
    columns, usual = Columns(data), families.declared(data)
    rows, chosen = (
        Rows.of(data, columns.many_levels),
        families.named(family, data) if family else None,
    )
    parts, lines = parts - rows.covariance.omits, columns.lines(range(len(columns)))

    def terms_under(R: Array) -> Terms:
        learned = rows.learned(R, columns.lazily([(columns.factor(k),) for k in lines]))
        if SUBJECT in rows.groupings and _set_by_subject(data.y, rows.groupings[SUBJECT]):
            learned = replace(learned.without([SUBJECT]), precision=rows.units / rows.count)
        return Terms(columns, learned)

    series = rows.covariance if isinstance(rows.covariance, Series) else None
    if series and SUBJECT in rows.groupings and rows.clusters is None:
        parts -= {"scores"}  # A few series' long tails are only their different sizes.
    if growing := bool(series and usual.linear and not chosen and series.grows(data.y)):
        chosen, usual = families.logged(data)
    first = usual if usual.linear else chosen or usual
    terms = terms_under(null_solution(first, rows).response)
    model = Model(terms, chosen if chosen and growing else first, parts, order, first)
    if usual.linear and not growing:
        left = model.residuals()[0] / model.rows.root
        pilot = Pilot(model.response[0] - left, left, rows.copies)
        # A link would bend the trend and the season of a series, which add on.
        offered = [chosen or usual] if chosen or series else families.candidates(usual, pilot)
        model = _most_skilful([_in_family(model, each, pilot) for each in offered])
    if not rows.groupings and rows.covariance.separate:
        return model
    R, chosen, scale = model.raw_residuals(), model.family, model.scale
    del model, terms  # Two sets of whitened functions would double the room that they need.
    return Model(terms_under(R), chosen, parts, order, scale)


def _set_by_subject(y: Array, subject: Array) -> bool:
    """Whether no subject's target varies. Whitening would then leave nothing to explain."""
    return bool(np.array_equal(y, y[np.unique(subject, return_index=True)[1]][subject]))


def grown(data: Dataset, parts: frozenset[str], family: str | None = None) -> Model:
    """A model whose terms are final, and whose smooth term is still to be refined.

    Where a sample of the rows stands for all, it is always the same one, so no seed has a part.
    """
    order = np.random.default_rng(0).permutation(len(data.y))
    model = _pilot(data, order, parts, family)
    for _ in range(constants.ROUNDS):
        if not isinstance(series := model.rows.covariance, Series):
            break
        lags = model.lags.extended(model.terms, model.residuals(), series)
        if len(lags.steps) == len(model.columns):
            break
        del model
        model = _pilot(lags.added_to(data, series), order, parts, family)
        model.lags = lags
    model.grow()
    return model.with_variances() if model.columns.many_levels else model


def fitted(data: Dataset, parts: frozenset[str], family: str | None = None) -> Model:
    model = grown(data, parts, family)
    model.refine()
    return model
