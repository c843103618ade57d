"""What a method can report from a single fit."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

from benchmarks._core.data import Array

Z = 1.96  # standard errors on each side of a 95% interval
LEAST_P = 1e-300  # A p-value or a q-value is never 0, and a smaller one is given as this.
UNKNOWN = 1e6  # A ratio whose interval spans a larger factor says nothing.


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
    unit : float
        What the effect is in multiples of, so that the covariance need not overflow.
    """

    values: Array
    effect: Array
    covariance: Array
    unit: float = 1.0


@dataclass(frozen=True)
class Contrast:
    """What moving a column from one value to another does, with the others as they are.

    Each array has shape (c, 3), with c as in `Curve`: an estimate, and the ends of its 95%
    interval. Where one has no meaning it is NaN.

    Attributes
    ----------
    difference : array
        The change in the mean, the chance or the rate, averaged over the rows.
    ratio : array
        The exponential of the mean change on the link's scale, such as an odds ratio.
    note : str, optional
        Why there is no contrast, or what a reader must know of this one.
    """

    difference: Array
    ratio: Array
    note: str = ""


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
    interaction_gains : callable, optional
        `interaction_gains()` maps the same pairs to the share of the variation that each explains.
    paired : int, optional
        Among how many of the leading groups interactions are sought, if not among all.
    contrast : callable, optional
        `contrast(j, first, second)` is the `Contrast` of column j between two values, as `data.X`
        holds them. If it is None or returns None, the difference is read off the curve.
    blanks : bool
        Whether `contrast` takes NaN for a missing cell.
    ratio : str, optional
        What a contrast's ratio is, such as "odds ratio".
    spreads : callable, optional
        `spreads(k)` says whether group k acts on the target's spread, and not on its mean.
    slopes : callable, optional
        `slopes(k)` says whether group k's test shows a plain rise or fall, or levels that differ.
        Its curve then gives its direction, also where the band is too wide to.
    parts : sequence of str
        What the fitted model holds, as phrases for the paragraph of methods.
    family : str, optional
        What the target was taken to be, such as "count".
    model : str, optional
        The same in words, with the link.
    notes : sequence of str
        What the user must be warned of, though the answer stands.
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
    interaction_gains: Callable[[], dict[tuple[int, int], float]] | None = None
    paired: int | None = None
    contrast: Callable[[int, float, float], Contrast | None] | None = None
    blanks: bool = False
    ratio: str | None = None
    spreads: Callable[[int], bool] | None = None
    slopes: Callable[[int], bool] | None = None
    parts: Sequence[str] = ()
    family: str | None = None
    model: str | None = None
    notes: Sequence[str] = ()
    remarks: Sequence[str] = ()
    wild: Sequence[int] = ()
