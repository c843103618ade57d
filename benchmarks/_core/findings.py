"""What a method can report from a single fit."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

from benchmarks._core.data import Array


@dataclass(frozen=True)
class Findings:
    """The results of one fit, for each group of columns that was asked about.

    Attributes
    ----------
    scores, p_values : arrays with a value for each group
    noise : float, optional
        The score that a useless group can reach. If None, shuffled copies measure it.
    sets : callable, optional
        `sets(fdr)` lists sets of groups, by position, that matter together though the data cannot
        say which member does. If None, the method's test is tried on columns that are alike.
    dependent : sequence of lists of positions
        Groups that determine each other, whether or not they matter.
    """

    scores: Array
    p_values: Array
    _: KW_ONLY
    noise: float | None = None
    sets: Callable[[float], list[list[int]]] | None = None
    dependent: Sequence[list[int]] = ()
