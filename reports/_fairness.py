"""How far the kinds of column are from a fair rank, and how far chance alone would put them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from benchmarks._core.kinds import KINDS

from ._estimates import Estimate, difference, mean
from ._series import Series

ENOUGH = 200  # trials, below which a method is not called fair


@dataclass(frozen=True)
class Fairness:
    leads: dict[str, Estimate]  # for each kind, the fair rank less its mean rank
    fair_rank: float
    auc: Estimate

    @property
    def favoured(self) -> str:
        return max(self.leads, key=lambda kind: self.leads[kind].value)

    @property
    def slighted(self) -> str:
        return min(self.leads, key=lambda kind: self.leads[kind].value)

    @property
    def gap(self) -> Estimate:
        """The largest distance of a kind's mean rank from the fair one."""
        worst = max(self.leads.values(), key=lambda lead: abs(lead.value))
        return replace(worst, value=abs(worst.value), bounds=(0, math.inf))

    @property
    def chance(self) -> float:
        """The gap that guessing stays under 19 times in 20, by Bonferroni's bound over the kinds.

        A guessed rank among m has the variance (m squared - 1) / 12.
        """
        from scipy.special import ndtri

        variance = ((2 * self.fair_rank - 1) ** 2 - 1) / 12
        trials = min(lead.n for lead in self.leads.values())
        return float(ndtri(1 - 0.025 / len(self.leads)) * math.sqrt(variance / trials))

    @property
    def verdict(self) -> str:
        if self.gap.value > self.chance:
            return "unfair"
        return "within chance" if self.auc.n >= ENOUGH else "undecided"


def fairness(members: Iterable[Series]) -> Fairness | None:
    """One method's trials on these designs, pooled before any gap is taken."""
    leads: dict[str, list[float]] = {kind: [] for kind in KINDS}
    fair: list[float] = []
    auc: list[float] = []
    for series in members:
        fair += (own := series.sample("fair_rank")).values()
        auc += series.sample("auc").values()
        for kind, found in leads.items():
            found += difference(own, series.sample("mean_rank", f"kind={kind}")).values()
    if not fair:
        return None
    return Fairness(
        {kind: mean(dict(enumerate(found))) for kind, found in leads.items() if found},
        sum(fair) / len(fair),
        replace(mean(dict(enumerate(auc))), bounds=(0, 1)),
    )
