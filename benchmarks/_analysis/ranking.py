"""One table's ranking, for the `rank` command."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, distinct, take_rows
from benchmarks._core.design import AXES, Design
from benchmarks._core.errors import listing
from benchmarks._core.findings import Findings
from benchmarks._core.notes import is_warning
from benchmarks._core.registry import Registry
from benchmarks.answers import YOUR_MODEL, Skill
from benchmarks.glm.rows import Rows

from . import quality
from .effects import Effects, explains
from .features import Features
from .selection import Selection, select
from .skill import measure

_LARGE = 200_000  # cells, from which the fast engine is suggested
# What stands beside the ranking is worked out on a sample of a large table.
_SIDE_CELLS = 500_000
_SIDE_ROWS = 1000  # the least in that sample, however wide the table
_SKILL_TREES = 100  # in a forest whose skill is measured
_MOST_COLUMNS_NAMED = 30  # of each kind, in the account of a table
_MOST_NOTES = 50  # in that account
_UNCOMPILED = 50_000  # cells, up to which scikit-learn grows a forest before ours could be compiled


@dataclass(frozen=True)
class Request:
    """What is asked of `rank`. `repeats` counts the whole table and the halves of it."""

    seed: int
    repeats: int
    fdr: float | None
    procedure: str
    engine: str = "auto"


@dataclass(frozen=True)
class Ranking:
    features: Features
    engine: str
    seed: int
    scores: Array  # (samples, features); the first row is the answer, and the rest are from halves
    plain: Array | None  # a plain random forest's scores; None beside a user's own model
    noise: float | None  # the score that a useless column reaches
    skill: Skill | None
    predictor: str  # the method whose skill that is
    side_rows: int  # the rows behind `plain`; and behind `noise` and `skill`, without `fitted`
    selection: Selection | None
    fitted: Findings | None  # the method's own report, whose noise level and skill use every row
    effects: Effects | None = None

    @property
    def data(self) -> Dataset:
        return self.features.data

    @cached_property
    def levels(self) -> Array:
        """Each feature's number of distinct values. Counting them sorts the whole table."""
        X = self.data.X
        by_column = distinct(X)
        return np.array(
            [
                by_column[group[0]] if len(group) == 1 else len(np.unique(X[:, group], axis=0))
                for group in self.features.columns
            ]
        )


def ranks(scores: Array) -> Array:
    """1 for the best; ties take the best rank."""
    positions: Array = 1 + np.searchsorted(np.sort(-scores), -scores)
    return positions


def scored(
    adapter: Adapter,
    features: Features,
    seed: int,
    fit_seed: int | None = None,
    tests: bool = False,
) -> tuple[Array, Findings | None]:
    """A score for each feature; and what else the same fit found, if the method says."""
    fit_seed = seed if fit_seed is None else fit_seed
    if fitted := adapter.findings(features.once, fit_seed, features.groups, tests):
        return features.spread(fitted.scores, 0.0), fitted
    if adapter.scores_groups:
        return features.spread(adapter.importance(features.once, seed, features.groups), 0.0), None
    return features.scores(adapter.importance(features.data, seed)), None


def _plain_engine(asked: str, adapter: Adapter, side: Dataset, fitted: Findings | None) -> str:
    """Beside a method that grows no compiled forest, a small table is not worth compiling one."""
    compiled = fitted is None and adapter.engine == "fast"
    is_small = side.X.size <= _UNCOMPILED
    return "library" if asked == "auto" and is_small and not compiled else asked


def rank(
    features: Features,
    adapter: Adapter,
    registry: Registry,
    request: Request,
    stage: Callable[[str], None],
    fitted: Findings | None = None,
) -> Ranking:
    """Score the features, and work out what is shown beside the scores.

    Parameters
    ----------
    features : Features
    adapter : Adapter
    registry : Registry
        Supplies the plain forest, and a predictor if the adapter cannot be one.
    request : Request
    stage : callable
        Hears the name of each step as it starts.
    fitted : Findings, optional
        The adapter's findings on the whole table, which spare the first fit.
    """
    data = features.once
    seed = request.seed

    stage("Ranking")
    if fitted:
        first = features.spread(fitted.scores, 0.0)
    else:  # Only a page has repeats, and it shows the tests too.
        tests = request.fdr is not None or request.repeats > 1
        first, fitted = scored(adapter, features, seed, tests=tests)
    scores = [first]
    for k in range(1, request.repeats):
        stage(f"Ranking, sample {k + 1} of {request.repeats}")
        half_seed = (seed + k) % 2**32
        half = replace(features, data=quality.half(data, half_seed))
        scores.append(scored(adapter, half, half_seed)[0])

    selection = None
    if request.fdr is not None:
        stage("Selecting")
        selection = select(adapter, features, seed, request.fdr, request.procedure, fitted)

    most_rows = max(_SIDE_ROWS, _SIDE_CELLS // len(data.names))
    side = quality.sample(data, most_rows, seed)
    stage("Growing a plain forest")
    bare = quality.without_design(side, most_rows, seed)
    forest = registry.adapter("rf", _plain_engine(request.engine, adapter, bare, fitted))
    plain = features.scores(forest.importance(bare, seed))

    stage("Measuring noise")
    noise = fitted.noise if fitted else None
    if noise is None:
        noise = quality.noise_level(adapter, side, seed)

    stage("Predicting unseen rows")
    predictor = _predictor(adapter, registry, data)
    judged = _without_wild_rows(data, fitted) if fitted else side
    skill = measure(predictor.with_defaults({"n_estimators": _SKILL_TREES}), judged, seed)

    return Ranking(
        features,
        engine=adapter.engine,
        seed=seed,
        scores=np.array(scores),
        plain=plain,
        noise=noise,
        skill=skill,
        predictor=predictor.method.name,
        side_rows=len(side.y),
        selection=selection,
        fitted=fitted,
    )


def _predictor(adapter: Adapter, registry: Registry, data: Dataset) -> Adapter:
    """The method whose held-out skill is reported: the user's if it can be, or `recommended`."""
    predicts = adapter.method.predict is not None and "regression" in adapter.method.tasks
    if predicts and data.design is None:  # A plugin's predictions need not be risks or rates.
        return adapter
    return registry.adapter("recommended", adapter.requested_engine)


def _without_wild_rows(data: Dataset, fitted: Findings) -> Dataset:
    if not len(fitted.wild):
        return data
    return take_rows(data, np.delete(np.arange(len(data.y)), fitted.wild))


def of_a_model(features: Features, fitted: Findings, skill: Skill, seed: int) -> Ranking:
    """A user's fitted model is described as it is, so no other is fitted beside it."""
    return Ranking(
        features,
        engine="",
        seed=seed,
        scores=features.spread(fitted.scores, 0.0)[None],
        plain=None,
        noise=None,
        skill=skill,
        predictor=YOUR_MODEL,
        side_rows=len(features.once.y),
        selection=None,
        fitted=fitted,
    )


def explained(ranking: Ranking, adapter: Adapter, registry: Registry, fdr: float) -> Ranking:
    """With the effects of the same fit; or of `recommended`, if the method reports none."""
    features = ranking.features
    fitted = ranking.fitted
    if not explains(fitted):
        adapter = registry.adapter("recommended", adapter.requested_engine)
        fitted = adapter.findings(features.once, ranking.seed, features.groups, ranks=False)
    if fitted is None:
        return ranking
    chosen = select(adapter, features, ranking.seed, fdr, "auto", fitted)
    return replace(ranking, effects=Effects(features, fitted, chosen, adapter.method.name))


def design(data: Dataset) -> Iterator[str]:
    """How the rows came about, as it was declared or found."""
    parts = data.design or Design()

    def by(*roles: str) -> str:
        """The columns that those roles were read from. An array is named "(role)", and left out."""
        arrays = [f"({role})" for role in roles]
        sources = data.roles or {}
        named = [sources[role] for role in roles if role in sources and sources[role] not in arrays]
        return f", by {' and '.join(named)}" if named else ""

    if data.clusters is not None:
        count = len(np.unique(data.clusters))
        yield f"Clusters{by('clusters')}: the rows of each of {count} may be alike."
    if parts.event is not None:
        events = parts.event.sum()
        yield f"Survival{by('event')}: {events} events, and {len(data.y) - events} censored."
    if parts.exposure is not None:
        total = f"{data.y.sum():g} events over an exposure of {parts.exposure.sum():g}"
        yield f"Rates{by('exposure')}: {total}."
    if parts.counts is not None:
        yield f"Counts{by('counts')}: the rows stand for {parts.counts.sum():.0f} observations."
    if parts.sample_weight is not None:
        worth = Rows.of(data).count
        yield f"Sampling weights{by('sample_weight')}: the rows are worth {worth:.0f} equal ones."
    if parts.time is not None:
        yield f"A series{by('time')}: each column is tested now, and at any lag that matters."
    if parts.entry is not None:
        yield f"Entry{by('entry')}: {np.sum(parts.entry > 0)} rows come to be at risk late."
    if parts.place is not None:
        yield f"A map{by(*AXES)}: rows that are near each other may be alike."


def account(data: Dataset, target: str, adapter: Adapter) -> Iterator[str]:
    """How the table was understood, and what will run."""
    classes = f" of {listing(data.classes)}" if data.classes else ""
    clusters = "" if data.clusters is None else f" in {len(np.unique(data.clusters))} clusters"
    yield f"{len(data.y)} rows{clusters}. Target {target!r}: {data.task}{classes}."
    yield from design(data)
    yield from _column_lines(data)
    yield from _note_lines(data)
    if not data.design:  # With a design, the engine is no choice.
        yield from _engine_lines(data, adapter)


def _column_lines(data: Dataset) -> Iterator[str]:
    kinds = {
        "Continuous": ~data.categorical,
        "Categorical": data.categorical,
        "Of those, unordered": data.unordered,
        "Adjusted for": data.adjusted,
    }
    for kind, mask in kinds.items():
        if mask is not None and mask.any():
            names = (data.names[j] for j in np.flatnonzero(mask))
            yield f"{kind}: {listing(names, _MOST_COLUMNS_NAMED)}."


def _note_lines(data: Dataset) -> Iterator[str]:
    """The reader's notes, warnings first."""
    notes = sorted(data.notes, key=lambda note: not is_warning(note))
    for note in notes[:_MOST_NOTES]:
        yield f"Warning: {note}" if getattr(note, "kind", "") == "doubt" else note
    if len(notes) > _MOST_NOTES:
        yield f"And {len(notes) - _MOST_NOTES} more notes, which the page of --out lists."


def _engine_lines(data: Dataset, adapter: Adapter) -> Iterator[str]:
    yield f"{adapter.method.name} runs on the {adapter.engine} engine."
    if adapter.engine == "fast":
        return
    if adapter.requested_engine == "fast":
        yield f"The fast engine does not cover {adapter.method.name} as given."
    elif data.X.size > _LARGE and replace(adapter, requested_engine="fast").engine == "fast":
        yield "A table this large can take minutes. --engine fast is about ten times quicker."
