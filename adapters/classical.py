"""The regression that a textbook gives for each study design.

Each function takes the data and its standardised dummies X, and returns the slopes and their
covariance. `baseline` makes a method of it, which scores each column by Wald's test.
"""

from contextlib import suppress

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, Design

from ._classical import baseline

_SEPARATED = 4.0  # log hazard ratio for one standard deviation: a 55-fold risk
_DISPERSION_ROUNDS = 4  # of fitting a negative binomial's dispersion, and then its slopes
_LOG_DISPERSION_BOUNDS = (-12, 6)  # from Poisson's own variance to 400 times the squared mean
_LAGS = 2  # past values of the target that a regression on a series holds fixed
# A Matern field's range is in units of the places' spread, and its nugget in those of its variance.
_LOG_RANGE_BOUNDS = (-6, 2)
_LOG_NUGGET_BOUNDS = (-7, 7)
_FIRST_LOG_RANGE = -1.5
_FIRST_LOG_NUGGET = -2


def _with_constant(X: Array) -> Array:
    return np.column_stack([X, np.ones(len(X))])


def _counts_and_exposure(data: Dataset) -> tuple[Array, Array | None]:
    """The target, shifted up if any of it is negative, and its exposure."""
    counts = data.y - min(data.y.min(), 0)
    return counts, (data.design or Design()).exposure


def _cox(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in Cox's proportional hazards model; no trees."""
    from statsmodels.duration.hazard_regression import PHReg

    design = data.design or Design()
    if design.entry is None:
        model = PHReg(data.y - data.y.min(), X, design.event)
    else:
        # statsmodels counts a row as at risk at its very entry, and we do only after it.
        model = PHReg(data.y, X, design.event, np.nextafter(design.entry, np.inf))
    with suppress(ValueError):  # statsmodels' word for an information that it cannot invert
        fit = model.fit(method="bfgs", maxiter=200)
        if np.abs(fit.params * X.std(axis=0)).max() < _SEPARATED:
            return fit.params, fit.cov_params()

    # Wald's test collapses as a slope runs to infinity. The score test, at slopes of 0, does not.
    null_slopes = np.zeros(X.shape[1])
    covariance = np.linalg.pinv(-model.hessian(null_slopes))
    return covariance @ model.score(null_slopes), covariance


def _poisson(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in a Poisson regression with overdispersion; no trees."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    y, exposure = _counts_and_exposure(data)
    fit = GLM(y, _with_constant(X), Poisson(), exposure=exposure).fit(scale="X2")
    return fit.params, fit.cov_params()


def _negative_binomial(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in a negative binomial regression; no trees."""
    from scipy.optimize import minimize_scalar
    from statsmodels.genmod.families import NegativeBinomial, Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    y, exposure = _counts_and_exposure(data)
    X = _with_constant(X)

    def loss(log_dispersion: float, mean: Array) -> float:
        return -float(NegativeBinomial(alpha=np.exp(log_dispersion)).loglike(y, mean))

    fit = GLM(y, X, Poisson(), exposure=exposure).fit()
    for _ in range(_DISPERSION_ROUNDS):  # The two in turn, as in MASS's glm.nb.
        best = minimize_scalar(loss, bounds=_LOG_DISPERSION_BOUNDS, args=(fit.mu,))
        family = NegativeBinomial(alpha=np.exp(best.x))
        fit = GLM(y, X, family, exposure=exposure).fit(fit.params)
    return fit.params, fit.cov_params()


def _weighted(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in weighted least squares, with a survey's sandwich; no trees."""
    from statsmodels.regression.linear_model import WLS

    design = data.design or Design()
    weight = np.ones(len(X)) if design.weight is None else design.weight
    copies = np.ones(len(X)) if design.counts is None else design.counts
    X = _with_constant(X)
    fit = WLS(data.y, X, weight).fit()

    # The sandwich sums the squares of the rows' influences on the slopes. A row that stands for c
    # independent copies counts c times, and not c^2 times.
    residuals = weight * fit.resid / np.sqrt(copies)
    influence = (X * residuals[:, None]) @ fit.normalized_cov_params
    n = copies.sum()
    return fit.params, influence.T @ influence * n / (n - X.shape[1])


def _lagged(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column given a trend, its last value and the target's past; no trees."""
    from statsmodels.regression.linear_model import OLS

    design = data.design or Design()
    time = np.arange(len(X)) if design.time is None else design.time
    subject = np.zeros(len(X)) if data.clusters is None else data.clusters
    order = np.lexsort((time, subject))
    X = X[order]
    y = data.y[order]
    subject = subject[order]

    # Only rows whose lags all belong to the same subject are fitted.
    rows = _LAGS + np.flatnonzero(subject[_LAGS:] == subject[:-_LAGS])
    past_targets = [y[rows - lag] for lag in range(1, _LAGS + 1)]
    trend = rows / len(X)
    regressors = _with_constant(np.column_stack([X[rows], X[rows - 1], *past_targets, trend]))
    fit = OLS(y[rows], regressors).fit()
    return fit.params, fit.cov_params()


def _matern(log_params: Array, distance: Array, smooth: bool) -> Array:
    """The noise's covariance up to a factor, from the logs of the range and the nugget.

    At d ranges apart it is exp(-d) for smoothness 1/2, or if `smooth`, (1 + d) exp(-d) for 3/2.
    """
    log_range, log_nugget = log_params
    d = distance / np.exp(log_range)
    correlation = np.exp(-d)
    if smooth:
        correlation *= 1 + d
    return np.asarray(correlation + np.exp(log_nugget) * np.eye(len(d)))


def _restricted_deviance(
    log_params: Array, distance: Array, smooth: bool, X: Array, y: Array
) -> float:
    """The criterion of REML, as nlme's gls has it, up to a constant.

    With V the covariance and r the residuals of GLS on q columns, it is
    log|V| + log|X' V^-1 X| + (n - q) log(r' V^-1 r).
    """
    from scipy.linalg import cho_factor, cho_solve

    factor = cho_factor(_matern(log_params, distance, smooth))
    Xy = np.c_[X, y]
    # The last pivot's square is r' V^-1 r, and the others' squares multiply to |X' V^-1 X|.
    pivots = np.diag(np.linalg.cholesky(Xy.T @ cho_solve(factor, Xy)))
    log_squares = 2 * np.log(np.r_[np.diag(factor[0]), pivots])
    log_determinants = log_squares[:-1].sum()
    return float(log_determinants + (len(X) - X.shape[1]) * log_squares[-1])


def _fitted_matern(place: Array, X: Array, y: Array) -> Array:
    """The noise's covariance, at the range, nugget and smoothness of least restricted deviance."""
    from scipy.optimize import minimize
    from scipy.spatial.distance import cdist

    distance = cdist(place, place) / np.sqrt(place.var(axis=0).mean())
    fits = {
        smooth: minimize(
            _restricted_deviance,
            [_FIRST_LOG_RANGE, _FIRST_LOG_NUGGET],
            args=(distance, smooth, X, y),
            method="Nelder-Mead",
            bounds=[_LOG_RANGE_BOUNDS, _LOG_NUGGET_BOUNDS],
            tol=0.1,
        )
        for smooth in (False, True)
    }
    is_smooth = bool(fits[True].fun < fits[False].fun)
    return _matern(fits[is_smooth].x, distance, is_smooth)


def _spatial(data: Dataset, X: Array) -> tuple[Array, Array]:
    """Minus log p of each column in a regression whose noise is a Matern field; no trees."""
    from statsmodels.regression.linear_model import GLS

    place = (data.design or Design()).place
    X = _with_constant(X)
    noise_covariance = None if place is None else _fitted_matern(place, X, data.y)
    fit = GLS(data.y, X, noise_covariance).fit()
    return fit.params, fit.cov_params()


spatial = baseline("spatial-regression", ["place"], _spatial)
cox = baseline("cox", ["event", "entry"], _cox)
poisson = baseline("poisson", ["exposure"], _poisson)
negative_binomial = baseline("negative-binomial", ["exposure"], _negative_binomial)
weighted = baseline("weighted-least-squares", ["sample_weight", "counts"], _weighted)
lagged = baseline("lagged-regression", ["time"], _lagged)
