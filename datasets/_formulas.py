"""Test functions that others published. `x[1]` is a paper's x1, so each reads as it is printed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy import arccos, arcsin, arctan, cos, exp, log, pi, sin, sinh, sqrt, tanh

from benchmarks.kit import Array

Inputs = Mapping[int, Array]


@dataclass(frozen=True)
class Formula:
    source: str
    ranges: Mapping[int, tuple[float, float] | None]  # each input is uniform, or else N(0, 1)
    value: Callable[[Inputs], Array]
    log_odds: bool = False  # whether the value is the log odds against the class


def _uniform(*ranges: tuple[float, float]) -> dict[int, tuple[float, float]]:
    return dict(enumerate(ranges, 1))


def _reactance(x: Inputs) -> Array:
    found: Array = x[2] * x[3] - 1 / (x[2] * x[4])
    return found


def _borehole(x: Inputs) -> Array:
    """Its inputs: r_w, r, T_u, H_u, T_l, H_l, L and K_w."""
    ratio = log(x[2] / x[1])
    drag = 1 + 2 * x[7] * x[3] / (ratio * x[1] ** 2 * x[8]) + x[3] / x[5]
    flow: Array = 2 * pi * x[3] * (x[4] - x[6]) / (ratio * drag)
    return flow


def _sobol_g(x: Inputs) -> Array:
    """With a_i = (i - 1) / 2."""
    found: Array = np.prod([(abs(4 * x[i] - 2) + (i - 1) / 2) / (1 + (i - 1) / 2) for i in x], 0)
    return found


def _tsang(value: Callable[[Inputs], Array], *absent: int) -> Formula:
    return Formula(
        "Tsang et al. 2018", {i: (-1, 1) for i in range(1, 11) if i not in absent}, value
    )


def _invase(*parts: int) -> Formula:
    """One of three log odds; or two of them, between which the sign of x11 chooses."""

    def value(x: Inputs) -> Array:
        first, *second = (_INVASE[part][1](x) for part in parts)
        return np.where(x[11] < 0, first, second[0]) if second else first

    inputs = [i for part in parts for i in _INVASE[part][0]] + [11] * (len(parts) > 1)
    return Formula("Yoon et al. 2019, as in its code", dict.fromkeys(inputs), value, log_odds=True)


_CIRCUIT = _uniform((0, 100), (40 * pi, 560 * pi), (0, 1), (1, 11))
# fmt: off
_INVASE: dict[int, tuple[range, Callable[[Inputs], Array]]] = {
    1: (range(1, 3), lambda x: x[1] * x[2]),
    2: (range(3, 7), lambda x: x[3] ** 2 + x[4] ** 2 + x[5] ** 2 + x[6] ** 2 - 4),
    3: (range(7, 11), lambda x: -10 * sin(0.2 * x[7]) + abs(x[8]) + x[9] + exp(-x[10]) - 2.4),
}
FORMULAS: dict[str, Formula] = {
    "friedman-1": Formula("Friedman 1991", _uniform(*[(0, 1)] * 5), lambda x:
        10 * sin(pi * x[1] * x[2]) + 20 * (x[3] - 0.5) ** 2 + 10 * x[4] + 5 * x[5]),
    "friedman-2": Formula("Friedman 1991", _CIRCUIT, lambda x: np.hypot(x[1], _reactance(x))),
    "friedman-3": Formula("Friedman 1991", _CIRCUIT, lambda x: arctan(_reactance(x) / x[1])),
    "hooker": Formula(
        "Hooker 2004", {i: (0.6 * (i in (4, 5, 8, 10)), 1) for i in range(1, 11) if i != 6},
        lambda x: pi ** (x[1] * x[2]) * sqrt(2 * x[3]) - arcsin(x[4]) + log(x[3] + x[5])
        - x[9] / x[10] * sqrt(x[7] / x[8]) - x[2] * x[7]),
    "tsang-5": _tsang(lambda x:
        1 / (1 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2) + sqrt(exp(x[4] + x[5])) + abs(x[6] + x[7])
        + x[8] * x[9] * x[10]),
    "tsang-6": _tsang(lambda x:
        exp(abs(x[1] * x[2]) + 1) - exp(abs(x[3] + x[4]) + 1) + cos(x[5] + x[6] - x[8])
        + sqrt(x[8] ** 2 + x[9] ** 2 + x[10] ** 2), 7),
    "tsang-8": _tsang(lambda x:
        x[1] * x[2] + 2 ** (x[3] + x[5] + x[6]) + 2 ** (x[3] + x[4] + x[5] + x[7])
        + sin(x[7] * sin(x[8] + x[9])) + arccos(0.9 * x[10])),
    "tsang-9": _tsang(lambda x:
        tanh(x[1] * x[2] + x[3] * x[4]) * sqrt(abs(x[5])) + exp(x[5] + x[6])
        + log((x[6] * x[7] * x[8]) ** 2 + 1) + x[9] * x[10] + 1 / (1 + abs(x[10]))),
    "tsang-10": _tsang(lambda x:
        sinh(x[1] + x[2]) + arccos(tanh(x[3] + x[5] + x[7])) + cos(x[4] + x[5])
        + 1 / cos(x[7] * x[9]), 6, 8, 10),
    "invase-1": _invase(1), "invase-2": _invase(2), "invase-3": _invase(3),
    "invase-4": _invase(1, 2), "invase-5": _invase(1, 3), "invase-6": _invase(2, 3),
    "ishigami": Formula("Ishigami and Homma 1990", _uniform(*[(-pi, pi)] * 3), lambda x:
        sin(x[1]) + 7 * sin(x[2]) ** 2 + 0.1 * x[3] ** 4 * sin(x[1])),
    "sobol-g": Formula("Saltelli and Sobol 1995", _uniform(*[(0, 1)] * 6), _sobol_g),
    "borehole": Formula("Morris et al. 1993", _uniform(
        (0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110), (63.1, 116), (700, 820),
        (1120, 1680), (9855, 12045)), _borehole),
}
# fmt: on
