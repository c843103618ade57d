"""The regression that a textbook gives for each study design."""

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, Design

from ._classical import baseline

_LAGS = 2
_TURNS = 4
_LOG_DISPERSION = (-12, 6)  # from Poisson's own variance to 400 times the squared mean
_MAP_BOUNDS = [(-6, 2), (-7, 7)]  # of the logs of the range and of the nugget
_SEPARATED = 4.0  # log hazard ratio for one standard deviation: a 55-fold risk


def _with_constant(X: Array) -> Array:
    return np.column_stack([X, np.ones(len(X))])


def _cox(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in Cox's proportional hazards model; no trees."""
    from statsmodels.duration.hazard_regression import PHReg

    design, entry = data.design or Design(), None
    if design.entry is not None:  # statsmodels counts a row as at risk at its very entry.
        entry = np.nextafter(design.entry, np.inf)
    model = PHReg(data.y - (data.y.min() if entry is None else 0), X, design.event, entry)
    fit = model.fit(method="bfgs", maxiter=200)
    if np.abs(fit.params * X.std(axis=0)).max() < _SEPARATED:
        return fit.params, fit.cov_params()
    # Wald's test collapses as a slope runs to infinity. The score test, at slopes of 0, does not.
    covariance = np.linalg.pinv(-model.hessian(zero := np.zeros(X.shape[1])))
    return covariance @ model.score(zero), covariance


def _poisson(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in a Poisson regression with overdispersion; no trees."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    y, exposure = data.y - min(data.y.min(), 0), (data.design or Design()).exposure
    fit = GLM(y, _with_constant(X), Poisson(), exposure=exposure).fit(scale="X2")
    return fit.params, fit.cov_params()


def _negative_binomial(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in a negative binomial regression; no trees."""
    from scipy.optimize import minimize_scalar
    from statsmodels.genmod.families import NegativeBinomial, Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    y, exposure = data.y - min(data.y.min(), 0), (data.design or Design()).exposure
    fit = GLM(y, X := _with_constant(X), Poisson(), exposure=exposure).fit()
    for _ in range(_TURNS):  # The slopes and the dispersion in turn, as in MASS's glm.nb.
        best = minimize_scalar(
            lambda log, mean: -NegativeBinomial(alpha=np.exp(log)).loglike(y, mean),
            bounds=_LOG_DISPERSION, args=(fit.mu,),
        )  # fmt: skip
        family = NegativeBinomial(alpha=np.exp(best.x))
        fit = GLM(y, X, family, exposure=exposure).fit(fit.params)
    return fit.params, fit.cov_params()


def _weighted(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in weighted least squares, with a survey's sandwich; no trees."""
    from statsmodels.regression.linear_model import WLS

    design = data.design or Design()
    weight = np.ones(len(X)) if design.weight is None else design.weight
    copies = np.ones(len(X)) if design.counts is None else design.counts
    fit = WLS(data.y, X := _with_constant(X), weight).fit()
    scores = (X * (weight * fit.resid / np.sqrt(copies))[:, None]) @ fit.normalized_cov_params
    return fit.params, scores.T @ scores * copies.sum() / (copies.sum() - X.shape[1])


def _lagged(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column given a trend, its last value and the target's past; no trees."""
    from statsmodels.regression.linear_model import OLS

    time = (data.design or Design()).time
    subject = np.zeros(len(X)) if data.clusters is None else data.clusters
    order = np.lexsort((np.arange(len(X)) if time is None else time, subject))
    X, y, subject = X[order], data.y[order], subject[order]
    late = _LAGS + np.flatnonzero(subject[_LAGS:] == subject[:-_LAGS])
    past = [X[late - 1], *(y[late - lag] for lag in range(1, _LAGS + 1)), late / len(X)]
    fit = OLS(y[late], _with_constant(np.column_stack([X[late], *past]))).fit()
    return fit.params, fit.cov_params()


def _spatial(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in a regression whose noise is a Matern field; no trees."""
    from scipy.linalg import cho_factor, cho_solve
    from scipy.optimize import minimize
    from scipy.spatial.distance import cdist
    from statsmodels.regression.linear_model import GLS

    place, X, sigma = (data.design or Design()).place, _with_constant(X), None
    if place is not None:
        distance = cdist(place, place) / np.sqrt(place.var(axis=0).mean())

        def covariance(logs: Array, smooth: bool) -> Array:
            d = distance / np.exp(logs[0])
            return np.asarray(np.exp(-d) * (1 + smooth * d) + np.exp(logs[1]) * np.eye(len(X)))

        def deviance(logs: Array, smooth: bool) -> float:
            """Restricted, as nlme's gls has it."""
            factor, both = cho_factor(covariance(logs, smooth)), np.c_[X, data.y]
            pivots = np.diag(np.linalg.cholesky(both.T @ cho_solve(factor, both)))
            logs = 2 * np.log(np.r_[np.diag(factor[0]), pivots])
            return float(logs[:-1].sum() + (len(X) - X.shape[1]) * logs[-1])

        options = {"method": "Nelder-Mead", "bounds": _MAP_BOUNDS, "tol": 0.1}
        fits = {own: minimize(deviance, [-1.5, -2], (own,), **options) for own in (False, True)}
        smooth = min(fits, key=lambda own: fits[own].fun)
        sigma = covariance(fits[smooth].x, smooth)
    fit = GLS(data.y, X, sigma).fit()
    return fit.params, fit.cov_params()


spatial = baseline("spatial-regression", ["place"], _spatial)
cox = baseline("cox", ["event", "entry"], _cox)
poisson = baseline("poisson", ["exposure"], _poisson)
negative_binomial = baseline("negative-binomial", ["exposure"], _negative_binomial)
weighted = baseline("weighted-least-squares", ["sample_weight", "counts"], _weighted)
lagged = baseline("lagged-regression", ["time"], _lagged)
