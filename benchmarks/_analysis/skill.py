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

from .quality import subjects

_FOLDS = 5
_ONE_FOLD_FROM = 2500  # rows, from which one held-out fold is precise enough
_LEAST_ROWS = 20  # Fewer cannot tell skill from luck.
_CLEAR = 1.645  # standard errors: one-sided, at 5%
_NEW_GROUND = 0.25  # of the held-out rows
_CONCORDANCE = "Concordance is how often it knows which of two events comes first; 0.5 is a guess."
_AUC = "AUC is how often it puts two rows of different classes in order; 0.5 is a guess."
_PAIRS = 4_000_000  # compared at a time


def _dealt(data: Dataset, rng: np.random.Generator) -> tuple[Dataset, Array]:
    """The rows and their folds. A cluster stays whole; a counted row's copies are dealt out."""
    design = data.design or Design()
    if design.time is not None:  # The last fifth of the times, in order, is the first fold.
        series = np.zeros(len(data.y), int) if data.clusters is None else subjects(data)
        order = np.lexsort((design.time, series))
        time = design.time[order]
        is_earlier = time <= np.quantile(time, 1 - 1 / _FOLDS)
        return take_rows(data, order), 1 * is_earlier
    if design.counts is not None and data.clusters is None:
        copies = rng.multinomial(design.counts.astype(int), np.full(_FOLDS, 1 / _FOLDS))
        rows, fold = np.nonzero(copies)
        data = take_rows(data, rows)
        design = replace(data.design or design, counts=1.0 * copies[rows, fold])
        return replace(data, design=design), fold
    subject = subjects(data)
    return data, (rng.permutation(subject.max() + 1) % _FOLDS)[subject]


def measure(adapter: Adapter, data: Dataset, seed: int) -> Skill | None:
    """The adapter's cross-validated skill; None if the rows are too few to tell."""
    counts = row_counts(data)
    n_observations = len(data.y) if counts is None else counts.sum()
    if n_observations < _LEAST_ROWS:
        return None
    series = data.design is not None and data.design.time is not None
    data = Units.of(data).applied(data)
    # Two classes are predicted as a chance: a rare one can be well ranked, and never the likelier.
    binary = data.task == "classification" and data.y.max() == 1
    if binary:
        data = replace(data, y=data.y.astype(float), task="regression", classes=(), ordered=False)
        adapter = replace(adapter, given={k: v for k, v in adapter.given.items() if k != "family"})
    data, fold = _dealt(data, np.random.default_rng(seed))
    if len(np.unique(fold)) < (2 if series else _FOLDS):
        return None
    n_held_folds = 1 if series or len(data.y) >= _ONE_FOLD_FROM else _FOLDS
    held = fold < n_held_folds
    scored = _held_out(adapter, data, fold, held, seed)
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


def _held_out(adapter: Adapter, data: Dataset, fold: Array, held: Array, seed: int) -> "_Scored":
    """The `held` rows, each predicted from the other folds: by the adapter, and by their mean."""
    guess = np.zeros(len(data.y))
    usual = np.zeros(len(data.y))
    for k in np.unique(fold[held]):
        train = take_rows(data, fold != k)
        test = take_rows(data, fold == k)
        guess[fold == k] = adapter.predict(train, test.X, seed, test.missing)
        usual[fold == k] = np.average(train.y, weights=(train.design or Design()).weight)
    return _Scored(take_rows(data, held), guess[held], usual[held])


def _new_ground(data: Dataset, held: Array) -> str:
    """A series drifts, and few methods follow a column past the values that they have seen."""
    shares = [np.mean((x[held] < x[~held].min()) | (x[held] > x[~held].max())) for x in data.X.T]
    names = [name for name, share in zip(data.names, shares, strict=True) if share > _NEW_GROUND]
    if not names:
        return ""
    return f". That may understate it: those rows take {listing(names)} past the range that it saw"


class _Scored:
    """Held-out rows, with the method's predictions and those of a constant."""

    def __init__(self, data: Dataset, guess: Array, usual: Array) -> None:
        self.y = data.y
        self.guess = guess
        self.usual = usual
        self.rows = Rows.of(data)
        self.design = data.design or Design()
        self.weight = self.rows.root.astype(float) ** 2

    def _skill(self, text: str, gains: Array, meaning: str = "") -> Skill:
        """It beats guessing if the rows' gains have a mean clearly above 0."""
        error = self.rows.error(gains - np.average(gains, weights=self.weight))
        return Skill(text, bool(gains @ self.weight > _CLEAR * error), meaning)

    def _share(self, before: Array, after: Array, what: str) -> Skill:
        """The share of a baseline's loss that is removed, from each row's loss before and after."""
        share = (before - after) @ self.weight / (before @ self.weight or 1.0)
        return self._skill(f"explains {max(share, 0):.0%} of {what}", before - after)

    def variance(self) -> Skill:
        """R squared, against the training rows' mean."""
        before = (self.y - self.usual) ** 2
        after = (self.y - self.guess) ** 2
        return self._share(before, after, "the target's variance")

    def beyond_the_past(self, whole: Rows) -> Skill:
        """One step ahead, against the autoregression of the whole series."""
        held = self.rows.covariance
        learned = whole.covariance
        if not (isinstance(held, Series) and isinstance(learned, Series)):
            return self.variance()
        series = replace(held, memory=learned.memory, scales=learned.scales)
        rows = replace(self.rows, covariance=series)
        innovations = rows.whiten(np.array([self.y, self.y - self.guess]))
        base = rows.base()
        before, after = (innovations - (innovations @ base.T) @ base) ** 2 / self.weight
        return self._share(before, after, "what the target's own past leaves unexplained")

    def deviance(self) -> Skill:
        """The share of the Poisson deviance that is explained, against one rate for all rows.

        A row's loss is y log(y / m) - y + m, with the expected counts m scaled to y's total.
        """
        from scipy.special import kl_div

        def losses(expected: Array) -> Array:
            scaled = expected * (self.y @ self.weight) / (expected @ self.weight)
            return np.asarray(kl_div(self.y, scaled))

        exposure = np.asarray(self.design.exposure)
        return self._share(losses(exposure), losses(exposure * self.guess), "the Poisson deviance")

    def concordance(self) -> Skill:
        """Harrell's C: how often, of two rows, that with the earlier event has the higher risk."""
        event = np.asarray(self.design.event)
        agree = np.zeros(len(self.y))  # each row's concordant pairs, less its discordant ones
        pairs = np.zeros(len(self.y))  # the comparable pairs in which its event comes first
        n_batches = 1 + event.sum() * len(event) // _PAIRS
        for first in np.array_split(np.flatnonzero(event), n_batches):
            time = self.y[first, None]
            later = (self.y > time) | ((self.y == time) & ~event)
            if self.design.entry is not None:
                later &= self.design.entry < time
            order = later * np.sign(self.guess[first, None] - self.guess)
            agree += self.weight[first] @ order
            agree[first] += order @ self.weight
            pairs[first] = later @ self.weight
        # C = 1/2 + (concordant - discordant) / (2 pairs), and `agree` has each pair at both rows.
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
        """Accuracy. A row's gain is its hit, less the chance that its guess hits a random row."""
        shares = np.bincount(self.y, self.weight, int(self.guess.max()) + 1) / self.weight.sum()
        gains = (self.guess == self.y) - shares[self.guess.astype(int)]
        return self._skill(self._accuracy(self.guess), gains)

    def two_classes(self) -> Skill:
        """AUC = 1/2 + cov(u, y) / var(y), where u is the prediction's mid-rank, from 0 to 1."""
        level = np.unique(self.guess - self.usual, return_inverse=True)[1]
        tied = np.bincount(level, self.weight)
        centred_rank = (np.cumsum(tied) - tied / 2)[level] / tied.sum() - 0.5
        share = np.average(self.y, weights=self.weight)
        products = centred_rank * (self.y - share)
        auc = 0.5 + np.average(products, weights=self.weight) / (share * (1 - share) or 1.0)
        text = f"has an AUC of {auc:.2f}, and {self._accuracy(self.guess > 0.5)}"
        return self._skill(text, products, _AUC)
