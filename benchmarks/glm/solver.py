"""The one solver: any family's fit, under any design, by Fisher scoring.

With F the functions, b their slopes, U the rows' scores at eta = b F, w their information, L a
penalty and ~ for whitened at those weights, it solves

    F~ (U / w)~ = L b,    by steps of A^-1 (F~ (U / w)~ - L b),    where A = F~ F~' + L.

For independent rows that is the generalised linear model (Nelder and Wedderburn 1972), and
otherwise a generalised estimating equation (Liang and Zeger 1986). With several classes, w is the
trace of a row's information, and A holds the whole of it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.threads import cached

from . import storage
from .blocks import Matrix, by_block, joined, linear, pieces, products, stacked, summed
from .constants import NEWTON_STEPS, PRIOR, RARE_CLASS
from .families.base import Family, Local
from .rows import Rows

_SETTLED = 1e-4  # the squared length of a step, in standard errors, that ends the fit
_FEW_SLOPES = 20  # With more, a longer step ends it, and A is worked out only when it is stale:
_STALE = 0.2  # when this share of the information has moved
_MOST_CONJUGATE = 20  # steps
_FURTHEST = 4.0  # about the most that one slope's step may then move a row's eta
_STALLED = 0.8  # of the squared length of the step before
_SLIGHT = 0.05  # of the mean information
_FLOOR = 1e-3  # of the mean information, below which a row's is not trusted
_RIDGE = 1e-9  # of the information, in case two functions repeat
_NUDGE = 1e-3  # of eta, over which a slope is taken


@dataclass(frozen=True)
class Solution:
    """A family at some linear predictor, and the weighted linear model that stands for it there."""

    family: Family
    design: Rows  # before the information is known
    slopes: Array  # (k, functions), of which those that every model holds come first
    eta: Array  # (k, n)

    @cached
    def local(self) -> Local:
        return self.family.at(self.eta)

    @cached
    def information(self) -> Array:
        """The rows' mean, shape (k, k)."""
        local, weight = self.local, self.family.weight
        mean = np.diag(self.family.average(local.weights))
        if local.coupling is not None:
            mean -= (local.coupling * weight) @ local.coupling.T / weight.sum()
        return mean

    @cached
    def weights(self) -> Array:
        """w, shape (n,)."""
        least = _FLOOR * np.trace(self.information)
        return np.asarray(np.maximum(self.local.diagonal.sum(axis=0), least))

    @cached
    def mean_weight(self) -> float:
        return float(self.family.average(self.weights))

    @cached
    def rows(self) -> Rows:
        """The design at these weights."""
        if not np.ptp(self.weights):
            return self.design
        return replace(self.design, information=self.weights / self.mean_weight)

    @cached
    def whitening(self) -> Array:
        """T, shape (m, k), which makes the scores uncorrelated. A rare class weighs less."""
        sizes, axes = np.linalg.eigh(self.information)
        kept = np.flatnonzero(sizes > 1e-9 * sizes[-1])[::-1]
        floor = min(RARE_CLASS / self.family.weight.sum(), sizes[-1])
        return np.asarray((axes[:, kept] / np.sqrt(np.maximum(sizes[kept], floor))).T)

    @cached
    def residuals(self) -> Array:
        """The working residuals T U / w, for a mean w of 1. Shape (m, n)."""
        return np.asarray(self.whitening @ self.local.scores * (self.mean_weight / self.weights))

    @cached
    def response(self) -> Array:
        """The working response under equal weights, which the search explains. Shape (m, n)."""
        return np.asarray(self.whitening @ (self.information @ self.eta + self.local.scores))

    def means(self, eta: Array, fitted: Array) -> Array:
        """Shape (rows, c), where a regression fits `fitted`, shape (m, rows), of the residuals."""
        step = np.einsum("km,mn->kn", np.linalg.pinv(self.whitening) / self.mean_weight, fitted)
        return self.family.means(eta, step)


class Equations:
    """The estimating equations of some functions, and their slope, at one solution."""

    def __init__(self, solution: Solution, functions: list[Matrix], penalty: Array) -> None:
        self.solution, self.functions, self.penalty = solution, functions, penalty
        self.rows = rows = solution.design
        self.weight: Array | float = 1.0 if rows.weight is None else rows.weight
        if not rows.separate:
            self.weight = solution.mean_weight / solution.weights

    @cached
    def white(self) -> list[Matrix]:
        if self.rows.separate:  # Whitening is then a weight, which needs no copy.
            return self.functions
        whole = joined(self.functions, self.functions[0].dtype)
        return [storage.whitened(self.solution.rows, whole)]

    def _shown(self, scores: Array) -> Array:
        """F~ (scores / w)~, shape (k, functions)."""
        scores, rows = self.weight * scores, self.solution.rows
        if self.rows.separate:
            return products(self.functions, scores).T
        if rows.covariance.separate:
            return products(self.functions, rows.whiten_twice(scores)).T
        return products(self.white, rows.whiten(scores)).T

    def gradient(self) -> Array:
        solution = self.solution
        shown = self._shown(solution.local.scores)
        if solution.family.profiled and not solution.design.separate:
            # A baseline or the cuts cancel the constant, whose equation is then met by hand.
            constant = self._shown(solution.weights[None])
            shown -= constant * shown[0, 0] / constant[0, 0]
        return np.asarray(shown - self.penalty * solution.slopes)

    def _grams(self, roots: Array, stack: bool = False) -> Array:
        """For each row of `roots`, the Gram matrix of the functions times it; or one for all."""

        def block(rows: slice) -> Array:
            F = np.concatenate([part[:, rows] for part in self.white])
            own = roots[:, rows].astype(F.dtype)
            each = (F * r if stack or r.all() else F.compress(r > 0, 1) * r[r > 0] for r in own)
            return np.array([A @ A.T for A in ([np.vstack([*each])] if stack else each)])

        width = len(self.penalty) * (len(roots) // 8 + 1 if stack else 2)
        return summed(block, roots.shape[1], width)

    def inverses(self, damping: Array) -> Array:
        """Those of A's blocks, one for each output: shape (k, functions, functions)."""
        weights = self.weight * self.solution.local.diagonal
        if len(weights) > 1:  # They only precondition, and most rows say little of most classes.
            weights = weights * (weights > _SLIGHT * weights.mean(axis=1, keepdims=True))
        blocks = zip(self._grams(np.sqrt(weights)), self.penalty + damping, strict=True)
        return np.array([_inverse(block + np.diag(own)) for block, own in blocks])

    def step(self, gradient: Array, damping: Array, inverses: Array) -> Array:
        """(A + damping)^-1 gradient.

        Several classes' A is not formed: its blocks precondition a search.
        """
        local = self.solution.local
        if (coupling := local.coupling) is None:
            return np.asarray((inverses @ gradient[:, :, None])[:, :, 0])

        def times(direction: Array) -> Array:
            change = linear(direction, self.white)
            moved = local.weights * change - coupling * np.sum(coupling * change, axis=0)
            shown = products(self.white, self.weight * moved).T
            return np.asarray(shown + (self.penalty + damping) * direction)

        return _conjugate(times, inverses, gradient)

    def information(self) -> Array:
        """A, shape (k functions, k functions)."""
        from scipy.linalg import block_diag

        solution, local = self.solution, self.solution.local
        A = block_diag(*self._grams(np.sqrt(self.weight * local.weights)))
        if local.coupling is not None:
            A -= self._grams(np.sqrt(self.weight) * local.coupling, stack=True)[0]
        if solution.family.profiled:  # A baseline or the cuts take a part, and all of the constant.
            changes = []
            for functions in self.functions:
                for part in pieces(*functions.shape):
                    moved = (
                        solution.family.at(solution.eta + _NUDGE * f) for f in functions[part, :]
                    )
                    changes.append(self._shown(local.scores - [each.scores[0] for each in moved]))
            slope = np.vstack(changes).T / _NUDGE
            A = slope + np.outer(A[0], A[0] - slope[0]) / A[0, 0]
        return np.asarray(A + np.diag(np.tile(self.penalty, len(local.scores))))


def _inverse(block: Array) -> Array:
    from scipy.linalg.lapack import dpotrf, dpotri

    factor, failed = dpotrf(block, lower=True)
    if failed:  # Single precision can leave it short of definite.
        return np.linalg.inv(block)
    half: Array = dpotri(factor, lower=True, overwrite_c=True)[0]
    return np.asarray(half + half.T - np.diag(half.diagonal()))


def _conjugate(times: Callable[[Array], Array], inverses: Array, gradient: Array) -> Array:
    """Conjugate gradients for A x = gradient, preconditioned by the inverses of A's blocks.

    A shift of all the classes alike changes no chance, so the search keeps clear of it.
    """
    step, direction, before, enough = 0 * gradient, 0 * gradient, 1.0, 0.0
    left = gradient - gradient.mean(axis=0)
    for _ in range(_MOST_CONJUGATE):
        eased = (inverses @ left[:, :, None])[:, :, 0]
        eased -= eased.mean(axis=0)
        if (size := float(np.sum(left * eased))) <= enough:
            break
        direction, before, enough = eased + size / before * direction, size, enough or 1e-2 * size
        length = size / np.sum(direction * (moved := times(direction)))
        step, left = step + length * direction, left - length * moved
    return np.asarray(step)


def _largest(functions: list[Matrix]) -> Array:
    """Each function's largest size."""

    def block(rows: slice) -> Array:
        return np.concatenate([np.abs(part[:, rows]).max(axis=1) for part in functions])

    return np.asarray(
        np.max([*by_block(block, functions[0].shape[1], sum(map(len, functions)))], 0)
    )


def _has_moved(earlier: Solution, now: Solution) -> bool:
    """Whether the rows' information has changed too much for the earlier slope to serve."""
    change = np.abs(now.local.diagonal - earlier.local.diagonal).sum(axis=1)
    return bool((change > _STALE * now.local.diagonal.sum(axis=1)).any())


def null_solution(family: Family, rows: Rows) -> Solution:
    """Where no column matters."""
    level = family.level[:, None]
    return Solution(family, rows, level, level + np.zeros(rows.n))


def penalties(family: Family, rows: Rows, size: int) -> Array:
    """L for so many functions after those that every model holds, the constant among them."""
    prior = PRIOR * (not family.linear) * rows.n / rows.worth
    return np.asarray(np.r_[0, np.full(len(rows.fixed()) - 1 + size, prior)] + _RIDGE * rows.n)


def _cost(at: Solution, penalty: Array) -> float:
    weight = 1.0 if at.design.weight is None else at.design.weight
    return float(np.sum(weight * at.local.deviance) + np.sum(penalty * at.slopes**2))


def _stepped(
    now: Solution, step: Array, functions: list[Matrix], penalty: Array
) -> Solution | None:
    """Among independent rows a step is halved until the deviance falls; None if it never does.

    Other rows have no deviance, so there a step moves no row's eta by more than 2.
    """
    change, family, rows = linear(step, functions), now.family, now.design
    longest = 1.0 if rows.separate or family.linear else min(1.0, 2 / abs(change).max())
    for share in longest * 0.5 ** np.arange(12):
        tried = Solution(family, rows, now.slopes + share * step, now.eta + share * change)
        if family.linear or not rows.separate or _cost(tried, penalty) < _cost(now, penalty):
            return tried
    return None


def _settled(now: Solution, functions: list[Matrix], penalty: Array, stalls: bool) -> Solution:
    """Where the steps end: once they are short, or with `stalls`, once they hardly shrink."""
    rows, many = now.design, now.slopes.size > _FEW_SLOPES and not now.family.linear
    settled = _SETTLED * max(now.slopes.size / _FEW_SLOPES, 1) ** 2 * (not now.family.linear)
    earlier, before, last, slow = None, now, np.inf, False
    largest = _largest(functions) if many else 0.0
    for _ in range(1 if now.family.linear else NEWTON_STEPS):
        gradient = (equations := Equations(now, functions, penalty)).gradient()
        damping = np.abs(gradient) * largest / _FURTHEST  # It vanishes as the fit settles.
        if earlier is None or not many or slow or _has_moved(earlier, now):
            earlier, inverses = now, equations.inverses(damping)
        step = equations.step(gradient, damping, inverses)
        length = np.sum(step * gradient) * rows.worth / rows.n
        if stalls and length > _STALLED * last:
            return before if length > last else now
        if length < settled or not (moved := _stepped(now, step, functions, penalty)):
            break
        before, now, last, slow = now, moved, length, length > last / 2 and len(step) == 1
    return now


def solve(
    family: Family, rows: Rows, functions: list[Matrix], penalty: Array, start: Array | None = None
) -> Solution:
    """The fit on `functions`, whose parts have shape (q, n) and begin with `rows.fixed()`.

    With many slopes the steps of grouped rows can crawl or diverge, so those start from the fit of
    independent rows, which is consistent too.
    """
    functions = stacked(functions)
    null = np.c_[family.level, np.zeros((len(family.level), len(penalty) - 1))]
    now = replace(null_solution(family, rows), slopes=null)
    grouped = rows.covariance.separate and not (rows.separate or family.linear)
    if grouped := grouped and null.size > _FEW_SLOPES:
        apart = solve(family, rows.without(rows.ratios), functions, penalty, start)
        now = Solution(family, rows, apart.slopes, apart.eta)
    elif start is not None:
        given = Solution(family, rows, start, linear(start, functions))
        now = min(now, given, key=lambda own: _cost(own, penalty))
    now = _settled(now, functions, penalty, grouped)
    return replace(now, family=family.fitted(now.eta)) if family.profiled else now
