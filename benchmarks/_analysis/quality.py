"""How far a ranking can be trusted: the level that noise reaches, and skill on unseen rows."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, take_rows, with_copies

_LEAST_COPIES, _MOST_COPIES = 20, 2000
_FOLDS, _ONE_FOLD_FROM, _LEAST_ROWS = 5, 2500, 20
_CLEAR = 1.645  # standard errors: one-sided, at 5%


@dataclass(frozen=True)
class Skill:
    text: str
    beats_guessing: bool


def sample(data: Dataset, most: int, seed: int) -> Dataset:
    """At most `most` rows, with whole clusters as far as they fit."""
    n, rng = len(data.y), np.random.default_rng(seed)
    if n <= most:
        return data
    member = (
        np.arange(n) if data.clusters is None else np.unique(data.clusters, return_inverse=True)[1]
    )
    return take_rows(data, np.sort(np.argsort(rng.permutation(member.max() + 1)[member])[:most]))


def noise_level(adapter: Adapter, data: Dataset, seed: int) -> float:
    """The best score among shuffled copies: as many as there are columns, and at least 20."""
    (n, p), rng = data.X.shape, np.random.default_rng(seed)
    columns = np.resize(rng.permutation(p), np.clip(p, _LEAST_COPIES, _MOST_COPIES))
    rows = rng.permuted(np.repeat(np.arange(n)[:, None], len(columns), axis=1), axis=0)
    scores = adapter.importance(with_copies(data, rows, columns), seed)
    shares = scores.min() >= 0 and np.isclose(scores.sum(), 1)  # The copies took part of the whole.
    level = float(scores[p:].max())
    return min(1.0, level / max(float(scores[:p].sum()), 1e-12)) if shares else level


def skill(adapter: Adapter, data: Dataset, seed: int) -> Skill | None:
    """Cross-validated, with a cluster's rows in one fold. None if there are too few to tell."""
    member = (
        np.arange(len(data.y))
        if data.clusters is None
        else np.unique(data.clusters, return_inverse=True)[1]
    )
    if len(data.y) < _LEAST_ROWS or member.max() < _FOLDS:
        return None
    fold = (np.random.default_rng(seed).permutation(member.max() + 1) % _FOLDS)[member]
    # Two classes are predicted as a chance: a rare one can be well ranked, and never the likelier.
    binary = data.task == "classification" and data.y.max() == 1
    if binary:
        data = replace(data, y=data.y.astype(float), task="regression", classes=())
    held = fold < (_FOLDS if len(data.y) < _ONE_FOLD_FROM else 1)
    guess, usual = np.empty((2, len(data.y)))
    for k in np.unique(fold[held]):
        train, test = take_rows(data, fold != k), take_rows(data, fold == k)
        guess[fold == k], usual[fold == k] = (
            adapter.predict(train, test.X, seed, test.missing),
            train.y.mean(),
        )
    y, guess, usual, member = data.y[held], guess[held], usual[held], member[held]
    if binary:
        return _two_classes(y, guess - usual, guess > 0.5, member)
    if data.task == "classification":
        shares = np.bincount(y, minlength=int(guess.max()) + 1) / len(y)
        return Skill(
            _accuracy(y, guess), _above_zero((guess == y) - shares[guess.astype(int)], member)
        )
    gain = (y - usual) ** 2 - (y - guess) ** 2
    explained = gain.sum() / (np.sum((y - usual) ** 2) or 1.0)
    return Skill(
        f"explains {max(explained, 0):.0%} of the target's variance", _above_zero(gain, member)
    )


def _above_zero(gains: Array, member: Array) -> bool:
    spread = np.linalg.norm(np.bincount(member, gains - gains.mean()))
    return bool(gains.sum() > _CLEAR * spread)


def _accuracy(y: Array, guess: Array) -> str:
    commonest = np.bincount(y.astype(int)).max() / len(y)
    return f"gets {np.mean(guess == y):.0%} right, against {commonest:.0%} for the commonest class"


def _two_classes(y: Array, chance: Array, guess: Array, member: Array) -> Skill:
    from scipy.stats import rankdata

    products = (rankdata(chance) - (len(y) + 1) / 2) * (y - y.mean())
    auc = 0.5 + products.sum() / max(y.sum() * (len(y) - y.sum()), 1)
    return Skill(
        f"has an AUC of {auc:.2f}, and {_accuracy(y, guess)}", _above_zero(products, member)
    )
