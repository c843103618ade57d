"""Random forests from the compiled grower."""

import math
from collections.abc import Iterator

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, n_classes

from . import _cart as cart
from . import _sampling as sampling
from ._compiled import generator
from ._forest import Forest, allocate, batch_sizes, trim
from ._lanes import LANES
from ._nodes import make_target
from ._ordering import presort, tie_runs
from ._scans import Columns
from ._screen import MOST_ROWS, make_screen
from ._settings import Settings, cluster_bootstrap, count_of_rows

# Above this share of features per split, partitioning every column beats sorting those tried.
_PARTITION_SHARE = 0.25
# The screen's cost grows as the square of a node's rows. It pays up to so many for each lane that
# its vectors use on average.
_SCREENED_ROWS_PER_LANE = 12


def _most_screened_rows(tried: int) -> int:
    """The largest node in which it pays to screen `tried` columns."""
    if tried <= 1:
        return 0
    n_vectors = math.ceil(tried / LANES)
    return min(MOST_ROWS, _SCREENED_ROWS_PER_LANE * tried // n_vectors)


class Grower:
    """Grows trees on one dataset, which it sorts once.

    `shuffled` is a mask of the columns whose tied rows each tree puts in a random order.
    """

    def __init__(self, data: Dataset, settings: Settings, seed: int, shuffled: Array) -> None:
        n, p = data.X.shape
        values = np.ascontiguousarray(data.X.T, dtype=np.float32)
        # Rounding to float32 would make ties that the data does not have.
        exact = np.ascontiguousarray(data.X.T) if shuffled.any() else values
        self.ordering = presort(exact)
        tied, run_starts = tie_runs(self.ordering.order, exact, shuffled)
        self.columns = Columns(values, shuffled, tied, run_starts)
        self.target = make_target(data.y, n_classes(data))

        tried = settings.features_per_split(data)
        min_leaf = count_of_rows(settings.min_samples_leaf, n)
        draws_rows = settings.bootstrap and data.clusters is None
        has_whole_weights = draws_rows or settings.row_weights(data) is None
        can_screen = (
            has_whole_weights and min_leaf == 1 and self.target.n_classes <= 2 and len(tied) == 0
        )
        self.rules = cart.Rules(
            max_features=tried,
            max_depth=int(settings.max_depth or n),
            min_split=max(count_of_rows(settings.min_samples_split, n), 2 * min_leaf),
            min_leaf=min_leaf,
            partitioned=tried > _PARTITION_SHARE * p,
            screened=_most_screened_rows(tried) if can_screen else 0,
        )
        screen = make_screen(self.ordering.order, exact, wanted=self.rules.screened > 0)
        self.scratch = cart.make_scratch(n, p, self.rules, screen)
        self.state = generator(seed)

    def grow(self, inbag: Array) -> Forest:
        """One tree for each row of weights."""
        forest = allocate(inbag, 2 * inbag.shape[1], max(self.target.n_classes, 1))
        cart.grow_trees(
            forest, self.columns, self.ordering, self.target, self.rules, self.scratch, self.state
        )
        return trim(forest)


def grow(
    data: Dataset, settings: Settings, seed: int, shuffled: Array, drawn: Array | None = None
) -> Iterator[Forest]:
    """Grow a forest. `drawn` holds each tree's row weights, if the caller has had to draw them."""
    grower = Grower(data, settings, seed, shuffled)
    if drawn is not None:
        yield grower.grow(drawn)
        return
    n = len(data.y)
    weights = settings.row_weights(data)
    size = settings.sample_size(n)
    for count in batch_sizes(settings.n_estimators, n, max(n_classes(data), 1)):
        if not settings.bootstrap:
            inbag = np.tile(np.ones(n) if weights is None else weights, (count, 1))
        elif data.clusters is not None:
            inbag = cluster_bootstrap(data, settings, count, grower.state)
        elif weights is None:
            inbag = sampling.bootstrap(count, n, size, grower.state)
        else:
            inbag = sampling.weighted_bootstrap(count, weights, size, grower.state)
        yield grower.grow(inbag)
