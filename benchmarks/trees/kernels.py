"""The parts from which a score or a grower is compiled. Importing this loads numba."""

from ._compiled import (
    below,
    deal,
    draw,
    generator,
    inline,
    kernel,
    normal,
    popcount,
    step,
    u,
    uniform,
)
from ._forest import LEAF, Forest, allocate, batch_sizes, trim
from ._nodes import Target, copy_rows, inbag_rows, make_target, open_leaf, push
from ._ordering import Ordering, presort, sort_rows
from ._sampling import bootstrap, subsample

__all__ = [
    "Forest",
    "LEAF",
    "Ordering",
    "Target",
    "allocate",
    "batch_sizes",
    "below",
    "bootstrap",
    "copy_rows",
    "deal",
    "draw",
    "generator",
    "inbag_rows",
    "inline",
    "kernel",
    "make_target",
    "normal",
    "open_leaf",
    "popcount",
    "presort",
    "push",
    "sort_rows",
    "step",
    "subsample",
    "trim",
    "u",
    "uniform",
]
