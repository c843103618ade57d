"""What is scored and tested: each column, or a group of columns that count as one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset, group_sums, take_columns, take_rows
from benchmarks._core.errors import InputError
from benchmarks._table.choices import find

from .repeats import NOTICEABLE, first_copies


@dataclass(frozen=True)
class Features:
    """One entry for each group and each other column, in the order of their first columns."""

    data: Dataset  # with each one-hot group as one unordered column
    names: list[Any]
    sources: list[list[int]]  # positions among the user's columns
    columns: list[Array]  # positions in `data`; none, if all are dropped or adjusted for
    independent: bool = False  # whether the user says that the rows are, whatever they look like
    noticeable: float = NOTICEABLE  # the share of the rows from which copies count once

    @cached_property
    def once(self) -> Dataset:
        """The data without the copies of duplicated rows, which must not count as evidence."""
        rows = None if self.independent else first_copies(self.data, self.noticeable)
        return self.data if rows is None else take_rows(self.data, rows)

    @property
    def present(self) -> Array:
        """Which features have a column in `data` that is scored."""
        return np.array([len(columns) > 0 for columns in self.columns])

    @property
    def groups(self) -> list[Array]:
        """The columns of each feature that is present. A method gives one value for each."""
        return [columns for columns in self.columns if len(columns)]

    def spread(self, values: Array, default: float) -> Array:
        """A value for every feature, from one for each of `groups`."""
        by_feature = np.full(len(self.names), default)
        by_feature[self.present] = values
        return by_feature

    def placed(self, sets: Sequence[list[int]]) -> list[list[int]]:
        """Sets of positions among the features, from those among `groups`."""
        return [np.flatnonzero(self.present)[positions].tolist() for positions in sets]

    def scores(self, by_column: Array) -> Array:
        """Each feature's score, as the sum of its columns' scores."""
        return self.spread(group_sums(by_column, self.groups), 0.0)


def is_one_hot(X: Array) -> bool:
    """Whether the columns hold 0 and 1, with at most one 1 in a row."""
    return bool(X.shape[1] > 1 and ((X == 0) | (X == 1)).all() and X.sum(axis=1).max() == 1)


def members(groups: Any, index: Sequence[Any]) -> dict[int, tuple[Any, list[int]]]:
    """Each feature's name and columns, under its first column."""
    by_first = {j: (name, [j]) for j, name in enumerate(index)}
    if groups is None:
        return by_first
    if not isinstance(groups, Mapping):
        raise InputError("groups must map a name to its columns, as in {'site': ['a', 'b']}.")
    names = list(map(str, index))
    taken: set[int] = set()
    for name, columns in groups.items():
        wanted = [columns] if np.isscalar(columns) else columns
        positions = sorted({find(names, str(column)) for column in wanted})
        if not positions:
            raise InputError(f"The group {name!r} is empty. Give it columns.")
        if shared := taken.intersection(positions):
            raise InputError(f"{names[min(shared)]!r} is in two groups. Keep it in one.")
        taken.update(positions)
        for j in positions:
            del by_first[j]
        by_first[positions[0]] = name, positions
    ungrouped = {name for j, name in enumerate(names) if j not in taken}
    for name in set(map(str, groups)) & ungrouped:
        raise InputError(f"The group {name!r} has the name of a column outside it. Rename it.")
    return dict(sorted(by_first.items()))


def features(data: Dataset, groups: Any, index: Sequence[Any], kept: Sequence[int]) -> Features:
    """The features of a user's table.

    Parameters
    ----------
    data : Dataset
    groups : mapping or None
        From a name to the columns that count as one.
    index : sequence
        The names of all the user's columns.
    kept : sequence of int
        For each column of `data`, its position in `index`.
    """
    entries = members(groups, index).values()
    names = [name for name, _ in entries]
    sources = [source for _, source in entries]
    in_data = {j: k for k, j in enumerate(kept)}
    columns = [np.array([in_data[j] for j in source if j in in_data], int) for source in sources]
    adjusted = np.empty(0, int) if data.adjusted is None else np.flatnonzero(data.adjusted)
    if len(adjusted):
        columns = [np.setdiff1d(group, adjusted) for group in columns]
    return _with_one_hot_merged(Features(data, names, sources, columns), adjusted)


def _with_one_hot_merged(table: Features, adjusted: Array) -> Features:
    """Each one-hot group as one unordered column, since a sum over dummies favours many levels."""
    data = table.data
    one_hot = [
        k
        for k, group in enumerate(table.columns)
        if len(group) > 1 and is_one_hot(data.X[:, group])
    ]
    if not one_hot:
        return table
    kept = [group[:1] if k in one_hot else group for k, group in enumerate(table.columns)]
    merged = take_columns(data, np.concatenate([*kept, adjusted]))
    ends = np.cumsum(list(map(len, kept)))
    columns = np.split(np.arange(len(merged.names)), ends)[:-1]
    unordered = np.zeros(len(merged.names), bool) if merged.unordered is None else merged.unordered
    labels = dict(data.labels or {})
    for k in one_hot:
        j = columns[k][0]
        dummies = table.columns[k]
        name = str(table.names[k])
        hot = data.X[:, dummies] @ np.arange(1, len(dummies) + 1)  # 0 where no dummy is 1
        levels, merged.X[:, j] = np.unique(hot, return_inverse=True)
        merged.names[j] = name
        merged.categorical[j] = True
        unordered[j] = True
        labels[name] = tuple(
            data.names[dummies[int(level) - 1]] if level else "none" for level in levels
        )
    return replace(table, data=replace(merged, unordered=unordered, labels=labels), columns=columns)
