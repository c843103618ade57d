"""Whether a column's effect is only that of a shape which the model cannot quite follow.

A noisy copy of an angle carries the part of the angle that the model misses, and with enough rows
that part is significant. But its slope shrinks as the other columns are held more closely, and a
real effect's does not. So the slope is measured again within the leaves of a tree on those columns.
"""

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.blocks import inner
from benchmarks._model.constants import FEW_COLUMNS, LEVEL, PAYS, ROWS_A_FUNCTION, SAMPLE, SCREEN
from benchmarks._model.fit import Fit

from .alternatives import masks
from .scores import Residuals


def _effect(fit: Fit, unit: Array) -> Array | None:
    """The fit of the residuals on those of the unit's strongest alternative, shape (m, n).

    None if the other columns hardly predict the unit.
    """
    columns, regression = fit.terms.columns, fit.regression
    if not len(positions := columns.functions(unit)):
        return None
    lines = (columns.lead | columns.linear)[positions]
    before = np.sum((E := fit.functions(positions))[lines] ** 2, axis=1)
    after = np.sum((E := regression.residualise(E))[lines] ** 2, axis=1)
    if (after * fit.rows.count >= (1 - SCREEN) * fit.freedom * before).all():
        return None
    left, tried = Residuals.of(fit), masks(columns.kind[positions], columns.linear[positions])
    E = E[min(tried.values(), key=lambda mask: np.nan_to_num(left.log_p(E[None, mask])[0]))]
    return np.asarray(np.linalg.lstsq(inner(E, E), inner(E, regression.residuals), 1e-6)[0].T @ E)


def _within_leaves(X: Array, u: Array) -> tuple[Array, Array]:
    """For a tree of u (m, rows) on X (rows, columns): u less its leaf's mean, and the leaves."""
    from sklearn.tree import DecisionTreeRegressor

    tree = DecisionTreeRegressor(min_samples_leaf=ROWS_A_FUNCTION, random_state=0)
    leaf = np.unique(tree.fit(X, u.T / (u.std() or 1.0)).apply(X), return_inverse=True)[1]
    return u - [(np.bincount(leaf, each) / np.bincount(leaf))[leaf] for each in u], leaf


def discounted(evidence: float, fit: Fit, unit: Array, order: Array) -> float:
    """What stands of a unit's minus log p, on a fit that lacks it. `order` shuffles the rows.

    The residuals R have a slope of 1 on the unit's effect u. Within the leaves it is s = a'R / a'u,
    where a is u less its leaf's mean, over max(1, v / median v)^2 for the leaf's mean square v.
    Twice what the slope lost is taken to be bias still, which leaves 3 (s + 2 errors) - 2 of the z
    score. Unless the tree explains u better than it does a shuffle of u, PAYS at most goes.
    """
    if (u := _effect(fit, unit)) is None:
        return evidence
    columns, rows = fit.terms.columns, order[: 2 * SAMPLE]
    held = fit.terms.owners[[*fit.chosen, *fit.added]]
    others = np.setdiff1d(np.arange(len(columns)) if len(columns) <= FEW_COLUMNS else held, unit)
    X = np.column_stack([columns.coded[j].cell[rows] for j in others])
    u, R = u[:, rows], fit.regression.residuals[:, rows]
    within, leaf = _within_leaves(X, u)
    squares = np.bincount(leaf, np.sum(u**2, axis=0)) / np.bincount(leaf)
    a = within / np.maximum(squares / (np.median(squares) + 1e-30), 1)[leaf] ** 2
    if (shown := np.sum(a * u)) <= 0:
        return evidence
    error = np.std(R - u) * np.linalg.norm(a / shown - u / np.sum(u**2))
    if (share := 3 * (np.sum(a * R) / shown + 2 * error) - 2) >= 1:
        return evidence
    least = max(evidence - PAYS, 0)
    if least and np.sum(within**2) < (1 - LEVEL) * np.sum(_within_leaves(X, u[:, ::-1])[0] ** 2):
        least = 0
    return max(evidence * max(float(share), 0) ** 2, least)
