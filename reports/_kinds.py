"""How far each kind of column is from a fair rank, and how far chance alone would put it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from benchmarks._results import midranks
from benchmarks.kit import KINDS

from ._estimates import Estimate, difference, mean
from ._series import Sample, Series


@dataclass(frozen=True)
class Ranks:
    leads: dict[str, Estimate]  # for each kind, the fair rank less its mean rank
    fair_rank: float
    trials: int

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

    def chance(self, level: float = 0.05) -> float:
        """The gap that guessing exceeds with that chance, by Bonferroni's bound over the kinds.

        A guessed rank among m has the variance (m squared - 1) / 12.
        """
        from scipy.special import ndtri

        variance = ((2 * self.fair_rank - 1) ** 2 - 1) / 12
        trials = min(lead.n for lead in self.leads.values())
        return float(ndtri(1 - level / 2 / len(self.leads)) * math.sqrt(variance / trials))


def _mean_ranks(series: Series, kind: str) -> Sample:
    """In null-bias, `mean_rank` is each predictor's, so a kind's has a name of its own."""
    return series.sample("mean_rank", f"kind={kind}") or series.sample("kind_rank", f"kind={kind}")


def ranks(members: Iterable[Series], among: int | None = None) -> Ranks | None:
    """One method's trials on these designs, pooled before any gap is taken.

    With `among`, each design's ranks are scaled to those among so many columns.
    """
    leads: dict[str, list[float]] = {kind: [] for kind in KINDS}
    fair: list[float] = []
    for series in members:
        own = series.sample("fair_rank")
        fair += [(among + 1) / 2] * len(own) if among else own.values()
        for kind, found in leads.items():
            for trial, lead in difference(own, _mean_ranks(series, kind)).items():
                found.append(lead * among / (2 * own[trial] - 1) if among else lead)
    if not fair:
        return None
    means = {kind: mean(dict(enumerate(found))) for kind, found in leads.items() if found}
    return Ranks(means, sum(fair) / len(fair), len(fair))


def among_unequal(members: Iterable[Series]) -> Ranks | None:
    """Where effects are unequal: each kind's rank among those of its own size, scaled to three.

    A method could otherwise shuffle its answer only where the effects look equal.
    """
    leads: dict[str, list[float]] = {kind: [] for kind in KINDS}
    details = [r["detail"] for s in members for r in s.records if r["trial"] in s.sample("order")]
    for detail in (own for own in details if "gains" in own):
        scores, gains, kinds = (np.array(detail[name]) for name in ("scores", "gains", "kinds"))
        for alike in (gains == gain for gain in set(gains) if gain and np.sum(gains == gain) > 1):
            for kind, rank in zip(kinds[alike], midranks(-scores[alike]), strict=True):
                leads[kind].append(((alike.sum() + 1) / 2 - rank) * 3 / alike.sum())
    means = {kind: mean(dict(enumerate(found))) for kind, found in leads.items() if found}
    return Ranks(means, 2, len(details)) if means else None
