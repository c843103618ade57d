"""What is asked of each draw of the trees: its predictions, and each unit's share of the variance.

A unit is a column, or a group of them.
"""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.kit import Array
from benchmarks.trees.kernels import below, step

from .bins import Bins
from .growing import LEAF, Trees
from .nodes import Rows

NO_UNIT: Any = np.int64(-1)  # For a plain number, numba would compile each caller twice.
NO_FACTOR = -1  # pads a column's list of factors


class Questions(NamedTuple):
    """What to measure in each draw. A row's donor is the row whose cells replace the unit's."""

    units: Array  # (the dataset's columns,) the unit of each
    factors: Array  # (p, 3) the dataset's columns that each is made from, then NO_FACTOR
    queues: Array  # (units, m), or (1, m) for all: rows, so ordered that a row is near its donors
    reach: int  # the rows around it, among which its donor is drawn
    probes: int  # rows by which a share is measured
    new_cells: Array  # (rows to predict, p)


@step
def _bin(bins: Bins, j: int, cells: Array, donor: Array, asked: Questions, unit: int) -> int:
    """A row's bin in column j, if the unit's cells are the donor's. A product is made anew."""
    if j < len(asked.units):
        cell = donor[j] if asked.units[j] == unit else cells[j]
        return int(cell - bins.first[j])
    product = 1.0
    for k in asked.factors[j]:
        if k != NO_FACTOR:
            cell = donor[k] if asked.units[k] == unit else cells[k]
            product *= bins.lines[cell]
    b = 0
    while product >= bins.ends[bins.first[j] + b]:
        b += 1
    return b


@step
def _add_tree_value(
    bins: Bins,
    trees: Trees,
    tree: int,
    cells: Array,
    donor: Array,
    asked: Questions,
    unit: int,
    total: Array,
) -> None:
    """Add to `total` a tree's value for a row's cells, but with the unit's taken from `donor`."""
    at = 0
    while at < trees.columns.shape[1] and trees.columns[tree, at] != LEAF:
        j = trees.columns[tree, at]
        b = _bin(bins, j, cells, donor, asked, unit)
        for output in range(len(total)):
            total[output] += trees.effects[tree, at, output, b]
        goes_right = trees.sides[tree, at, b] > 0
        at = 2 * at + 1 + goes_right


@step
def add_predictions(bins: Bins, trees: Trees, asked: Questions, predictions: Array) -> None:
    """Add this draw's fit of the new rows to `predictions`, of shape (rows, outputs)."""
    for row in range(len(predictions)):
        cells = asked.new_cells[row]
        for tree in range(len(trees.columns)):
            _add_tree_value(bins, trees, tree, cells, cells, asked, NO_UNIT, predictions[row])
        for output in range(len(trees.intercept)):
            predictions[row, output] += trees.intercept[output]


@step
def mark_readers(trees: Trees, asked: Questions, readers: Array) -> None:
    """Say which trees read each unit, in an array of shape (units, trees)."""
    for unit in range(len(readers)):
        for tree in range(len(trees.columns)):
            readers[unit, tree] = False
    for tree in range(len(trees.columns)):
        for j in trees.columns[tree]:
            if j != LEAF:
                for k in asked.factors[j]:
                    if k != NO_FACTOR:
                        readers[asked.units[k], tree] = True


@step
def variance_share(
    bins: Bins,
    rows: Rows,
    trees: Trees,
    asked: Questions,
    unit: int,
    readers: Array,
    change: Array,
    state: Array,
) -> float:
    """Half the mean square by which the fit moves when the unit is redrawn (Jansen 1999).

    It is the mean of (f(x with the donor's cells) - f(x))² / 2, over random rows x and over the
    outputs. `readers`, of shape (trees,), marks the trees that read the unit. `change`, of shape
    (outputs,), is overwritten.
    """
    used = False
    for reads in readers:
        used |= reads
    if not used:
        return 0.0
    queue = asked.queues[unit % len(asked.queues)]
    squares = 0.0
    for _ in range(asked.probes):
        place = below(state, len(queue))
        first_donor = min(max(place - asked.reach // 2, 0), len(queue) - asked.reach)
        row = queue[place]
        donor = queue[first_donor + below(state, asked.reach)]
        for output in range(len(change)):
            change[output] = 0.0
        for tree in range(len(readers)):
            if readers[tree]:
                _add_tree_value(
                    bins, trees, tree, rows.cells[row], rows.cells[donor], asked, unit, change
                )
                for output in range(len(change)):
                    change[output] -= trees.fitted[tree, output, row]
        for output in range(len(change)):
            squares += change[output] ** 2
    other_rows = max(asked.reach - 1, 1) / asked.reach  # A row can be its own donor.
    return squares / (2 * asked.probes * other_rows * len(change))
