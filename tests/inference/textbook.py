"""statsmodels' test of a grid table's first column, in the model that is true there."""

import numpy as np
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tools.numdiff import approx_fprime

GLMS = {
    "quantity": sm.families.Gaussian(),
    "amount": sm.families.Gamma(sm.families.links.Log()),
    "count": sm.families.Poisson(),
    "two-classes": sm.families.Binomial(),
}


class Ordered(OrderedModel):
    """With the slopes' scores in closed form, which is some fifty times as quick."""

    def score_obs(self, params):
        slopes, cuts = np.split(params, [self.k_vars])
        low, high = self._bounds(params)
        chance = self.prob(low, high) + 1e-20
        of_cuts = approx_fprime(cuts, lambda own: self.loglikeobs(np.r_[slopes, own]))
        return np.c_[((self.pdf(low) - self.pdf(high)) / chance)[:, None] * self.exog, of_cuts]

    def score(self, params):
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params):
        return approx_fprime(params, self.score, 1e-4)

    def pdf(self, x):
        return special.expit(x) * special.expit(-x)

    def cdf(self, x):
        return special.expit(x)


def _dummies(labels):
    return 1.0 * (labels[:, None] == np.unique(labels)[1:])


def _design(cell, data):
    """The columns, of which the first so many are under test; and the constant is last."""
    x = data.X[:, 0]
    marked = {"blanks": data.missing[:, 0], "spike": x == 0}.get(cell.kind)
    tested = _dummies(x) if cell.levels else x[:, None] if marked is None else np.c_[x, marked]
    parts = [tested, data.X[:, 1 : 3 if cell.kind == "nested" else 4]]
    if cell.kind == "rare-level":  # An analyst would join it to its like.
        tested = parts[0] = _dummies(np.minimum(x, cell.levels - 1))
    if cell.design == "panel":
        parts += [
            _dummies(data.design.time),
            *[_dummies(data.clusters)] * (cell.family == "quantity"),
        ]
    return np.column_stack([*parts, np.ones(len(x))]), tested.shape[1]


def _fitted(family, y, X, event):
    """The coefficients, their usual covariance, each row's scores, and the inverse Hessian."""
    if family in GLMS:
        fit = sm.GLM(y, X, GLMS[family]).fit(scale=None if family == "two-classes" else "X2")
        scores = fit.model.score_obs(fit.params, fit.scale)
    elif family == "event-time":
        times = np.ceil(stats.rankdata(y) * 40 / len(y))  # Its cost grows with their number.
        fit = sm.PHReg(times, X[:, :-1], event).fit()
        scores = np.nan_to_num(fit.score_residuals)
    else:
        model = sm.MNLogit(y, X) if family == "classes" else Ordered(y, X[:, :-1], distr="logit")
        fit = model.fit(method="newton" if family == "classes" else "bfgs", disp=0)
        scores = model.score_obs(fit.params.ravel("F"))
    return fit.params.ravel("F"), np.asarray(fit.cov_params()), scores


def _wald(cell, data):
    (X, d), design, n = _design(cell, data), data.design, len(data.y)
    if cell.design == "series" and cell.family == "quantity":
        return sm.GLSAR(data.y, X, 1).iterative_fit(10).f_test(np.eye(X.shape[1])[:d]).pvalue
    # A weight is as many copies of the row, which the sandwich then takes as one cluster.
    copies = design.sample_weight.astype(int) if cell.design == "weights" else 1
    rows = np.repeat(np.arange(n), copies)
    event = design.event[rows] if cell.family == "event-time" else None
    slopes, covariance, scores = _fitted(cell.family, data.y[rows], X[rows], event)
    freedom = n - X.shape[1] if cell.family in ("quantity", "amount", "count") else 1e6
    if cell.design == "series":
        covariance = covariance @ S_hac_simple(scores) @ covariance * n / (n - X.shape[1])
    elif cell.design != "none":
        unit = rows if cell.design == "weights" else data.clusters
        sums, G = np.array([np.bincount(unit, own) for own in scores.T]), unit.max() + 1
        slopes_fitted = d + 4  # Effects nested in the clusters do not count.
        covariance = (
            covariance @ sums @ sums.T @ covariance * G / (G - 1) * (n - 1) / (n - slopes_fitted)
        )
        freedom = min(freedom, G - 1)
    tested = np.flatnonzero(
        np.arange(len(slopes)) % max(X.shape[1], len(slopes) * (cell.family != "classes")) < d
    )
    chi_square = slopes[tested] @ np.linalg.solve(
        covariance[np.ix_(tested, tested)], slopes[tested]
    )
    return stats.f.sf(chi_square / len(tested), len(tested), freedom)


def textbook(cell, data):
    """Wald's p-value, with the sandwich that the design calls for; 1 if there is no fit."""
    try:
        return float(np.nan_to_num(_wald(cell, data), nan=1))
    except (np.linalg.LinAlgError, ValueError):
        return 1.0
