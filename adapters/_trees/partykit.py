"""Conditional inference forests from R's partykit."""

from dataclasses import replace

from benchmarks import Dataset
from benchmarks.kit import Array, run_r

_IMPORTANCE = """
suppressPackageStartupMessages(library(partykit))
function(x, y, ntree, replace, mtry, max_depth, minsplit, minbucket) {
    x[] <- lapply(x, function(own) if (length(unique(own)) == 2) factor(own > min(own)) else own)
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
    """On the codes as numbers, and the filled cells, as the paper has it."""
    coded = replace(data, unordered=None, missing=None)
    return run_r(_IMPORTANCE, coded, seed, ntree=int(n_trees), replace=bootstrap, **rules)
