"""One set of terms, fitted: the family's solution, and the weighted regression of its residuals.

That regression is one more step of Fisher scoring. It may also hold a smooth term, and further
functions at the same weights. The test, the gains and the predictions all read it.
"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.glm import storage
from benchmarks.glm.blocks import Lazy, Matrix, stacked, weighed
from benchmarks.glm.families import Family
from benchmarks.glm.rows import Rows
from benchmarks.glm.solver import Solution, null_solution, penalties, solve
from benchmarks.kit import Array, cached

from .regression import Regression
from .smooth import Smooth
from .terms import Terms

_LEAST_KEPT = 0.2  # With less, a row's held-out loss would be mostly noise.

_STEP_CUTS = (0.5, 0.75, 1.0)  # the shares of an overshooting step that are taken back, in turn


def solved(terms: Terms, family: Family, chosen: Array, start: Array | None = None) -> Solution:
    """The family's fit of those terms, from the slopes `start` if they are given.

    For least squares it is the fit of no terms, since `Fit`'s regression then does all the work.
    """
    rows = terms.rows
    if family.linear:
        return null_solution(family, rows)
    functions: list[Matrix] = [rows.fixed(terms.columns.dtype), terms.raw(chosen)]
    return solve(family, rows, functions, penalties(family, rows, len(chosen)), start)


def _whitened(terms: Terms, rows: Rows, positions: Array) -> Matrix:
    """Those terms at the rows' information, scaled as in `terms`."""
    if rows.information is None:
        return terms.taken(positions)
    if rows.separate:
        return weighed(terms.taken(positions), np.sqrt(rows.information))
    raw = terms.raw(positions)
    scale = terms.scale[positions, None].astype(raw.dtype)
    scaled = replace(raw, make=lambda k, block: scale[k] * raw.make(k, block))
    return storage.whitened(rows, scaled)


def _kept(leverages: Array) -> Array:
    """The share of each row's held-out residual that is left when the fit sees the row."""
    return np.asarray(np.maximum(1 - leverages, _LEAST_KEPT))


@dataclass(frozen=True)
class Fit:
    """The family's solution for some terms, and the regression of its whitened residuals."""

    terms: Terms
    chosen: Array  # positions among the terms
    solution: Solution
    regression: Regression  # on the base, the chosen terms, any smooth term, and whatever follows
    fixed: tuple[Matrix, ...]  # the parts of its design that are not the smooth term's
    smooth: Smooth | None = None
    added: tuple[int, ...] = ()  # positions of further terms

    @classmethod
    def of(cls, terms: Terms, chosen: Array, solution: Solution) -> "Fit":
        """The fit of the `chosen` terms, whose `solution` is known."""
        rows = solution.rows
        base = terms.base if rows.information is None else rows.base(terms.columns.dtype)
        fixed = stacked([base, _whitened(terms, rows, chosen)])
        gram = None
        if rows.information is None:  # The terms are orthogonal to the base, and their Gram known.
            gram = np.eye(len(base) + len(chosen))
            gram[len(base) :, len(base) :] = terms.gram(chosen)[:, chosen] * rows.n
        regression = Regression.fit(rows.whiten(solution.residuals), fixed, gram)
        return cls(terms, chosen, solution, regression, tuple(fixed))

    @property
    def rows(self) -> Rows:
        """The design, with each row's information at the solution."""
        return self.solution.rows

    @property
    def freedom(self) -> float:
        """The degrees of freedom that the residuals have left."""
        return self.rows.count - self.regression.used

    def functions(self, positions: Array) -> Array:
        """Those terms, whitened as this fit's are. Shape (positions, n)."""
        return np.asarray(_whitened(self.terms, self.rows, positions)[:, :])

    def smoothed(self, smooth: Smooth) -> "Fit":
        """With that smooth term, unless its variance is 0."""
        raw = smooth.stored(self.terms.columns)
        mixed = self.regression.mixed(storage.whitened(self.rows, raw), self.rows.worth)
        return replace(self, regression=mixed, smooth=smooth) if mixed.ratio else self

    def beside(self, functions: Lazy) -> "Fit":
        """With more fixed effects, given before whitening."""
        return self._with_fixed(storage.whitened(self.rows, functions))

    def extended(self, positions: Array) -> "Fit":
        """With those terms too."""
        new = sorted(set(positions.tolist()).difference(self.chosen.tolist(), self.added))
        if not new:
            return self
        [whitened] = stacked([_whitened(self.terms, self.rows, np.array(new))])
        return replace(self._with_fixed(whitened), added=(*self.added, *new))

    def _with_fixed(self, whitened: Matrix) -> "Fit":
        if not len(whitened):
            return self
        regression = self.regression.extended(whitened)
        return replace(self, regression=regression, fixed=(*self.fixed, whitened))

    @cached
    def _step(self) -> Array:
        """What the regression fits of the solution's residuals. Shape (outputs, n)."""
        return np.asarray(self.solution.residuals - self.rows.errors(self.regression.residuals))

    @cached
    def _supported(self) -> tuple[float, float]:
        """The least and the greatest mean that the fitted rows support."""
        solution = self.solution
        return solution.family.supported(solution.means(solution.eta, self._step))

    def means(self, eta: Array, step: Array) -> Array:
        """The means after the regression's `step` from `eta`, within the supported range.

        Both have the shape (outputs, rows). The result has (rows, classes), or (rows, 1).
        """
        return np.asarray(np.clip(self.solution.means(eta, step), *self._supported))

    @property
    def _leverages(self) -> Array:
        return self.rows.per_copy(self.regression.leverages)

    def _held_out_errors(self) -> Array:
        return self.rows.errors(self.regression.residuals / _kept(self._leverages))

    @cached
    def held_out_losses(self) -> Array:
        """Each row's loss if the regression had not seen it (Allen 1974). The terms stay.

        A row with the leverage h then has its residual over 1 - h. Under a link the regression's
        step can overshoot, so it is cut back while that helps.
        """
        solution = self.solution
        family = solution.family
        step = solution.residuals - self._held_out_errors()
        best = family.losses(self.means(solution.eta, step))
        if family.linear:
            return best
        for cut in _STEP_CUTS:
            losses = family.losses(self.means(solution.eta, step - cut * self._step))
            if family.average(losses) >= family.average(best):
                break
            best = losses
        return best

    @cached
    def losses(self) -> Array:
        """Each row's loss with endless rows: the held-out one, less what the slopes' errors add.

        A row with the leverage h has 1 / (1 - h) times the noise's variance when it is held out.
        """
        family = self.solution.family
        leverages = self._leverages
        inflation = float(family.average((1 - leverages) / _kept(leverages) ** 2))
        excess = max(inflation - 1, 0) / family.informative
        return np.asarray(self.held_out_losses / (1 + excess))
