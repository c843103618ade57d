"""Conditional inference forests from R's partykit. Only numbers cross over, never names."""

import os
from functools import cache
from typing import Any

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array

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


def start_r() -> Any:
    """rpy2's `robjects`, with the library path that importing it changes put back.

    R's path would make a Python that the caller starts later load the system's libpython.
    """
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import robjects
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if before is None else {"LD_LIBRARY_PATH": before})
    return robjects


@cache
def _function() -> Any:
    r = start_r().r
    r("suppressPackageStartupMessages(library(partykit))")
    return r(_IMPORTANCE)


def importance(
    data: Dataset, n_trees: int, bootstrap: bool, rules: dict[str, int], seed: int
) -> Array:
    robjects = start_r()
    with robjects.default_converter.context():
        values, y = (robjects.FloatVector(a.astype(float).ravel("F")) for a in (data.X, data.y))
        classify = data.task == "classification"
        scores = _function()(
            values, y, classify, int(n_trees), bootstrap, **rules, seed=seed % 2**31
        )
    return np.array(scores)
