"""One fit's effects, as the records that reports show."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks._core.design import Design
from benchmarks._core.grid import CURVE_LEVELS
from benchmarks._core.notes import Note
from benchmarks.answers import Account, Effect, Explained, Pair, Points, Target

from . import contrasts, directions
from .effects import Effects
from .features import Features

_RUG_ROWS = 300
_CHANGES = ("dropped", "reread", "design")  # the kinds of note that a paper must report


def set_names(features: Features, sets: Sequence[Sequence[int]]) -> list[list[str]]:
    return [[str(features.names[k]) for k in members] for members in sets]


def account(effects: Effects) -> Account:
    data = effects.features.once
    fitted = effects.fitted
    notes = [note for note in effects.features.data.notes if isinstance(note, Note)]

    def named(mask: Any) -> list[str]:
        return [] if mask is None else [data.names[j] for j in np.flatnonzero(mask)]

    return Account(
        source=effects.source,
        n_rows=len(data.y) - len(fitted.wild),
        n_wild=len(fitted.wild),
        n_features=len(effects.features.groups),
        n_columns=len(data.names),
        changes=[note.fact for note in notes if note.kind in _CHANGES],
        n_blanks=0 if data.missing is None else int(data.missing.sum()),
        blank_columns=[] if data.missing is None else named(data.missing.any(axis=0)),
        blanks_have_effects=fitted.blanks,
        model=fitted.model,
        classes=data.classes,
        designs=list((data.design or Design()).parts),
        has_clusters=data.clusters is not None,
        adjusted=named(data.adjusted),
        parts=fitted.parts,
        remarks=fitted.remarks,
        fdr=effects.selection.fdr,
        has_interactions=bool(effects.interactions),
    )


def explained(effects: Effects, target: str) -> Explained:
    features = effects.features
    data = features.data
    design = data.design or Design()
    order = np.argsort(-features.spread(effects.fitted.scores, 0.0), kind="stable")
    points = cache(partial(_points, effects))

    def contrasts_of(shown: Sequence[Effect]) -> Any:
        return contrasts.of_features(effects, [effect.position for effect in shown], control=True)

    return Explained(
        target=Target(
            name=target,
            classes=data.classes,
            ordered=data.ordered,
            is_event_time=design.event is not None,
            is_rate=design.exposure is not None,
        ),
        account=account(effects),
        effects=[_effect(effects, k) for k in order.tolist() if features.present[k]],
        sets=set_names(features, effects.selection.sets),
        pairs=[
            Pair(str(features.names[a]), str(features.names[b]), effects.interaction_gains[a, b], q)
            for (a, b), q in effects.interactions.items()
        ],
        limits=list(effects.limits()),
        cut_columns=[
            name
            for j, name in enumerate(data.names)
            if effects.by_level(j) and len(np.unique(data.X[:, j])) > CURVE_LEVELS
        ],
        ratio=effects.fitted.ratio,
        points=lambda effect: points(int(features.columns[effect.position][0])),
        contrasts=contrasts_of,
    )


def _effect(effects: Effects, k: int) -> Effect:
    gain, low, high = effects.gains[:, k].tolist()
    return Effect(
        position=k,
        name=str(effects.features.names[k]),
        is_group=len(effects.features.columns[k]) > 1,
        selected=bool(effects.selection.selected[k]),
        gain=gain,
        gain_low=low,
        gain_high=high,
        direction=effects.directions[k],
        direction_of=effects.remarks["direction_of"][k],
        higher=effects.remarks["higher"][k],
        gain_note=effects.remarks["gain_note"][k],
        reverses=effects.reverses(k),
    )


def _points(effects: Effects, column: int) -> Points:
    curve = effects.curve(column)
    frame = effects.frame(column)
    has_levels = frame["value"].dtype.kind not in "fiuM"
    well_seen = curve.values[effects.well_seen(column)] if has_levels else curve.values
    return Points(
        frame=frame,
        lead_class=directions.output(curve),
        has_levels=has_levels,
        unordered=effects.by_level(column),
        has_blanks=effects.has_blanks(column),
        values=effects.labels(column, effects.seen(column)[0]),
        well_seen=effects.labels(column, well_seen),
        rug=[] if has_levels else _rug(effects, column),
    )


def _rug(effects: Effects, column: int) -> list[Any]:
    """Evenly spaced rows' values, within the curve's range."""
    data = effects.features.once
    drawn = effects.curve(column).values
    x = data.X[:, column]
    if data.missing is not None:
        x = x[~data.missing[:, column]]
    within = x[(x >= drawn.min()) & (x <= drawn.max())]
    return effects.labels(column, within[:: 1 + len(within) // _RUG_ROWS])
