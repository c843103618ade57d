"""What a method can report from a single fit."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

from benchmarks._core.data import Array


@dataclass(frozen=True)
class Curve:
    """A column's effect with the other columns held fixed, centred on its mean over the rows.

    Attributes
    ----------
    values : array of shape (m,)
        Values of the column, as `data.X` holds them.
    effect : array of shape (c, m)
        On a quantity, with c = 1; or on the chance of each class.
    covariance : array of shape (c, m, m)
    """

    values: Array
    effect: Array
    covariance: Array


@dataclass(frozen=True)
class Findings:
    """The results of one fit, for each group of columns that was asked about.

    What is costly is given as a function, and called only if it is wanted.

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
    gains : callable, optional
        `gains()` has shape (3, groups): the share of the target's variance that is lost without
        each, and the two ends of its 95% interval.
    curve : callable, optional
        `curve(j)` is the `Curve` of column j.
    interactions : callable, optional
        `interactions()` maps pairs of groups, by position, to q-values.
    family : str, optional
        What the target was taken to be, such as "count".
    model : str, optional
        The same in words, with the link.
    notes : sequence of str
        What the user must be warned of, such as a limit that binds.
    remarks : sequence of str
        What the output should say without a warning, such as a search that was narrowed.
    wild : sequence of int
        The positions of rows that were left out, because a column's evidence rested on them.
    """

    scores: Array
    p_values: Array
    _: KW_ONLY
    noise: float | None = None
    sets: Callable[[float], list[list[int]]] | None = None
    dependent: Sequence[list[int]] = ()
    gains: Callable[[], Array] | None = None
    curve: Callable[[int], Curve] | None = None
    interactions: Callable[[], dict[tuple[int, int], float]] | None = None
    family: str | None = None
    model: str | None = None
    notes: Sequence[str] = ()
    remarks: Sequence[str] = ()
    wild: Sequence[int] = ()
