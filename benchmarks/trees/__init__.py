"""Random forests as plain arrays, for a new score on the same trees as the built-in ones.

`grow` gives one `Tree` at a time, which suits NumPy. `grow_batches` gives many in one `Forest`,
which suits numba; `benchmarks.trees.kernels` has the parts for that.
"""

from ._forest import Forest
from ._growing import estimator, grow, grow_batches, outputs
from ._impurity import mdi, mean_gain, raw_mdi
from ._levels import one_hot, pooled
from ._settings import Settings, count_of_rows, fast_covers, validate
from ._ties import Ties, as_seen
from ._tree import Batch, Tree

__all__ = [
    "Batch",
    "Forest",
    "Settings",
    "Ties",
    "Tree",
    "as_seen",
    "count_of_rows",
    "estimator",
    "fast_covers",
    "grow",
    "grow_batches",
    "mdi",
    "mean_gain",
    "one_hot",
    "outputs",
    "pooled",
    "raw_mdi",
    "validate",
]
