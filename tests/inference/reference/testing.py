"""The test that a column says nothing beyond the others."""

from math import comb

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.tree import DecisionTreeRegressor

from .fits import coordinates, features, left_of
from .search import size
from .terms import multiplied

OWN = {"line": 0.34, "trend": 0.16, "bend": 0.06, "shape": 0.20, "blank": 0.04}
WEIGHTS = OWN | {"local": 0.01, "spread": 0.02, "product": 0.17}


def _p_value(fit, R, E):
    """For the residuals E of some functions, and R of the target."""
    axes, sizes, _ = np.linalg.svd(E, full_matrices=False)
    Q = axes[:, sizes**2 > 1e-5 * fit.n]
    d, h, free = Q.shape[1], np.sum(Q**2, axis=1), fit.n - fit.used
    usual, squares, freedom = 1, R**2, 1e6
    if not fit.classes:
        after = (R - Q @ (Q.T @ R)) ** 2
        usual, freedom = after.sum() / (free - d), free - d
        squares = np.minimum(after / (1 - h) ** 2, np.maximum(after, R**2)) * (1 - d / fit.n)
    sandwich = h @ squares / d * fit.n / free
    variance = max(usual, sandwich - usual * np.sqrt(2 * h @ h) / d)
    return stats.f.sf(np.sum((Q.T @ R) ** 2) / (d * variance), d, freedom)


def _joined(p, weights):
    T = sum(weights[k] / np.tan(np.pi * min(p[k], 0.95)) for k in p)
    return np.arctan2(1, T) / np.pi  # SciPy 1.12 rounds this tail to 0.


def _left(fit, terms):
    return fit.left(fit.root * np.hstack([term.values for term in terms]))


def _own_alternatives(model, j):
    own = model.own[j]
    found = {"line": [term for term in own if term.line]}
    found |= {kind: [term for term in own if term.kind == kind] for kind in ("trend", "bend")}
    found["shape"] = found["bend"] and [term for term in own if term.kind != "value"]
    return {name: terms for name, terms in found.items() if terms}


def _of_products(model, fit, j):
    used = set().union(*(term.columns for term in fit.terms))
    held = {lead for lead in model.leads if next(iter(lead)).column in used}
    held |= {term.functions[0] for term in fit.terms if size([term]) == 1}
    leads = sum(next(iter(lead)).column == j for lead in model.leads)
    p, weights = {}, {}
    for term in model.of(j, [term for term in model.terms if term.kind == "product"]):
        partner = frozenset(factor for factor in term.functions[0] if factor.column != j)
        own = fit.left(fit.root[:, 0] * multiplied(term.functions[0] - partner))
        p[term] = _p_value(fit, fit.R, fit.left(own * multiplied(partner))[:, None])
        anywhere = 0.5 ** (1 + len(partner)) / comb(len(model.leads), len(partner))
        weights[term] = (anywhere + 0.5 * (partner in held) / max(len(held), 1)) / leads
    return {"product": _joined(p, weights)} if p else {}


def _is_curved(model, fit):
    shapes = [term for term in fit.terms if term.kind not in ("trend", "value", "level")]
    largest = max((model.change(model.z, fit.terms, term) for term in shapes), default=0)
    return fit.n * largest > 20 * model.noise(model.z, fit.terms)[0] or fit.evidence > 5


def _observations(fit):
    return min(fit.y.sum(), fit.n - fit.y.sum()) if fit.classes else fit.n


def _tested(model, fit, j):
    R = fit.R
    p = {
        name: _p_value(fit, R, _left(fit, own)) for name, own in _own_alternatives(model, j).items()
    }
    count, short = _observations(fit), 100 if _is_curved(model, fit) else 200
    less = count**2 / (count**2 + short**2)
    prior = {k: own * (1 if k in ("line", "blank") else less) for k, own in WEIGHTS.items()}
    weights = {k: own / sum(prior.values()) for k, own in prior.items()}
    weights |= {k: prior[k] * sum(weights[k] for k in OWN) / sum(prior[k] for k in p) for k in p}
    if j in model.windows:
        p["local"] = _p_value(fit, R, _left(fit, [model.windows[j]]))
    if not fit.classes:
        shapes = [term for term in model.own[j] if term.kind in ("trend", "bend", "level")]
        sizes = fit.left(np.minimum(abs(R), 3 * abs(R).mean()))
        p["spread"] = _p_value(fit, sizes, _left(fit, shapes))
    return _joined(p | _of_products(model, fit, j), weights)


def _predictors(model, j):
    """Coordinates in the columns by which a tree predicts column j."""
    X = np.delete(stats.rankdata(model.X, "dense", axis=0), j, axis=1)
    Y = np.hstack([term.values for term in model.own[j] if term.kind in ("trend", "level")])
    tree = DecisionTreeRegressor(max_leaf_nodes=32, min_samples_leaf=8, random_state=0).fit(X, Y)
    return coordinates(model.own, np.insert(tree.feature_importances_**2, j, 0))


def _between_neighbours(model, fit, j, points, p, tails):
    def rising(a, R):
        return -np.log(_p_value(fit, R, (a / a.std())[:, None])) if a @ R > 0 else 0

    def damped(x, scale):
        return 1 / (1 + (x / (scale + 1e-12)) ** 2) ** 2

    R, n = fit.R, fit.n
    strongest = (_left(fit, own) for own in _own_alternatives(model, j).values())
    u = R - left_of(R, min(strongest, key=lambda E: _p_value(fit, R, E)))
    distances = cdist(points, points) + np.diag(np.full(n, np.inf))
    row, near = np.arange(n).repeat(4), distances.argsort()[:, :4].ravel()
    of_neighbours = np.bincount(row, u[near]) + np.bincount(near, u[row], n)
    if not tails and rising(of_neighbours, R) < -np.log(0.05):
        return p
    differ = model.X[row, j] != model.X[near, j]
    row, near = row[differ], near[differ]
    steps, apart = u[row] - u[near], distances[row, near]
    steps *= damped(steps, 3 * np.median(abs(steps))) * damped(apart, np.median(apart))
    a = np.bincount(row, steps, n) - np.bincount(near, steps, n)
    local = rising(a, R - 0.3 * max(1 - a @ R / (a @ u), 0) * u)
    standing = -np.log(p) * max(1 - rising(a, u - R) / 3, 0) ** 2
    return max(p, np.exp(-max(local, standing)))


def _held_closely(model, fit, j, p):
    V = fit.root * np.hstack([t.values for t in model.own[j] if t.line or t.kind == "trend"])
    left = np.sum(fit.left(V) ** 2, axis=0) / (fit.n - fit.used)
    if (left >= 0.8 * np.mean(V**2, axis=0)).all() or (points := _predictors(model, j)) is None:
        return p
    of = {t.kind: _p_value(fit, fit.R, _left(fit, [t])) for t in model.own[j]}
    tails = "value" in of and of["value"] < min(of["trend"] ** 2, 0.05)
    if not tails and not _is_curved(model, fit):
        return p
    if landmarks := int(_observations(fit) // 24):
        fit = fit.beside(features(points, landmarks))
        p = _tested(model, fit, j)
    return p if p > 0.1 else _between_neighbours(model, fit, j, points, p, tails)


def p_values(model):
    """The first ones, and the final ones."""
    first, final = [], []
    for j in range(model.p):
        fit = model.fit(model.scaled, j)
        first.append(_tested(model, fit, j))
        p = _tested(model, wider := fit.extended(model.confounders(j)), j)
        final.append(_held_closely(model, wider, j, p) if p < 0.1 else p)
    return np.array(first), np.array(final)
