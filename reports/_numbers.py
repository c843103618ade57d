"""Figures as text."""

import math
from typing import Protocol


class Interval(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...


def decimals(value: float, figures: int) -> int:
    """The decimal places that show `value` to so many significant figures."""
    return max(0, figures - 1 - math.floor(math.log10(abs(value) or 1)))


def with_ends(figure: Interval | None, digits: int = 3, sign: str = "") -> str:
    """As in 0.93 [0.91, 0.94]. An interval that is not known is left out."""
    if figure is None:
        return ""
    value, low, high = (f"{x:{sign}z.{digits}f}" for x in (figure.value, figure.low, figure.high))
    return value if math.isnan(figure.low) else f"{value} [{low}, {high}]"


def with_margin(figure: Interval | None, digits: int = 3, sign: str = "") -> str:
    """As in 0.93 ± 0.02, where room is short. An uneven interval keeps its ends."""
    if figure is None:
        return ""
    margin = figure.high - figure.value
    if math.isclose(figure.value - figure.low, margin, abs_tol=1e-12):
        return f"{figure.value:{sign}z.{digits}f} ± {margin:.{digits}f}"
    return with_ends(figure, digits, sign)


def arms(figure: Interval) -> list[list[float]]:
    """The interval as matplotlib's error bars take it."""
    return [[abs(end - figure.value)] for end in (figure.low, figure.high)]
