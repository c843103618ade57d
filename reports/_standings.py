"""Methods in order of mean AUC, and which of them chance cannot tell from the first."""

import math
from dataclasses import dataclass

from benchmarks._core.errors import listing

from ._estimates import Estimate, paired, pooled
from ._series import Sample, Study


@dataclass(frozen=True)
class Standings:
    means: dict[str, Estimate]  # best first; then those that ran only in part
    partial: set[str]
    gaps: dict[str, Estimate | None]  # each of the others less the first
    comparisons: int
    designs: int

    @property
    def first(self) -> str:
        return next(iter(self.means))

    @property
    def level(self) -> list[str]:
        """The fully run methods that the first does not clearly beat."""
        return [
            label
            for label, gap in self.gaps.items()
            if label not in self.partial
            and (gap is None or not gap.value + gap.margin(self.comparisons) < 0)
        ]

    def verdict(self) -> str:
        where = "one dataset" if self.designs == 1 else f"{self.designs} datasets"
        auc = f"{self.means[self.first].text()} over {where}"
        aside = f" Run only in part, and so not placed: {listing(sorted(self.partial))}." * bool(
            self.partial
        )
        if len(self.means) - len(self.partial) < 2:
            return f"{self.first} has a mean AUC of {auc}.{aside}"
        if self.level:
            return (
                f"No method clearly ranks best. {self.first} has the highest mean AUC, {auc}, but "
                f"is within noise of {listing(self.level)}.{aside}"
            )
        return f"{self.first} ranks best, by more than noise: its mean AUC is {auc}.{aside}"


def standings(study: Study) -> Standings | None:
    samples = {label: own for label in study.by_label() if (own := study.samples(label, "auc"))}
    if not samples:
        return None
    fullest = max(samples.values(), key=lambda own: (len(own), sum(map(len, own.values()))))
    partial = {label for label, own in samples.items() if not _covers(own, fullest)}
    means = {label: pooled(own.values()) for label, own in samples.items()}
    first, *others = order = sorted(means, key=lambda name: (name in partial, -means[name].value))
    return Standings(
        {label: means[label] for label in order},
        partial,
        {label: paired(samples[label], samples[first]) for label in others},
        max(
            1, math.comb(len(order) - len(partial), 2)
        ),  # Every pair counts, as the data chose the first.
        len(fullest),
    )


def _covers(own: dict[str, Sample], fullest: dict[str, Sample]) -> bool:
    """Whether a method has the same designs, and on each half of the trials, or else ten."""
    enough = (len(own[d]) >= min(len(fullest[d]) / 2, 10) for d in own)
    return own.keys() == fullest.keys() and all(enough)
