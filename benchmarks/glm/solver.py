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
from .constants import PRIOR, RARE_CLASS
from .families.base import Family, Local
from .rows import Rows

# A step's length is its squared size in standard errors, step' A step.
_MOST_STEPS = 40  # of Fisher scoring
_SETTLED = 1e-4  # the length of a step that ends the fit
_FEW_SLOPES = 20  # With more, a longer step ends the fit, and A is reused until it is stale.
_STALE = 0.2  # A is stale once this share of the rows' information has moved.
_SLOW = 0.5  # A is renewed too if a step has over this share of the length of the one before.
_STALLED = 0.8  # Grouped rows stop if a step has over this share of the length of the one before.
_FURTHEST = 4.0  # With many slopes, about the most that one slope's step may move a row's eta
_FURTHEST_IF_DEPENDENT = 2  # the most that a whole step may move the eta of a dependent row
_STEP_SIZES = 12  # that are tried, each half of the last, until the deviance falls
_MOST_CONJUGATE = 20  # steps of conjugate gradients
_CONJUGATE_TOLERANCE = 1e-2  # the share of the first squared residual at which they stop
_SLIGHT = 0.05  # of a class's mean information, below which the preconditioner skips a row
_FLOOR = 1e-3  # of the mean information, below which a row's is not trusted
_RANK_TOLERANCE = 1e-9  # of the information's largest eigenvalue, below which one counts as 0
_RIDGE = 1e-9  # of the information, in case two functions repeat
_NUDGE = 1e-3  # of eta, over which a slope is taken


@dataclass(frozen=True)
class Solution:
    """A family at some linear predictor, and the weighted linear model that stands for it there.

    Attributes
    ----------
    family : Family
    design : Rows
        The rows, before they are weighted by their information.
    slopes : array of shape (k, functions)
        For each of the k outputs. Those of the functions that every model holds come first.
    eta : array of shape (k, n)
        The linear predictor.
    """

    family: Family
    design: Rows
    slopes: Array
    eta: Array

    @cached
    def local(self) -> Local:
        return self.family.at(self.eta)

    @cached
    def information(self) -> Array:
        """The mean of the rows' information, shape (k, k)."""
        local = self.local
        weight = self.family.weight
        mean = np.diag(self.family.average(local.weights))
        if local.coupling is not None:
            mean -= (local.coupling * weight) @ local.coupling.T / weight.sum()
        return mean

    @cached
    def weights(self) -> Array:
        """w: the trace of each row's information, kept above a floor. Shape (n,)."""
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
        variances, axes = np.linalg.eigh(self.information)
        largest = variances[-1]
        kept = np.flatnonzero(variances > _RANK_TOLERANCE * largest)[::-1]
        floor = min(RARE_CLASS / self.family.weight.sum(), largest)
        deviations = np.sqrt(np.maximum(variances[kept], floor))
        return np.asarray((axes[:, kept] / deviations).T)

    @cached
    def residuals(self) -> Array:
        """The working residuals T U / w, for a mean w of 1. Shape (m, n)."""
        return np.asarray(self.whitening @ self.local.scores * (self.mean_weight / self.weights))

    @cached
    def response(self) -> Array:
        """The working response under equal weights, which the search explains. Shape (m, n)."""
        return np.asarray(self.whitening @ (self.information @ self.eta + self.local.scores))

    def means(self, eta: Array, fitted: Array) -> Array:
        """The family's means, corrected by a regression on the working residuals.

        Parameters
        ----------
        eta : array of shape (k, rows)
        fitted : array of shape (m, rows)
            What that regression predicts of `residuals`.

        Returns
        -------
        array of shape (rows, c)
        """
        to_eta = np.linalg.pinv(self.whitening) / self.mean_weight
        step = np.einsum("km,mn->kn", to_eta, fitted)
        return self.family.means(eta, step)


class Equations:
    """The estimating equations of some functions, and their slope, at one solution.

    Parameters
    ----------
    solution : Solution
    functions : list of matrices of shape (q, n)
        F, in parts.
    penalty : array of shape (functions,)
        The diagonal of L.
    """

    def __init__(self, solution: Solution, functions: list[Matrix], penalty: Array) -> None:
        self.solution = solution
        self.functions = functions
        self.penalty = penalty
        self.rows = solution.design
        self.weight: Array | float  # by which each row's scores and information are multiplied
        if not self.rows.separate:
            self.weight = solution.mean_weight / solution.weights
        elif self.rows.weight is not None:
            self.weight = self.rows.weight
        else:
            self.weight = 1.0

    @cached
    def white(self) -> list[Matrix]:
        """F~. Independent rows keep F: whitening is then a weight, which needs no copy."""
        if self.rows.separate:
            return self.functions
        whole = joined(self.functions, self.functions[0].dtype)
        return [storage.whitened(self.solution.rows, whole)]

    def _summed_scores(self, scores: Array) -> Array:
        """F~ (scores / w)~, shape (k, functions)."""
        scores = self.weight * scores
        rows = self.solution.rows
        if self.rows.separate:
            return products(self.functions, scores).T
        if rows.covariance.separate:
            return products(self.functions, rows.whiten_twice(scores)).T
        return products(self.white, rows.whiten(scores)).T

    def gradient(self) -> Array:
        """F~ (U / w)~ - L b, which is 0 at the fit. Shape (k, functions)."""
        solution = self.solution
        sums = self._summed_scores(solution.local.scores)
        if solution.family.profiled and not solution.design.separate:
            # A baseline or the cuts cancel the constant, so no step can meet its equation. The
            # working residuals are shifted until it holds.
            of_constant = self._summed_scores(solution.weights[None])
            sums -= of_constant * sums[0, 0] / of_constant[0, 0]
        return np.asarray(sums - self.penalty * solution.slopes)

    def _white_block(self, rows: slice) -> Array:
        return np.concatenate([part[:, rows] for part in self.white])

    def _grams(self, roots: Array) -> Array:
        """F~ diag(r^2) F~' for each row r of `roots`. Shape (k, functions, functions)."""

        def block(rows: slice) -> Array:
            F = self._white_block(rows)
            grams = []
            for root in roots[:, rows].astype(F.dtype):
                # Rows of no weight add nothing, and are quicker left out.
                scaled = F * root if root.all() else F.compress(root > 0, 1) * root[root > 0]
                grams.append(scaled @ scaled.T)
            return np.array(grams)

        return summed(block, roots.shape[1], 2 * len(self.penalty))

    def _joint_gram(self, roots: Array) -> Array:
        """G G', where G stacks F~ diag(r) for the k rows r of `roots`."""

        def block(rows: slice) -> Array:
            F = self._white_block(rows)
            scaled = np.vstack([F * root for root in roots[:, rows].astype(F.dtype)])
            return np.asarray(scaled @ scaled.T)

        # An eighth of the true width gives longer blocks, and so fewer large results to add.
        width = len(self.penalty) * (len(roots) // 8 + 1)
        return summed(block, roots.shape[1], width)

    def inverses(self, damping: Array) -> Array:
        """The inverse of each output's block of A + damping. Shape (k, functions, functions)."""
        weights = self.weight * self.solution.local.diagonal
        if len(weights) > 1:  # They only precondition, and most rows say little of most classes.
            matters = weights > _SLIGHT * weights.mean(axis=1, keepdims=True)
            weights = weights * matters
        blocks = zip(self._grams(np.sqrt(weights)), self.penalty + damping, strict=True)
        return np.array([_inverse(gram + np.diag(ridge)) for gram, ridge in blocks])

    def step(self, gradient: Array, damping: Array, inverses: Array) -> Array:
        """(A + damping)^-1 gradient, shape (k, functions).

        With several classes A is not formed: its blocks precondition conjugate gradients.
        """
        local = self.solution.local
        coupling = local.coupling
        if coupling is None:
            return _times_blocks(inverses, gradient)

        def times_information(direction: Array) -> Array:
            eta_change = linear(direction, self.white)
            shared = np.sum(coupling * eta_change, axis=0)
            score_change = local.weights * eta_change - coupling * shared
            sums = products(self.white, self.weight * score_change).T
            return np.asarray(sums + (self.penalty + damping) * direction)

        return _conjugate_gradients(times_information, inverses, gradient)

    def information(self) -> Array:
        """A, shape (k functions, k functions)."""
        from scipy.linalg import block_diag

        local = self.solution.local
        A = block_diag(*self._grams(np.sqrt(self.weight * local.weights)))
        if local.coupling is not None:
            A -= self._joint_gram(np.sqrt(self.weight) * local.coupling)
        if self.solution.family.profiled:
            # A baseline or the cuts take a part of each function's information, and all of the
            # constant's. The constant's is put back, so that A can be inverted.
            slope = self._profiled_slope()
            A = slope + np.outer(A[0], A[0] - slope[0]) / A[0, 0]
        return np.asarray(A + np.diag(np.tile(self.penalty, len(local.scores))))

    def _profiled_slope(self) -> Array:
        """Minus the equations' derivative, by differences that refit the baseline or the cuts."""
        solution = self.solution
        changes = []
        for functions in self.functions:
            for part in pieces(*functions.shape):
                nudged_scores = [
                    solution.family.at(solution.eta + _NUDGE * function).scores[0]
                    for function in functions[part, :]
                ]
                changes.append(self._summed_scores(solution.local.scores - nudged_scores))
        return np.asarray(np.vstack(changes).T / _NUDGE)


def _inverse(block: Array) -> Array:
    """The inverse of a symmetric matrix, by Cholesky's factor."""
    from scipy.linalg.lapack import dpotrf, dpotri

    factor, failed = dpotrf(block, lower=True)
    if failed:  # Single precision can leave it short of definite.
        return np.linalg.inv(block)
    lower: Array = dpotri(factor, lower=True, overwrite_c=True)[0]
    return np.asarray(lower + lower.T - np.diag(lower.diagonal()))


def _times_blocks(blocks: Array, vectors: Array) -> Array:
    """Each of k matrices, shape (k, q, q), times its vector, shape (k, q)."""
    return np.asarray((blocks @ vectors[:, :, None])[:, :, 0])


def _conjugate_gradients(
    times_information: Callable[[Array], Array], inverses: Array, gradient: Array
) -> Array:
    """x in A x = gradient, preconditioned by the inverses of A's blocks.

    A shift of all the classes alike changes no chance, so the search keeps clear of it.
    """
    step = 0 * gradient
    direction = 0 * gradient
    residual = gradient - gradient.mean(axis=0)
    previous_size = 1.0
    tolerance = 0.0
    for _ in range(_MOST_CONJUGATE):
        preconditioned = _times_blocks(inverses, residual)
        preconditioned -= preconditioned.mean(axis=0)
        size = float(np.sum(residual * preconditioned))
        if size <= tolerance:
            break
        if not tolerance:
            tolerance = _CONJUGATE_TOLERANCE * size
        direction = preconditioned + size / previous_size * direction
        previous_size = size
        change = times_information(direction)
        distance = size / np.sum(direction * change)
        step = step + distance * direction
        residual = residual - distance * change
    return np.asarray(step)


def _largest(functions: list[Matrix]) -> Array:
    """Each function's largest absolute value."""

    def block(rows: slice) -> Array:
        return np.concatenate([np.abs(part[:, rows]).max(axis=1) for part in functions])

    n = functions[0].shape[1]
    maxima = list(by_block(block, n, sum(map(len, functions))))
    return np.asarray(np.max(maxima, axis=0))


def _is_stale(earlier: Solution, current: Solution) -> bool:
    """Whether the rows' information has changed too much for the earlier A to serve."""
    change = np.abs(current.local.diagonal - earlier.local.diagonal).sum(axis=1)
    return bool((change > _STALE * current.local.diagonal.sum(axis=1)).any())


def null_solution(family: Family, rows: Rows) -> Solution:
    """The fit of a constant alone, where no column matters.

    Parameters
    ----------
    family : Family
    rows : Rows
    """
    level = family.level[:, None]
    return Solution(family, rows, level, level + np.zeros(rows.n))


def penalties(family: Family, rows: Rows, size: int) -> Array:
    """The diagonal of L: a weak normal prior on every slope but the constant's.

    Least squares needs no prior, and gets only a slight ridge.

    Parameters
    ----------
    family : Family
    rows : Rows
    size : int
        The number of functions after those of `rows.fixed()`.
    """
    prior = 0.0 if family.linear else PRIOR * rows.n / rows.worth
    n_slopes = len(rows.fixed()) - 1 + size
    return np.asarray(np.r_[0, np.full(n_slopes, prior)] + _RIDGE * rows.n)


def _penalised_deviance(solution: Solution, penalty: Array) -> float:
    weight = 1.0 if solution.design.weight is None else solution.design.weight
    deviance = np.sum(weight * solution.local.deviance)
    return float(deviance + np.sum(penalty * solution.slopes**2))


def _take_step(
    current: Solution, step: Array, functions: list[Matrix], penalty: Array
) -> Solution | None:
    """Among independent rows a step is halved until the deviance falls; None if it never does.

    Dependent rows have no deviance, so there a step is only kept from moving eta far.
    """
    family = current.family
    rows = current.design
    eta_change = linear(step, functions)

    def moved(share: float) -> Solution:
        slopes = current.slopes + share * step
        return Solution(family, rows, slopes, current.eta + share * eta_change)

    if family.linear:
        return moved(1.0)
    if not rows.separate:
        return moved(min(1.0, _FURTHEST_IF_DEPENDENT / abs(eta_change).max()))
    for share in 0.5 ** np.arange(_STEP_SIZES):
        tried = moved(share)
        if _penalised_deviance(tried, penalty) < _penalised_deviance(current, penalty):
            return tried
    return None


def _fisher_scoring(
    current: Solution, functions: list[Matrix], penalty: Array, may_stall: bool
) -> Solution:
    """Take steps until they are short or, with `may_stall`, until they hardly shrink."""
    rows = current.design
    n_slopes = current.slopes.size
    if current.family.linear:  # Least squares takes one step, however short.
        most_steps = 1
        tolerance = 0.0
    else:
        most_steps = _MOST_STEPS
        tolerance = _SETTLED * max(n_slopes / _FEW_SLOPES, 1) ** 2
    many_slopes = n_slopes > _FEW_SLOPES and not current.family.linear
    largest = _largest(functions) if many_slopes else 0.0

    inverted_at = None  # the solution at which A was last worked out
    previous = current
    previous_length = np.inf
    is_slow = False
    for _ in range(most_steps):
        equations = Equations(current, functions, penalty)
        gradient = equations.gradient()
        damping = np.abs(gradient) * largest / _FURTHEST  # It vanishes as the fit settles.
        if inverted_at is None or not many_slopes or is_slow or _is_stale(inverted_at, current):
            inverted_at = current
            inverses = equations.inverses(damping)
        step = equations.step(gradient, damping, inverses)
        length = np.sum(step * gradient) * rows.worth / rows.n
        if may_stall and length > _STALLED * previous_length:
            return previous if length > previous_length else current
        if length < tolerance:
            break
        moved = _take_step(current, step, functions, penalty)
        if moved is None:
            break
        # With several outputs the inverses only precondition, so they are not what slows it.
        is_slow = length > _SLOW * previous_length and len(step) == 1
        previous = current
        previous_length = length
        current = moved
    return current


def solve(
    family: Family, rows: Rows, functions: list[Matrix], penalty: Array, start: Array | None = None
) -> Solution:
    """Fit the family on some functions of the columns. The module gives the equations.

    With many slopes the steps of grouped rows can crawl or diverge, so those start from the fit of
    independent rows, which is consistent too.

    Parameters
    ----------
    family : Family
    rows : Rows
    functions : list of matrices of shape (q, n)
        F, in parts. It begins with `rows.fixed()`.
    penalty : array of shape (functions,)
        From `penalties`.
    start : array of shape (k, functions), optional
        Slopes to start from, if they fit better than a constant does.
    """
    functions = stacked(functions)
    null_slopes = np.c_[family.level, np.zeros((len(family.level), len(penalty) - 1))]
    solution = replace(null_solution(family, rows), slopes=null_slopes)
    is_grouped = rows.covariance.separate and not rows.separate
    may_stall = is_grouped and not family.linear and null_slopes.size > _FEW_SLOPES
    if may_stall:
        independent = solve(family, rows.without(rows.ratios), functions, penalty, start)
        solution = Solution(family, rows, independent.slopes, independent.eta)
    elif start is not None:
        given = Solution(family, rows, start, linear(start, functions))
        if _penalised_deviance(given, penalty) < _penalised_deviance(solution, penalty):
            solution = given
    solution = _fisher_scoring(solution, functions, penalty, may_stall)
    if family.profiled:
        return replace(solution, family=family.fitted(solution.eta))
    return solution
