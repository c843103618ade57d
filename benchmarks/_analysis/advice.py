"""What is done about structure in a table that the user has not declared.

A design that the table itself shows is used. One that it does not show stops a test.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from os.path import commonprefix

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import MAX_LEVELS, Array, Dataset, distinct
from benchmarks._core.design import Design
from benchmarks._core.errors import InputError, listing

from .features import Features, is_one_hot
from .leaks import leaks
from .neighbours import ranks
from .undeclared import undeclared

_ROWS = 5000  # that are looked at
_COLUMNS = 200  # among which clusters are sought

_MOST_BLOCKS = 10  # of one-hot columns that are warned of
_LEAST_STEM = 3  # letters that begin the names of all the dummies of an incomplete block
_LEAST_COVERED = 0.3  # of the rows, in which such a block has a 1

_COUNTED_ROWS = 1000  # on which a column's distinct values are counted
_LEAST_VALUES = 10  # of a column that may describe subjects
_MOST_DISTINCT = 0.6  # its distinct values, as a share of the rows
_MOST_CANDIDATES = 8  # such columns, whose pairs are tried
_MOST_CORRELATION = 0.8  # between two columns that are not just one thing measured twice
_MOST_COMBINATIONS = 0.6  # of a pair's values, as a share of those that chance makes
_ROWS_A_COVARIATE = 20  # in the regression before the F test
_ALIKE_LEVEL = 1e-3  # of that test

_INDEPENDENT = "--independent (independent=True in Python)"


def settled(
    features: Features, adapter: Adapter, target: str, tests: bool
) -> tuple[Features, list[str]]:
    """The table with any design that it shows, and what to warn of. `target` is the target's name.

    With `tests`, p-values or intervals are wanted, and an undeclared design is an error.
    """
    messages: list[str] = []
    if not features.independent:
        tested = tests or adapter.method.findings is not None
        features, messages = with_shown_design(features, tested)
        signs = [
            f"{sign.seen} {sign.remedy} If that is not so, add {_INDEPENDENT}."
            for sign in undeclared(features.once, target)
        ]
        if signs and tests:
            raise InputError(signs[0])
        messages += signs
    return features, [*messages, *_advice(features, adapter)]


def with_shown_design(features: Features, tested: bool) -> tuple[Features, list[str]]:
    """With any copies counted once, and any clusters that the rows show; and what was done."""
    data = features.data
    design = data.design or Design()
    if copies := len(data.y) - len(features.once.y):
        return features, [
            f"{copies} of {len(data.y)} rows duplicate others, which chance would not do. Copies "
            "count once in the test and in the held-out skill. If each is a real observation, add "
            f"{_INDEPENDENT}."
        ]
    if design.counts is not None:
        return _with_counts_judged(features, design)
    dependence_is_declared = any(
        part is not None for part in (data.clusters, design.place, design.time)
    )
    if tested and not dependence_is_declared:
        return _with_shown_clusters(features)
    return features, []


def _with_counts_judged(features: Features, design: Design) -> tuple[Features, list[str]]:
    """Counts become weights if the target is a measurement, as rows then cannot be identical."""
    data = features.data
    is_measured = distinct(data.y[:, None])[0] > max(MAX_LEVELS, len(data.y) / 2)
    if not is_measured or design.sets_the_scale:
        return features, []
    weighted = replace(design, sample_weight=design.weight, counts=None)
    return replace(features, data=replace(data, design=weighted)), [
        "The target is a measurement that hardly repeats, so a row cannot stand for "
        "identical ones. Each counts once, with its count as a weight, as suits a group's "
        f"mean. If they are identical, add {_INDEPENDENT}."
    ]


def _with_shown_clusters(features: Features) -> tuple[Features, list[str]]:
    data = features.data
    pair = _shared_by_rows(data)
    if not pair:
        return features, []
    clusters = np.unique(data.X[:, pair], axis=0, return_inverse=True)[1].ravel()
    return replace(features, data=replace(data, clusters=clusters)), [
        f"Sets of rows share both {data.names[pair[0]]} and {data.names[pair[1]]}, and have "
        f"similar targets, so those {clusters.max() + 1} sets are taken as clusters. Name others "
        f"with --cluster (clusters= in Python), or add {_INDEPENDENT}."
    ]


def ungrouped_dummies(features: Features) -> Iterator[str]:
    """A warning for each block of one-hot columns that the user has not made a group."""
    data = features.data
    alone = [int(group[0]) for group in features.groups if len(group) == 1]
    for block in list(_one_hot_blocks(data, alone))[:_MOST_BLOCKS]:
        yield (
            f"{listing((data.names[j] for j in block), 4)} look like one category, coded one-hot, "
            "so each can hide behind the others. Join them with --group NAME=COLUMN,COLUMN "
            "(groups= in Python)."
        )


def _advice(features: Features, adapter: Adapter) -> Iterator[str]:
    data = features.data
    yield from ungrouped_dummies(features)
    if leaking := leaks(features.once):
        yield (
            f"{listing(leaking)} all but gives the target away, which suggests a leak. If it is "
            "made from the target, or recorded after it, leave it out with --drop."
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
    X = data.X[:_ROWS]
    for run in _exclusive_runs(X, [j for j in alone if data.categorical[j]]):
        if not is_one_hot(X[:, run]):
            continue
        covered = X[:, run].sum(axis=1)
        stem = commonprefix([data.names[j] for j in run])
        if covered.all() or (len(stem) >= _LEAST_STEM and covered.mean() > _LEAST_COVERED):
            yield run


def _exclusive_runs(X: Array, columns: list[int]) -> Iterator[list[int]]:
    """The flags among those columns, in runs within which no row has two 1s. Some are empty."""
    run: list[int] = []
    ones = np.zeros(len(X))
    for j in columns:
        is_flag = X[:, j].max() == 1
        if not is_flag or (ones + X[:, j]).max() > 1:
            yield run
            run = []
            ones = np.zeros(len(X))
        if is_flag:
            run.append(j)
            ones = ones + X[:, j]
    yield run


def _shared_by_rows(data: Dataset) -> list[int]:
    """Two many-valued columns that repeat together, in sets of rows with like targets."""
    X = data.X[:_ROWS, :_COLUMNS]
    y = data.y[:_ROWS]
    head = X[:_COUNTED_ROWS]
    n_values = distinct(head)
    repeats = (n_values >= _LEAST_VALUES) & (n_values <= _MOST_DISTINCT * len(head))
    repeating = np.flatnonzero(repeats)
    candidates = repeating[np.argsort(-n_values[repeating], kind="stable")[:_MOST_CANDIDATES]]
    codes = {j: np.unique(X[:, j], return_inverse=True)[1] for j in candidates}
    rng = np.random.default_rng(0)
    for a, b in combinations(candidates, 2):
        combination = np.unique(codes[a] * len(X) + codes[b], return_inverse=True)[1]
        n_by_chance = len(np.unique(codes[a] * len(X) + rng.permutation(codes[b])))
        unrelated = abs(np.corrcoef(codes[a], codes[b])[0, 1]) < _MOST_CORRELATION
        repeat_together = combination.max() < _MOST_COMBINATIONS * n_by_chance
        if unrelated and repeat_together and _alike(y, combination, X):
            return [a, b]
    return []


def _alike(y: Array, member: Array, X: Array) -> bool:
    """Whether the sets of rows differ in what X's ranks leave of y's: a one-way F test.

    `member` has each of the n rows' set, of k. If the sets do not differ, the share of the
    residuals' sum of squares that lies between them is Beta((k - 1) / 2, (n - k) / 2).
    """
    from scipy.special import betaincc

    n = len(y)
    covariates = np.column_stack([ranks(x) for x in X.T[: n // _ROWS_A_COVARIATE]] or [0 * y])
    ranked = ranks(y)
    residuals = ranked - covariates @ np.linalg.lstsq(covariates, ranked)[0]
    sizes = np.bincount(member)
    k = len(sizes)
    between = np.sum(np.bincount(member, residuals) ** 2 / sizes) / (residuals @ residuals or 1.0)
    p_value = betaincc((k - 1) / 2, (n - k) / 2, min(between, 1))
    return bool(p_value < _ALIKE_LEVEL)
