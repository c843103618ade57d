"""One table's ranking, for the `rank` command."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, distinct
from benchmarks._core.errors import listing
from benchmarks._inference.ipss import unitless_q_values

_LARGE = 200_000  # cells


@dataclass(frozen=True)
class Ranking:
    data: Dataset
    engine: str
    seed: int
    scores: Array  # (seeds, p); the first row is the answer
    plain: Array  # (p,) a plain random forest's scores
    fdr: float | None
    q: Array | None

    @cached_property
    def levels(self) -> Array:
        """Each column's number of distinct values. Counting them sorts the whole table."""
        return distinct(self.data.X)


def ranks(scores: Array) -> Array:
    """1 for the best; ties take the best rank."""
    positions: Array = 1 + np.searchsorted(np.sort(-scores), -scores)
    return positions


def rank(
    data: Dataset, adapter: Adapter, plain: Adapter, seed: int, fdr: float | None, repeats: int
) -> Ranking:
    scores = np.array([adapter.importance(data, (seed + k) % 2**32) for k in range(repeats)])
    q = None if fdr is None else unitless_q_values(adapter, data, seed)
    return Ranking(data, adapter.engine, seed, scores, plain.importance(data, seed), fdr, q)


def account(data: Dataset, target: str, adapter: Adapter) -> Iterator[str]:
    """How the table was understood."""
    classes = f" of {listing(data.classes)}" if data.classes else ""
    yield f"{len(data.y)} rows. Target {target!r}: {data.task}{classes}."
    for kind, mask in (("Continuous", ~data.categorical), ("Categorical", data.categorical)):
        if mask.any():
            yield f"{kind}: {listing((data.names[j] for j in np.flatnonzero(mask)), 30)}."
    yield from data.notes[:50]
    if len(data.notes) > 50:
        yield f"And {len(data.notes) - 50} more notes, which the page of --out lists."
    if adapter.engine != adapter.requested_engine:
        yield f"The fast engine does not cover {adapter.method.name} as given; the library runs it."
    elif (
        data.X.size > _LARGE and adapter.engine != replace(adapter, requested_engine="fast").engine
    ):
        yield "A table this large can take minutes. --engine fast is about ten times quicker."
