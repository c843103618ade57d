"""Whether a column's effect is only that of a shape which the model cannot quite follow.

A noisy copy of an angle carries the part of the angle that the smooth term misses, and with enough
rows that part is significant. But its slope shrinks as the other columns are held more closely,
and a real effect's does not. So the slope is measured again within the leaves of a tree on those
columns, and twice what it lost is taken to be bias.
"""

import numpy as np

from benchmarks._core.data import Array
from benchmarks._model.blocks import inner
from benchmarks._model.constants import CLEAR, ROWS_A_FUNCTION, SAMPLE, SCREEN
from benchmarks._model.fit import Fit

from .alternatives import masks
from .scores import Residuals


def surviving(fit: Fit, unit: Array, order: Array) -> float:
    """The share of a unit's z score that stands, on a fit that lacks it. `order` shuffles the rows.

    Let u be the fit of the residuals R on those of the unit's strongest alternative, so that R's slope on u is 1. A tree
    predicts u from the smooth term's axes. With a = (u - its leaf's mean) / max(v, median v)^2, for
    v the leaf's mean square of u, the slope within leaves is s = a'R / a'u. The share is
    3 (s + its standard error) - 2, from 0 to 1.
    """
    columns, regression = fit.terms.columns, fit.regression
    if fit.smooth is None or regression.evidence <= 2 * CLEAR:
        return 1.0
    if not len(positions := columns.functions(unit)):
        return 1.0
    E = fit.functions(positions)
    before = np.einsum("dn,dn->d", E, E)
    E = regression.residualise(E)
    remains = (np.einsum("dn,dn->d", E, E) / (before + 1e-30))[
        (columns.lead | columns.linear)[positions]
    ]
    if remains.min(initial=1) * fit.rows.count > (1 - SCREEN) * fit.freedom:
        return 1.0  # The other columns hardly predict it.
    from sklearn.tree import DecisionTreeRegressor

    rows = order[: 3 * SAMPLE]
    left, tried = Residuals.of(fit), masks(columns.kind[positions], columns.linear[positions])
    E = E[min(tried.values(), key=lambda mask: np.nan_to_num(left.log_p(E[None, mask])[0]))]
    slopes = np.linalg.lstsq(inner(E, E), inner(E, regression.residuals), 1e-6)[0]
    u, R = slopes.T @ E[:, rows], regression.residuals[:, rows]
    tree = DecisionTreeRegressor(min_samples_leaf=ROWS_A_FUNCTION, random_state=0)
    axes = fit.smooth.axes.on(columns)[:, rows].T
    leaf = np.unique(tree.fit(axes, u.T / (u.std() or 1.0)).apply(axes), return_inverse=True)[1]
    sizes = np.bincount(leaf)
    squares = np.bincount(leaf, np.sum(u**2, axis=0)) / sizes
    a = u - [(np.bincount(leaf, each) / sizes)[leaf] for each in u]
    a /= np.maximum(squares / (np.median(squares) + 1e-300), 1)[leaf] ** 2
    if (shown := np.sum(a * u)) <= 0:
        return 1.0
    error = np.std(R - u) * np.linalg.norm(a / shown - u / np.sum(u**2))
    return float(np.clip(3 * (np.sum(a * R) / shown + error) - 2, 0, 1))
