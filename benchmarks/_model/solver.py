"""Any family's fit by Fisher scoring, and the working response that the linear model then sees.

    slopes = argmin  sum_i weight_i deviance_i(eta_i) + PRIOR |slopes|^2,    eta = slopes F
    working response = T (W eta + scores)

W is the rows' mean information, and T whitens the scores. So least squares on the working response
has the scores as its residuals, and a test on those is Rao's score test. It is iteratively
reweighted least squares (Nelder and Wedderburn 1972), but for the last step, whose weights are
equal so that one Gram matrix serves every fit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import cached

from .blocks import Matrix, linear, products, stacked, summed
from .constants import NEWTON_STEPS, PRIOR, RARE_CLASS, SETTLED
from .families.base import Family, Local

_CONJUGATE_STEPS = 8
_HALVINGS = 12


@dataclass(frozen=True)
class Working:
    family: Family
    slopes: Array  # (k, 1 + q) the intercepts come first
    eta: Array  # (k, n)
    information: Array  # (k, k) W
    whitening: Array  # (m, k) T
    Y: Array  # (m, n)

    @cached
    def unwhitening(self) -> Array:
        """T's pseudo-inverse, shape (k, m)."""
        return np.asarray(np.linalg.pinv(self.whitening))

    def means(self, fitted: Array, eta: Array) -> Array:
        """Shape (rows, c), where the linear model fits `fitted` (m, rows) and the family `eta`."""
        rest = np.einsum("km,mn->kn", self.unwhitening, fitted)
        rest -= np.einsum("kl,ln->kn", self.information, eta)
        return self.family.means(eta, rest, self.information)

    def eta_at(self, functions: Array) -> Array:
        """From the same functions on other rows, shape (q, rows)."""
        return np.asarray(self.slopes[:, :1] + self.slopes[:, 1:] @ functions[: self.size])

    @property
    def size(self) -> int:
        return int(self.slopes.shape[1] - 1)


def _conjugate(times: Callable[[Array], Array], inverses: Array, gradient: Array) -> Array:
    """Conjugate gradients for H x = gradient, preconditioned by the inverses of H's blocks."""
    step, left, direction, before = 0 * gradient, gradient, 0 * gradient, 1.0
    first = None
    for _ in range(_CONJUGATE_STEPS):
        eased = np.einsum("kab,kb->ka", inverses, left)
        size = float(np.sum(left * eased))
        first = size if first is None else first
        if size <= 1e-3 * first:
            break
        direction, before = eased + size / before * direction, size
        moved = times(direction)
        length = size / np.sum(direction * moved)
        step, left = step + length * direction, left - length * moved
    return np.asarray(step)


def _newton(
    local: Local, weight: Array, design: list[Matrix], prior: Array, gradient: Array
) -> Array:
    """The step H^-1 gradient, where H = F W F' + prior. Shape (k, 1 + q)."""
    coupling = local.coupling
    roots = np.sqrt(
        weight * np.maximum(local.weights - (0 if coupling is None else coupling**2), 0)
    )

    def grams(rows: slice) -> Array:
        F = np.concatenate([part[:, rows] for part in design])
        return np.array([(A := F * root.astype(F.dtype)) @ A.T for root in roots[:, rows]])

    blocks = summed(grams, len(weight), 2 * len(prior)) + np.diag(prior)
    if coupling is None:
        return np.asarray(np.linalg.solve(blocks, gradient[:, :, None])[:, :, 0])

    def times(direction: Array) -> Array:
        change = linear(direction, design)
        moved = local.weights * change - coupling * np.sum(coupling * change, axis=0)
        return np.asarray(products(design, weight * moved).T + prior * direction)

    return _conjugate(times, np.linalg.inv(blocks), gradient)


def _maximised(family: Family, functions: Matrix) -> tuple[Array, Array, Local]:
    """The slopes, eta and the likelihood there. A step is halved until the deviance falls."""
    size, n = functions.shape
    slopes, eta = np.c_[family.level, np.zeros((len(family.level), size))], family.level[:, None]
    eta = eta + np.zeros(n)
    local, prior = family.at(eta), np.r_[1e-4, np.full(size, PRIOR)]
    design, start = stacked([np.ones((1, n), functions.dtype), functions]), slopes
    cost = family.weight @ local.deviance
    for _ in range(NEWTON_STEPS if size else 0):
        gradient = products(design, family.weight * local.scores).T - prior * (slopes - start)
        step = _newton(local, family.weight, design, prior, gradient)
        if np.sum(step * gradient) < SETTLED:
            break
        change = linear(step, design)
        for share in 0.5 ** np.arange(_HALVINGS):
            tried, moved = family.at(eta + share * change), slopes + share * step
            if (
                new := family.weight @ tried.deviance + np.sum(prior * (moved - start) ** 2)
            ) < cost:
                break
        else:
            break
        slopes, eta, local, cost = moved, eta + share * change, tried, new
    return slopes, eta, local


def working(family: Family, functions: Matrix) -> Working:
    """The family's fit on those functions, shape (q, n). Least squares needs none."""
    slopes, eta, local = _maximised(family, functions[:0] if family.linear else functions)
    information = np.diag(family.average(local.weights))
    if (coupling := local.coupling) is not None:
        information -= (coupling * family.weight) @ coupling.T / family.weight.sum()
    sizes, axes = np.linalg.eigh(information)
    kept = np.flatnonzero(sizes > 1e-9 * sizes[-1])[::-1]
    dispersion = max(float(family.average(local.scores**2).sum()), 1e-300) / sizes.sum()
    floor = min(RARE_CLASS / family.weight.sum(), sizes[-1])
    whitening = (axes[:, kept] / np.sqrt(dispersion * np.maximum(sizes[kept], floor))).T
    Y = whitening @ (information @ eta + local.scores)
    return Working(family.fitted(eta), slopes, eta, information, whitening, Y)


def null_working(family: Family) -> Working:
    """Where no column matters."""
    return working(family, np.empty((0, len(family.weight))))
