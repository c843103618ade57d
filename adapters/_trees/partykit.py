"""Conditional inference forests from R's partykit. Only numbers cross over, never names."""

from functools import cache
from typing import Any

import numpy as np

from benchmarks._data import Array, Dataset

_IMPORTANCE = """
function(values, y, classify, ntree, replace, mtry, max_depth, minsplit, minbucket, seed) {
    frame <- as.data.frame(matrix(values, nrow = length(y)))
    columns <- names(frame)
    frame[] <- lapply(frame, function(x) if (length(unique(x)) == 2) factor(x > min(x)) else x)
    frame$y <- if (classify) factor(y) else y
    control <- partykit::ctree_control(
        teststat = "quad", testtype = "Univ", mincriterion = 0, saveinfo = FALSE,
        minsplit = minsplit, minbucket = minbucket, maxdepth = max_depth)
    set.seed(seed)
    forest <- partykit::cforest(
        y ~ ., data = frame, ntree = ntree, mtry = mtry, control = control,
        perturb = list(replace = replace, fraction = 0.632))
    scores <- setNames(numeric(length(columns)), columns)
    if (any(vapply(forest$nodes, length, 0) > 0)) {
        used <- partykit::varimp(forest)
        scores[names(used)] <- used
    }
    unname(scores)
}
"""


@cache
def _function() -> Any:
    from rpy2 import robjects

    robjects.r("suppressPackageStartupMessages(library(partykit))")
    return robjects.r(_IMPORTANCE)


def importance(
    data: Dataset, n_trees: int, bootstrap: bool, rules: dict[str, int], seed: int
) -> Array:
    from rpy2 import robjects

    with robjects.default_converter.context():
        values, y = (robjects.FloatVector(a.astype(float).ravel("F")) for a in (data.X, data.y))
        classify = data.task == "classification"
        scores = _function()(
            values, y, classify, int(n_trees), bootstrap, **rules, seed=seed % 2**31
        )
    return np.array(scores)
