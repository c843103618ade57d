"""A plugin for the coverage study: statsmodels' GLM of a given family, with the delta method."""

import numpy as np
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.numdiff import approx_fprime

import benchmarks
from benchmarks import kit
from benchmarks._core.grid import Grid


def fitted(data, family):
    """The coefficients, their covariance, and the function of them and X that a curve is of."""
    X, y = data.X, data.y

    def ones(X):
        return np.c_[np.ones(len(X)), X]

    if family == "event-time":
        fit = sm.PHReg(y, X, data.design.event, data.design.entry).fit()
        return fit.params, fit.cov_params(), lambda b, X: X @ b
    if family == "ordered-classes":
        fit = (model := OrderedModel(y, X, distr="logit")).fit(method="bfgs", disp=0)
        return fit.params, fit.cov_params(), lambda b, X: model.predict(b, X)[:, -1]
    if family == "classes":
        fit = (model := sm.MNLogit(y, ones(X))).fit(disp=0)
        return (
            fit.params.T.ravel(),
            fit.cov_params(),
            lambda b, X: model.predict(b.reshape(-1, X.shape[1] + 1).T, ones(X))[:, -1],
        )
    if family == "count":
        fit = sm.NegativeBinomial(y, ones(X)).fit(disp=0)
        return fit.params, fit.cov_params(), lambda b, X: np.exp(ones(X) @ b[:-1])
    own = {
        "quantity": sm.families.Gaussian(),
        "amount": sm.families.Gamma(sm.families.links.Log()),
        "two-classes": sm.families.Binomial(),
    }[family]
    fit = sm.GLM(y, ones(X), own).fit()
    return fit.params, fit.cov_params(), lambda b, X: own.fitted(ones(X) @ b)


def findings(data, rng, *, groups, family):
    slopes, covariance, mean = fitted(data, family)

    def delta(function):
        gradient = np.atleast_2d(approx_fprime(slopes, function))
        return function(slopes), gradient @ covariance @ gradient.T

    def at(b, j, rows, values):
        X = data.X[rows].copy()
        X[:, j] = values
        return mean(b, X)

    def contrast(j, first, second):
        value, variance = delta(lambda b: np.mean(at(b, j, ..., second) - at(b, j, ..., first)))
        own = value + 1.96 * np.sqrt(variance) * [0, -1, 1]
        if family == "event-time":
            return kit.Contrast(np.nan * own, np.exp(own))
        return kit.Contrast(own, np.nan * own)

    def curve(j):
        rows, first, second = (grid := Grid.of(data, j)).ends()

        def effect(b):
            steps = grid.by_step(at(b, j, rows, second) - at(b, j, rows, first))
            return grid.summing @ [step.mean() for step in steps]

        return kit.Curve(grid.values, *(own[None] for own in delta(effect)))

    ones = np.ones(len(groups))
    return kit.Findings(ones, ones, contrast=contrast, curve=curve)


@benchmarks.method(
    "glm",
    p_values=lambda data, rng: np.ones(data.X.shape[1]),
    findings=findings,
    designs=["event", "entry"],
)
def glm(data, rng, family="quantity"):
    return np.ones(data.X.shape[1])
