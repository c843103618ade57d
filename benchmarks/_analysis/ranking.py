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

_LARGE = 200_000  # cells
# What stands beside the ranking is worked out on a sample of a large table.
_SIDE_CELLS, _SIDE_ROWS = 500_000, 1000
_UNCOMPILED = 50_000  # cells, up to which scikit-learn grows a forest before ours could be compiled


@dataclass(frozen=True)
class Request:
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
        counts, X = distinct(self.data.X), self.data.X
        groups = self.features.columns
        return np.array(
            [counts[g[0]] if len(g) == 1 else len(np.unique(X[:, g], axis=0)) for g in groups]
        )


def ranks(scores: Array) -> Array:
    """1 for the best; ties take the best rank."""
    positions: Array = 1 + np.searchsorted(np.sort(-scores), -scores)
    return positions


def scored(
    adapter: Adapter, own: Features, seed: int, fit_seed: int | None = None, tests: bool = False
) -> tuple[Array, Findings | None]:
    """A score for each feature; and what else the same fit found, if the method says."""
    fit_seed = seed if fit_seed is None else fit_seed
    if fitted := adapter.findings(own.once, fit_seed, own.groups, tests):
        return own.spread(fitted.scores, 0.0), fitted
    if adapter.scores_groups:
        return own.spread(adapter.importance(own.once, seed, own.groups), 0.0), None
    return own.scores(adapter.importance(own.data, seed)), None


def _plain_engine(asked: str, adapter: Adapter, side: Dataset, fitted: Findings | None) -> str:
    """Beside a method that grows no compiled forest, a small table is not worth compiling one."""
    compiled = fitted is None and adapter.engine == "fast"
    return "library" if asked == "auto" and not compiled and side.X.size <= _UNCOMPILED else asked


def rank(
    own: Features,
    adapter: Adapter,
    registry: Registry,
    request: Request,
    stage: Callable[[str], None],
    fitted: Findings | None = None,
) -> Ranking:
    """`stage` hears the name of each step as it starts. `fitted` spares the first fit."""
    data, seed, selection = own.once, request.seed, None
    stage("Ranking")
    if fitted:
        first = own.spread(fitted.scores, 0.0)
    else:  # Only a page has repeats, and it shows the tests too.
        first, fitted = scored(
            adapter, own, seed, tests=request.fdr is not None or request.repeats > 1
        )
    scores = [first]
    for k in range(1, request.repeats):
        stage(f"Ranking, sample {k + 1} of {request.repeats}")
        half = replace(own, data=quality.half(data, (seed + k) % 2**32))
        scores.append(scored(adapter, half, (seed + k) % 2**32)[0])
    if request.fdr is not None:
        stage("Selecting")
        selection = select(adapter, own, seed, request.fdr, request.procedure, fitted)
    most = max(_SIDE_ROWS, _SIDE_CELLS // len(data.names))
    side = quality.sample(data, most, seed)
    stage("Growing a plain forest")
    bare = quality.without_design(side, most, seed)
    forest = registry.adapter("rf", _plain_engine(request.engine, adapter, bare, fitted))
    plain = own.scores(forest.importance(bare, seed))
    stage("Measuring noise")
    noise = fitted.noise if fitted else None
    noise = quality.noise_level(adapter, side, seed) if noise is None else noise
    stage("Predicting unseen rows")
    able = adapter.method.predict is not None and "regression" in adapter.method.tasks
    able = able and data.design is None  # A plugin's predictions need not be risks or rates.
    predictor = adapter if able else registry.adapter("recommended", adapter.requested_engine)
    if fitted and len(fitted.wild):
        data = take_rows(data, np.delete(np.arange(len(data.y)), fitted.wild))
    skill = measure(predictor.with_defaults({"n_estimators": 100}), data if fitted else side, seed)
    return Ranking(
        own,
        adapter.engine,
        seed,
        np.array(scores),
        plain,
        noise,
        skill,
        predictor.method.name,
        len(side.y),
        selection,
        fitted,
    )


def of_a_model(own: Features, fitted: Findings, skill: Skill, seed: int) -> Ranking:
    """A user's fitted model is described as it is, so no other is fitted beside it."""
    return Ranking(
        own,
        engine="",
        seed=seed,
        scores=own.spread(fitted.scores, 0.0)[None],
        plain=None,
        noise=None,
        skill=skill,
        predictor=YOUR_MODEL,
        side_rows=len(own.once.y),
        selection=None,
        fitted=fitted,
    )


def explained(ranking: Ranking, adapter: Adapter, registry: Registry, fdr: float) -> Ranking:
    """With the effects of the same fit; or of `recommended`, if the method reports none."""
    own, fitted = ranking.features, ranking.fitted
    if not explains(fitted):
        adapter = registry.adapter("recommended", adapter.requested_engine)
        fitted = adapter.findings(own.once, ranking.seed, own.groups, ranks=False)
    if fitted is None:
        return ranking
    chosen = select(adapter, own, ranking.seed, fdr, "auto", fitted)
    return replace(ranking, effects=Effects(own, fitted, chosen, adapter.method.name))


def design(data: Dataset) -> Iterator[str]:
    """How the rows came about, as it was declared or found."""
    own = data.design or Design()

    def read(*roles: str) -> str:
        names = ((data.roles or {}).get(role, f"({role})") for role in roles)
        named = [name for name in names if name not in map("({})".format, roles)]  # or an array
        return f", by {' and '.join(named)}" * bool(named)

    if data.clusters is not None:
        count = len(np.unique(data.clusters))
        yield f"Clusters{read('clusters')}: the rows of each of {count} may be alike."
    if own.event is not None:
        events = own.event.sum()
        yield f"Survival{read('event')}: {events} events, and {len(data.y) - events} censored."
    if own.exposure is not None:
        total = f"{data.y.sum():g} events over an exposure of {own.exposure.sum():g}"
        yield f"Rates{read('exposure')}: {total}."
    if own.counts is not None:
        yield f"Counts{read('counts')}: the rows stand for {own.counts.sum():.0f} observations."
    if own.sample_weight is not None:
        worth = Rows.of(data).count
        yield f"Sampling weights{read('sample_weight')}: the rows are worth {worth:.0f} equal ones."
    if own.time is not None:
        yield f"A series{read('time')}: each column is tested now, and at any lag that matters."
    if own.entry is not None:
        yield f"Entry{read('entry')}: {np.sum(own.entry > 0)} rows come to be at risk late."
    if own.place is not None:
        yield f"A map{read(*AXES)}: rows that are near each other may be alike."


def account(data: Dataset, target: str, adapter: Adapter) -> Iterator[str]:
    """How the table was understood, and what will run."""
    classes = f" of {listing(data.classes)}" if data.classes else ""
    clusters = "" if data.clusters is None else f" in {len(np.unique(data.clusters))} clusters"
    yield f"{len(data.y)} rows{clusters}. Target {target!r}: {data.task}{classes}."
    yield from design(data)
    kinds = {
        "Continuous": ~data.categorical,
        "Categorical": data.categorical,
        "Of those, unordered": data.unordered,
        "Adjusted for": data.adjusted,
    }
    for kind, mask in kinds.items():
        if mask is not None and mask.any():
            yield f"{kind}: {listing((data.names[j] for j in np.flatnonzero(mask)), 30)}."
    notes = sorted(data.notes, key=lambda note: not is_warning(note))
    yield from (
        f"Warning: {note}" if getattr(note, "kind", "") == "doubt" else note for note in notes[:50]
    )
    if len(notes) > 50:
        yield f"And {len(notes) - 50} more notes, which the page of --out lists."
    if data.design:  # The engine is then no choice.
        return
    yield f"{adapter.method.name} runs on the {adapter.engine} engine."
    if (adapter.engine, adapter.requested_engine) == ("library", "fast"):
        yield f"The fast engine does not cover {adapter.method.name} as given."
    elif (
        data.X.size > _LARGE and adapter.engine != replace(adapter, requested_engine="fast").engine
    ):
        yield "A table this large can take minutes. --engine fast is about ten times quicker."
