"""Conditional inference forests from R's partykit."""

from benchmarks import Dataset
from benchmarks.kit import Array, run_r

_IMPORTANCE = """
suppressPackageStartupMessages(library(partykit))
function(x, y, ntree, replace, mtry, max_depth, minsplit, minbucket) {
    two <- vapply(x, function(own) is.numeric(own) && !anyNA(own) && length(unique(own)) == 2, NA)
    x[two] <- lapply(x[two], function(own) factor(own > min(own)))
    control <- partykit::ctree_control(
        teststat = "quad", testtype = "Univ", mincriterion = 0, saveinfo = FALSE,
        minsplit = minsplit, minbucket = minbucket, maxdepth = max_depth)
    forest <- partykit::cforest(
        y ~ ., data = cbind(x, y), ntree = ntree, mtry = mtry, control = control,
        perturb = list(replace = replace, fraction = 0.632))
    if (any(vapply(forest$nodes, length, 0) > 0)) partykit::varimp(forest) else numeric(ncol(x))
}
"""


def importance(
    data: Dataset, n_trees: int, bootstrap: bool, rules: dict[str, int], seed: int
) -> Array:
    return run_r(_IMPORTANCE, data, seed, ntree=int(n_trees), replace=bootstrap, **rules)
