"""How well a method predicts rows that it has not seen, by the usual measure for the design."""

from dataclasses import replace

import numpy as np

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import Array, Dataset, row_counts, take_rows
from benchmarks._core.design import Design
from benchmarks._core.errors import listing
from benchmarks._core.units import Units
from benchmarks.answers import Skill
from benchmarks.glm.covariances.series import Series
from benchmarks.glm.rows import Rows

_FOLDS, _ONE_FOLD_FROM, _LEAST_ROWS = 5, 2500, 20
_CLEAR = 1.645  # standard errors: one-sided, at 5%
_NEW_GROUND = 0.25  # of the held-out rows
_CONCORDANCE = "Concordance is how often it knows which of two events comes first; 0.5 is a guess."
_AUC = "AUC is how often it puts two rows of different classes in order; 0.5 is a guess."
_PAIRS = 4_000_000  # compared at a time


def _dealt(data: Dataset, rng: np.random.Generator) -> tuple[Dataset, Array]:
    """The rows and their folds. A cluster stays whole; a counted row's copies are dealt out."""
    design = data.design or Design()
    if design.time is not None:  # The last fifth of the times, in order, is the first fold.
        data = take_rows(
            data, np.lexsort((design.time, _subjects(data) * (data.clusters is not None)))
        )
        time = np.asarray(data.design and data.design.time)
        return data, 1 * (time <= np.quantile(time, 1 - 1 / _FOLDS))
    if design.counts is not None and data.clusters is None:
        copies = rng.multinomial(design.counts.astype(int), np.full(_FOLDS, 1 / _FOLDS))
        rows, fold = np.nonzero(copies)
        data = take_rows(data, rows)
        return replace(
            data, design=replace(data.design or design, counts=1.0 * copies[rows, fold])
        ), fold
    member = _subjects(data)
    return data, (rng.permutation(member.max() + 1) % _FOLDS)[member]


def _subjects(data: Dataset) -> Array:
    if data.clusters is None:
        return np.arange(len(data.y))
    return np.unique(data.clusters, return_inverse=True)[1]


def measure(adapter: Adapter, data: Dataset, seed: int) -> Skill | None:
    """Cross-validated. None if the rows are too few to tell."""
    counts, series = row_counts(data), data.design is not None and data.design.time is not None
    if (len(data.y) if counts is None else counts.sum()) < _LEAST_ROWS:
        return None
    data = Units.of(data).applied(data)
    # Two classes are predicted as a chance: a rare one can be well ranked, and never the likelier.
    binary = data.task == "classification" and data.y.max() == 1
    if binary:
        data = replace(data, y=data.y.astype(float), task="regression", classes=(), ordered=False)
        adapter = replace(adapter, given={k: v for k, v in adapter.given.items() if k != "family"})
    data, fold = _dealt(data, np.random.default_rng(seed))
    if len(np.unique(fold)) < (2 if series else _FOLDS):
        return None
    held = fold < (1 if series or len(data.y) >= _ONE_FOLD_FROM else _FOLDS)
    guess, usual = np.zeros((2, len(data.y)))
    for k in np.unique(fold[held]):
        train, test = take_rows(data, fold != k), take_rows(data, fold == k)
        guess[fold == k] = adapter.predict(train, test.X, seed, test.missing)
        usual[fold == k] = np.average(train.y, weights=(train.design or Design()).weight)
    scored = _Scored(take_rows(data, held), guess[held], usual[held])
    design = data.design or Design()
    if design.event is not None:
        return scored.concordance()
    if design.exposure is not None:
        return scored.deviance()
    if series and data.task == "regression":
        skill = scored.beyond_the_past(Rows.of(data).learned(data.y[None]))
        return replace(skill, text=skill.text + _new_ground(data, held))
    if binary:
        return scored.two_classes()
    return scored.classes() if data.task == "classification" else scored.variance()


def _new_ground(data: Dataset, held: Array) -> str:
    """A series drifts, and few methods follow a column past the values that they have seen."""
    shares = [np.mean((x[held] < x[~held].min()) | (x[held] > x[~held].max())) for x in data.X.T]
    names = [name for name, own in zip(data.names, shares, strict=True) if own > _NEW_GROUND]
    if not names:
        return ""
    return f". That may understate it: those rows take {listing(names)} past the range that it saw"


class _Scored:
    """Held-out rows, with the method's predictions and those of a constant."""

    def __init__(self, data: Dataset, guess: Array, usual: Array) -> None:
        self.y, self.guess, self.usual, self.rows = data.y, guess, usual, Rows.of(data)
        self.design, self.weight = data.design or Design(), self.rows.root.astype(float) ** 2

    def _skill(self, text: str, gains: Array, meaning: str = "") -> Skill:
        """It beats guessing if the rows' gains have a mean clearly above 0."""
        error = self.rows.error(gains - np.average(gains, weights=self.weight))
        return Skill(text, bool(gains @ self.weight > _CLEAR * error), meaning)

    def _share(self, before: Array, after: Array, what: str) -> Skill:
        share = (before - after) @ self.weight / (before @ self.weight or 1.0)
        return self._skill(f"explains {max(share, 0):.0%} of {what}", before - after)

    def variance(self) -> Skill:
        errors = (self.y - self.usual) ** 2, (self.y - self.guess) ** 2
        return self._share(*errors, "the target's variance")

    def beyond_the_past(self, whole: Rows) -> Skill:
        """One step ahead, against the autoregression of the whole series."""
        own, learned = self.rows.covariance, whole.covariance
        if not (isinstance(own, Series) and isinstance(learned, Series)):
            return self.variance()
        series = replace(own, memory=learned.memory, scales=learned.scales)
        rows = replace(self.rows, covariance=series)
        left, base = rows.whiten(np.array([self.y, self.y - self.guess])), rows.base()
        before, after = (left - (left @ base.T) @ base) ** 2 / self.weight
        return self._share(before, after, "what the target's own past leaves unexplained")

    def deviance(self) -> Skill:
        from scipy.special import kl_div

        def losses(expected: Array) -> Array:
            return np.asarray(
                kl_div(self.y, expected * (self.y @ self.weight) / (expected @ self.weight))
            )

        exposure = np.asarray(self.design.exposure)
        return self._share(losses(exposure), losses(exposure * self.guess), "the Poisson deviance")

    def concordance(self) -> Skill:
        """Harrell's C: how often, of two rows, that with the earlier event has the higher risk."""
        event, (agree, pairs) = np.asarray(self.design.event), np.zeros((2, len(self.y)))
        for first in np.array_split(np.flatnonzero(event), 1 + event.sum() * len(event) // _PAIRS):
            time = self.y[first, None]
            later = (self.y > time) | ((self.y == time) & ~event)
            if self.design.entry is not None:
                later &= self.design.entry < time
            order = later * np.sign(self.guess[first, None] - self.guess)
            agree += self.weight[first] @ order
            agree[first] += order @ self.weight
            pairs[first] = later @ self.weight
        C = 0.5 + agree @ self.weight / (4 * (pairs @ self.weight) or 1.0)
        return self._skill(
            f"has a concordance of {C:.2f}",
            agree - np.average(agree, weights=self.weight) / 2,
            _CONCORDANCE,
        )

    def _accuracy(self, guess: Array) -> str:
        commonest = np.bincount(self.y.astype(int), self.weight).max() / self.weight.sum()
        right = np.average(guess == self.y, weights=self.weight)
        return f"gets {right:.0%} right, against {commonest:.0%} for the commonest class"

    def classes(self) -> Skill:
        shares = np.bincount(self.y, self.weight, int(self.guess.max()) + 1) / self.weight.sum()
        gains = (self.guess == self.y) - shares[self.guess.astype(int)]
        return self._skill(self._accuracy(self.guess), gains)

    def two_classes(self) -> Skill:
        level = np.unique(self.guess - self.usual, return_inverse=True)[1]
        tied, share = np.bincount(level, self.weight), np.average(self.y, weights=self.weight)
        place = (np.cumsum(tied) - tied / 2)[level] / tied.sum() - 0.5
        products = place * (self.y - share)
        auc = 0.5 + np.average(products, weights=self.weight) / (share * (1 - share) or 1.0)
        return self._skill(
            f"has an AUC of {auc:.2f}, and {self._accuracy(self.guess > 0.5)}", products, _AUC
        )
