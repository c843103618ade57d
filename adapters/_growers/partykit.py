"""Conditional inference forests from R's partykit."""

from benchmarks import Dataset
from benchmarks.kit import Array, run_r

_IMPORTANCE = """
suppressPackageStartupMessages(library(partykit))
function(x, y, ntree, replace, mtry, max_depth, minsplit, minbucket) {
    is_binary <- function(column) {
        is.numeric(column) && !anyNA(column) && length(unique(column)) == 2
    }
    binary <- vapply(x, is_binary, NA)
    x[binary] <- lapply(x[binary], function(column) factor(column > min(column)))
    control <- partykit::ctree_control(
        teststat = "quad", testtype = "Univ", mincriterion = 0, saveinfo = FALSE,
        minsplit = minsplit, minbucket = minbucket, maxdepth = max_depth)
    forest <- partykit::cforest(
        y ~ ., data = cbind(x, y), ntree = ntree, mtry = mtry, control = control,
        perturb = list(replace = replace, fraction = 0.632))
    has_splits <- any(vapply(forest$nodes, length, 0) > 0)
    if (has_splits) partykit::varimp(forest) else numeric(ncol(x))
}
"""


def importance(
    data: Dataset, n_trees: int, bootstrap: bool, rules: dict[str, int], seed: int
) -> Array:
    """partykit's `varimp` of a `cforest`. `rules` has the fields of `ctree.Rules`."""
    return run_r(_IMPORTANCE, data, seed, ntree=int(n_trees), replace=bootstrap, **rules)
