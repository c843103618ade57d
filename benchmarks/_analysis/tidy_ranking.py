"""A ranking, as the records that reports show."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset, checksum, distinct
from benchmarks.answers import Chosen, Column, Page, Place, Ranked

from . import selection, tidy_effects
from .ranking import Ranking, design, ranks

_GAINS = ("gain", "gain_low", "gain_high")


def ranked(ranking: Ranking, method: str, target: str) -> Ranked:
    fitted = ranking.fitted
    effects = ranking.effects
    is_sampled = ranking.side_rows < len(ranking.features.once.y)
    return Ranked(
        method=method,
        engine=ranking.engine,
        seed=ranking.seed,
        places=_places(ranking),
        noise=ranking.noise,
        noise_is_its_own=fitted is not None and fitted.noise is not None,
        skill=ranking.skill,
        predictor=ranking.predictor,
        may_be_noise=_may_be_noise(ranking),
        model=fitted.model if fitted else None,
        family=fitted.family if fitted else None,
        remarks=fitted.remarks if fitted else (),
        cautions=list(_cautions(ranking)),
        sample_rows=ranking.side_rows if is_sampled else None,
        chosen=_chosen(ranking),
        explained=tidy_effects.explained(effects, target) if effects else None,
        explained_apart=effects is not None and effects.fitted is not fitted,
    )


def page(ranking: Ranking, method: str, target: str) -> Page:
    if ranking.effects is None:
        raise ValueError("A page needs the ranking's effects.")
    tested = ranking.effects.selection
    shown = ranked(replace(ranking, selection=tested), method, target)
    assert shown.explained is not None
    other_procedure = ranking.selection.procedure if ranking.selection else None
    if other_procedure == tested.procedure and not shown.explained_apart:
        other_procedure = None
    data = ranking.data
    return Page(
        ranked=shown,
        explained=shown.explained,
        other_procedure=other_procedure,
        n_rows=len(data.y),
        design=list(design(data)),
        columns=list(_columns(data)),
        notes=data.notes,
        doubts=[note for note in data.notes if getattr(note, "kind", "") == "doubt"],
        checksum=checksum(data),
    )


def _chosen(ranking: Ranking) -> Chosen | None:
    if ranking.selection is None:
        return None
    sets = tidy_effects.set_names(ranking.features, ranking.selection.sets)
    return Chosen(ranking.selection.procedure, ranking.selection.fdr, sets)


def _may_be_noise(ranking: Ranking) -> bool:
    """A test sees faint effects that a fifth of the rows cannot show in prediction."""
    if ranking.skill is None or ranking.skill.beats_guessing:
        return False
    stands_out = ranking.noise is not None and ranking.scores[0].max() > ranking.noise
    return not (ranking.fitted is not None and stands_out)


def _cautions(ranking: Ranking) -> Iterator[str]:
    yield from selection.fit_warnings(ranking.fitted, ranking.features)
    yield from selection.dependence_warnings(ranking.fitted, ranking.features)
    if ranking.selection:
        yield from selection.set_warnings(ranking.selection, ranking.features)


def _places(ranking: Ranking) -> list[Place]:
    scores = ranking.scores[0]
    order = np.argsort(-scores, kind="stable")
    order = order[np.asarray(ranking.features.present)[order]]
    by_sample = np.array([ranks(sample) for sample in ranking.scores])[:, order]
    movements = _movements(ranking, order, by_sample)
    places = []
    for place, record in enumerate(_records(ranking, order.tolist())):
        above_noise = ranking.noise is not None and record["importance"] > ranking.noise
        movement = movements[place]
        if movement == "hidden" and not above_noise:  # There was nothing to hide.
            movement = ""
        places.append(Place(record, by_sample[:, place].tolist(), movement, above_noise))
    return places


def _records(ranking: Ranking, order: list[int]) -> Iterator[dict[str, Any]]:
    names = ranking.features.names
    scores = ranking.scores[0]
    our_ranks = ranks(scores)
    forest_ranks = None if ranking.plain is None else ranks(ranking.plain)
    chosen = ranking.selection
    reasons = chosen.reasons(scores) if chosen else []
    for k in order:
        record = {
            "feature": names[k],
            "type": _type(ranking, k),
            "distinct": int(ranking.levels[k]),
            "importance": float(scores[k]),
            "rank": int(our_ranks[k]),
        }
        if chosen is not None:
            record |= {"q_value": float(chosen.q[k]), "selected": bool(chosen.q[k] <= chosen.fdr)}
        if forest_ranks is not None:
            record |= {"rf_rank": int(forest_ranks[k]), "noise_level": ranking.noise}
        if chosen is not None and chosen.p is not None:
            twins = [names[j] for members in chosen.sets if k in members for j in members if j != k]
            record |= {"p_value": float(chosen.p[k]), "twins": twins, "why": reasons[k]}
        if ranking.effects is not None:
            for name, value in zip(_GAINS, ranking.effects.gains[:, k].tolist(), strict=True):
                record[name] = None if np.isnan(value) else value
            record["direction"] = ranking.effects.directions[k]
            record |= {name: texts[k] for name, texts in ranking.effects.remarks.items()}
        yield record


def _type(ranking: Ranking, k: int) -> str:
    columns = ranking.features.columns[k]
    if len(columns) > 1:
        return "group"
    return "categorical" if ranking.data.categorical[columns[0]] else "continuous"


def _movements(ranking: Ranking, order: Array, by_sample: Array) -> list[str]:
    """A word for each feature that a plain forest ranks far from where any sample put it.

    Far is two places, and half the better rank. A feature is inflated only if it has twice the
    values of most features that it passes, as that is the forest's bias.
    """
    movements = [""] * len(order)
    if ranking.plain is None:
        return movements
    forest_ranks = ranks(ranking.plain)[order]
    n_values = ranking.levels[order]
    for place, forest_rank in enumerate(forest_ranks):
        best = by_sample[:, place].min()
        worst = by_sample[:, place].max()
        passed = n_values[:place][forest_ranks[:place] > forest_rank]
        is_far_ahead = best - forest_rank >= max(2, forest_rank / 2)
        if forest_rank - worst >= max(2, worst / 2):
            movements[place] = "hidden"
        elif is_far_ahead and len(passed) and n_values[place] >= 2 * np.median(passed):
            movements[place] = "inflated"
    return movements


def _columns(data: Dataset) -> Iterator[Column]:
    for j, n_values in enumerate(distinct(data.X)):
        if data.unordered is not None and data.unordered[j]:
            kind = "levels with no order"
        elif n_values == 2:
            kind = "two values"
        elif data.names[j] in data.dates:
            kind = "a date"
        else:
            kind = "levels in order" if data.categorical[j] else "a number"
        if data.adjusted is not None and data.adjusted[j]:
            kind += ", adjusted for"
        n_missing = 0 if data.missing is None else int(data.missing[:, j].sum())
        yield Column(data.names[j], kind, int(n_values), n_missing)
