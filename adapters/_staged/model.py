"""The stages fitted in turn, and their evidence joined into one score for each column."""

from dataclasses import dataclass

import numpy as np

from benchmarks import Dataset
from benchmarks.kit import Array, n_classes, outputs

from .._trees.settings import Settings, subjects
from . import basis, forest, pairs
from .bins import Bins, binned
from .evidence import between_share, from_log_odds, log_odds
from .shapes import Fit, Shapes

# These were set on the tuning designs of the field and real suites.
_LEFT_IN = 0.5  # of the first two stages' fit stays in the forest's target, to guide its splits
_PAIR_PRIOR = 0.25  # that a column matters through a product, before any product is found
_FOREST_FLOOR = 8.0  # the evidence that the forest shares out even if it predicts nothing new
_MARGINAL = 0.04  # of a column's evidence on its own, so that a twin that loses is not buried
_MOST_SHARPENED = 8.0  # times, as that evidence is put in units of the residual variance
_FEW = 7  # A column with no more values than this enters pairs with every one of its functions.


@dataclass(frozen=True)
class Fitted:
    evidence: Array  # (p,) surprises, which grow as the variance explained
    predicted: Array  # (rows, k)


def _first_stage(data: Dataset, bins: Bins, Y: Array) -> Shapes | None:
    functions = basis.basis(bins)
    if not Y.any() or not len(functions.column):
        return None
    return Shapes(functions, bins.codes, Y, None if data.clusters is None else subjects(data))


def additive_evidence(data: Dataset) -> Array:
    """The first stage alone."""
    Y = outputs(data)
    shapes = _first_stage(data, binned(data), Y)
    return np.zeros(data.X.shape[1]) if shapes is None else shapes.fit(Y).evidence


def _inflation(data: Dataset, R: Array) -> float:
    """The design effect of clusters, at its largest: for a column that is the subject's own."""
    if data.clusters is None:
        return 1.0
    sizes = np.bincount(member := subjects(data))
    return float(1 + (sizes @ sizes / len(R) - 1) * between_share(R.T, member).mean())


def fit(
    data: Dataset, bins: Bins, Y: Array, engine: str, settings: Settings, rng: np.random.Generator
) -> Fitted:
    n, p = data.X.shape
    shapes = _first_stage(data, bins, Y)
    if shapes is None:
        return Fitted(np.zeros(p), np.zeros((bins.codes.shape[1], Y.shape[1])))
    main, inflation = shapes.fit(Y), _inflation(data, Y)
    few = np.count_nonzero(bins.counts, axis=1) <= _FEW
    found = pairs.fit(
        shapes.all.functions, bins.codes, few, Y - main.fitted[:n], main, inflation, rng
    )
    if found.size:
        main = shapes.fit(Y - found.fitted[:n])
    smooth = main.fitted + found.fitted
    R = Y - smooth[:n]
    trees = forest.grow(data, bins, R + _LEFT_IN * smooth[:n], engine, settings, rng)
    sharpened = min(float(np.sum(Y**2) / max(np.sum(R**2), 1e-300)), _MOST_SHARPENED)
    evidence = _joined(main, found) + _MARGINAL * sharpened * shapes.marginal
    evidence += _forest_evidence(trees, R, inflation)
    extra = trees.predicted - _LEFT_IN * smooth
    slope = np.sum(extra[:n] * R) / max(np.sum(extra[:n] ** 2), 1e-300)
    return Fitted(evidence, smooth + np.clip(slope, 0, 1.5) * extra)


def _joined(main: Fit, found: pairs.Pairs) -> Array:
    """A mixture of Bayes factors, and half of each fitted pair's evidence."""
    prior = min(0.5, _PAIR_PRIOR * (1 + found.size))
    odds = np.logaddexp(log_odds(main.evidence) + np.log1p(-prior), found.hints + np.log(prior))
    evidence: Array = np.maximum(from_log_odds(odds), 0) + found.evidence / 2
    return evidence


def _forest_evidence(trees: forest.Grown, R: Array, inflation: float) -> Array:
    """The forest is believed as far as it predicts, out of bag, what the other stages left.

    That evidence goes to the columns whose gains exceed a typical one's. A column's own
    out-of-bag gain, in units of the residual variance, is added.
    """
    guess = trees.predicted[: len(R)]
    products = np.sum((guess - guess.mean(axis=0)) * R, axis=1)
    z = products.sum() / np.sqrt(inflation * max(products @ products, 1e-300))
    excess = np.maximum(trees.gains[0] - 0.95 * np.median(trees.gains[0]), 0)
    shares: Array = excess / max(excess.sum(), 1e-300)
    fresh: Array = np.maximum(trees.gains[1], 0) * len(R) / (inflation * max(np.sum(R**2), 1e-4))
    return fresh + shares * float(_FOREST_FLOOR + 2 * max(z - 0.5, 0) ** 2)


def scores(data: Dataset, engine: str, settings: Settings, rng: np.random.Generator) -> Array:
    """Shares of the evidence, each times the chance that it is real at prior odds of 1 to 10."""
    bins = binned(data)
    evidence = fit(data, bins, outputs(data), engine, settings, rng).evidence
    evidence *= np.count_nonzero(bins.counts, axis=1) > 1
    evidence /= 1 + 10 * np.exp(-log_odds(evidence))
    return evidence / float(evidence.sum() or 1.0)


def predictions(
    data: Dataset,
    X: Array,
    gaps: Array | None,
    engine: str,
    settings: Settings,
    rng: np.random.Generator,
) -> Array:
    """Values on the target's own scale, or class codes."""
    classes = n_classes(data)
    Y = np.eye(classes)[data.y][:, int(classes == 2) :] if classes else data.y[:, None]
    centre, spread = Y.mean(axis=0), float(Y.std()) or 1.0
    fitted = fit(data, binned(data, X, gaps), (Y - centre) / spread, engine, settings, rng)
    found: Array = centre + spread * fitted.predicted[len(Y) :]
    if not classes:
        return np.clip(found[:, 0], data.y.min(), data.y.max())
    return found[:, 0] > 0.5 if classes == 2 else found.argmax(axis=1)
