"""Handing a dataset to R code. A user's text crosses over as values, and never as code."""

import os
from functools import cache
from typing import Any

import numpy as np

from benchmarks._core.data import Array, Dataset

# R code that builds x and y, and calls the user's function. It returns the scores in the columns'
# order, or a failure as a string.
_CALL = """
function(method, columns, unordered, levels, y, classes, labels, seed, params) {
    coded <- function(x, names) {
        if (length(names)) factor(x, seq_along(names) - 1, names) else factor(x)
    }
    columns[unordered] <- Map(coded, columns[unordered], levels[unordered])
    x <- as.data.frame(columns, col.names = paste0("x", seq_along(columns)))
    attr(x, "labels") <- labels
    if (!is.null(classes)) y <- droplevels(coded(y, classes))
    set.seed(seed)
    scores <- tryCatch(do.call(method, c(list(quote(x), quote(y)), params)), error = identity)
    if (inherits(scores, "error")) return(conditionMessage(scores))
    if (!is.numeric(scores)) return(paste("it must return numbers, not", class(scores)[1]))
    if (is.null(names(scores)) || !all(names(scores) %in% names(x))) return(as.numeric(scores))
    unname(replace(setNames(numeric(ncol(x)), names(x)), names(scores), scores))
}
"""


class RError(RuntimeError):
    """R code failed."""


def start_r() -> Any:
    """rpy2's `robjects`, with the library path that importing it changes put back.

    R's path would make a Python that the caller starts later load the system's libpython.
    """
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import robjects
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if before is not None:
            os.environ["LD_LIBRARY_PATH"] = before
    return robjects


@cache
def _function(code: str) -> Any:
    read = start_r().r(
        """function(code) tryCatch(
            match.fun(eval(parse(text = code), new.env(parent = globalenv()))),
            error = conditionMessage)"""
    )
    result = read(code)
    if not callable(result):
        raise RError(f"The R code must end in a function of x and y: {result[0]}")
    return result


def run_r(code: str, data: Dataset, seed: int, /, **params: Any) -> Array:
    """Each column's score, from R code that ends in `function(x, y, ...)`.

    `x` is a data frame with the columns x1, x2 and so on, so a formula may use them; the table's
    own names are `attr(x, "labels")`. An unordered column is a factor, and a missing cell is NA.
    `y` is numbers, or a factor of classes. `set.seed` has been called.

    Parameters
    ----------
    code : str
        The function returns a score for each column. If it names them as in `x`, it may leave some
        out, which score 0.
    data : Dataset
    seed : int
        For R's `set.seed`.
    **params
        Further arguments: numbers, booleans, strings or None.
    """
    r = start_r()
    X = data.X if data.missing is None else np.where(data.missing, np.nan, data.X)
    unordered = np.zeros(len(data.names), bool) if data.unordered is None else data.unordered

    def numbers(values: Array) -> Any:
        return r.r["replace"](r.FloatVector(values), r.BoolVector(np.isnan(values)), r.NA_Real)

    def plain(value: Any) -> Any:
        if value is None:
            return r.NULL
        return value.item() if isinstance(value, np.generic) else value

    with r.default_converter.context():
        listed = r.r["list"]
        labels = data.labels or {}
        result = _function(_CALL)(
            _function(code),
            listed(*map(numbers, X.T)),
            r.BoolVector(unordered),
            listed(*(r.StrVector(labels.get(name, ())) for name in data.names)),
            numbers(data.y.astype(float)),
            r.StrVector(data.classes) if data.task == "classification" else r.NULL,
            r.StrVector(data.names),
            int(seed) % 2**31,
            listed(**{name: plain(value) for name, value in params.items()}),
        )
    if isinstance(result, r.StrVector):
        raise RError(f"The R code failed: {result[0]}")
    return np.array(result, dtype=float)
