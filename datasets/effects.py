"""A simulation that knows how the target's mean follows from the columns, for each family."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, Design, Truth, unknown, within

from ._columns import chain
from ._signals import dataset

_SMOOTH = 5  # columns; two binary ones follow, of which the first goes with the first smooth one
_CUTS = (-1.0, 0.2, 1.4)
Draw = Callable[[np.random.Generator, Array], Array]


def _logistic(eta: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-eta)))


def _last_of_three(eta: Array) -> Array:
    return np.asarray(np.exp(eta) / (1 + np.exp(eta / 3) + np.exp(eta)))


# For each target: its mean, and its draw, from eta.
_TARGETS: dict[str, tuple[Callable[[Array], Array], Draw]] = {
    "quantity": (np.asarray, lambda rng, eta: eta + rng.normal(size=len(eta))),
    "amount": (np.exp, lambda rng, eta: np.exp(eta) * rng.gamma(0.8, 1.25, len(eta))),
    "count": (np.exp, lambda rng, eta: rng.poisson(np.exp(eta) * rng.gamma(3, 1 / 3, len(eta)))),
    "two-classes": (_logistic, lambda rng, eta: 1 * (eta > rng.logistic(size=len(eta)))),
    "classes": (
        _last_of_three,
        lambda rng, eta: (np.outer(eta, [0, 1 / 3, 1]) + rng.gumbel(size=(len(eta), 3))).argmax(1),
    ),
    "ordered-classes": (
        lambda eta: _logistic(eta - _CUTS[-1]),
        lambda rng, eta: np.digitize(eta + rng.logistic(size=len(eta)), _CUTS),
    ),
    "event-time": (np.asarray, lambda rng, eta: rng.exponential(np.exp(-eta))),
}


def _eta(X: Array, bent: bool) -> Array:
    first = 1.2 * np.sin(1.5 * X[:, 0]) if bent else 0.6 * X[:, 0]
    return np.asarray(first - 0.2 * X[:, 2] + 0.7 * X[:, _SMOOTH] - 0.3)


@benchmarks.simulation("effects")
def effects(
    rng: np.random.Generator, n: int = 500, target: str = "quantity", bent: bool = False,
    rho: float = 0.5,
) -> Dataset:  # fmt: skip
    """A treatment, its confounder and a weak effect, whose true contrasts and curves are known."""
    if target not in _TARGETS:
        raise unknown("target", target, _TARGETS)
    smooth, (mean, draw) = chain(rng, n, _SMOOTH, within("rho", rho, 0, 0.99)), _TARGETS[target]
    binary = 1.0 * (rng.logistic(size=(n, 2)) < smooth[:, :1] * [1, 0])
    truth = Truth(partial(_eta, bent=bent), mean)
    y, design = draw(rng, truth.eta(np.hstack([smooth, binary]))), None
    if target == "event-time":
        followed = rng.exponential(2, n)
        y, design = np.minimum(y, followed), Design(event=y <= followed)
    data = dataset(smooth, binary, y if "classes" in target else 1.0 * y, [0, 2, _SMOOTH])
    classes = tuple(map(str, range(y.max() + 1))) if data.classes else ()
    return replace(
        data, classes=classes, truth=truth, design=design, ordered=target == "ordered-classes"
    )
