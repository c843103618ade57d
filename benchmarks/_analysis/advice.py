"""Structure in a table that the user has not declared, and that would mislead."""

from collections.abc import Iterator
from itertools import combinations
from os.path import commonprefix

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, distinct
from benchmarks._core.errors import listing

from .features import Features, is_one_hot
from .undeclared import undeclared

_ROWS, _COLUMNS, _REPEATING = 5000, 200, 8


def advice(own: Features, adapter: Adapter) -> Iterator[str]:
    data = own.data
    alone = [int(group[0]) for group in own.groups if len(group) == 1]
    for block in list(_one_hot_blocks(data, alone))[:10]:
        yield (
            f"{listing((data.names[j] for j in block), 4)} look like one category, coded one-hot, "
            "so each can hide behind the others. Join them with --group NAME=COLUMN,COLUMN "
            "(groups= in Python)."
        )
    yield from undeclared(own)
    mapped = data.design is not None and data.design.place is not None
    if data.clusters is None and not mapped and (pair := _shared_by_rows(own.once)):
        yield (
            f"The rows look clustered: sets of them share both {pair[0]} and {pair[1]}, and have "
            "similar targets. Such columns then seem to matter when they do not. Name the subject "
            "with --cluster (clusters= in Python)."
        )
    if data.adjusted is not None and not adapter.tests_groups:
        yield (
            f"{adapter.method.name} is given the columns to adjust for, but may not hold them "
            "fixed. recommended does."
        )
    if data.clusters is not None and not adapter.method.clusters:
        yield f"{adapter.method.name} itself takes no account of clusters. recommended does."


def _one_hot_blocks(data: Dataset, alone: list[int]) -> Iterator[list[int]]:
    """Runs of adjacent flags that exclude each other, and cover the rows or share a stem."""
    X, run = data.X[:_ROWS], list[int]()
    taken = np.zeros(len(X))
    for j in [*(j for j in alone if data.categorical[j]), None]:
        flag = j is not None and X[:, j].max() == 1
        if not flag or (taken + X[:, j]).max() > 1:
            stem = commonprefix([data.names[k] for k in run])
            if is_one_hot(X[:, run]) and (taken.all() or (len(stem) > 2 and taken.mean() > 0.3)):
                yield run
            run, taken = [], np.zeros(len(X))
        if flag and j is not None:
            run, taken = [*run, j], taken + X[:, j]


def _shared_by_rows(data: Dataset) -> tuple[str, str] | None:
    """Two many-valued columns that repeat together, in sets of rows with like targets."""
    X, y = data.X[:_ROWS, :_COLUMNS], data.y[:_ROWS]
    counts, rng = distinct(X[:1000]), np.random.default_rng(0)
    repeating = np.flatnonzero((counts >= 10) & (counts <= 0.6 * len(X[:1000])))
    chosen = repeating[np.argsort(-counts[repeating], kind="stable")[:_REPEATING]]
    codes = {j: np.unique(X[:, j], return_inverse=True)[1] for j in chosen}
    for a, b in combinations(chosen, 2):
        together = np.unique(codes[a] * len(X) + codes[b], return_inverse=True)[1]
        by_chance = len(np.unique(codes[a] * len(X) + rng.permutation(codes[b])))
        unrelated = abs(np.corrcoef(codes[a], codes[b])[0, 1]) < 0.8
        if unrelated and together.max() < 0.6 * by_chance and _alike(y, together):
            return data.names[a], data.names[b]
    return None


def _alike(y: Array, member: Array) -> bool:
    """Whether the sets of rows differ in their target by more than chance: a one-way F test."""
    from scipy.special import betaincc

    y, sizes = y - y.mean(), np.bincount(member)
    between = np.sum(np.bincount(member, y) ** 2 / sizes) / (y @ y or 1.0)
    return bool(betaincc((len(sizes) - 1) / 2, (len(y) - len(sizes)) / 2, min(between, 1)) < 1e-3)
