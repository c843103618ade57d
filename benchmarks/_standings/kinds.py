"""How far each kind of column is from a fair mean rank. Only the CSV files have these gaps."""

import math
from dataclasses import dataclass, replace

from benchmarks._core.kinds import KINDS

from .estimates import Estimate, difference, mean
from .series import Sample, Series


@dataclass(frozen=True)
class Ranks:
    leads: dict[str, Estimate]  # for each kind, the fair rank less its mean rank
    fair_rank: Estimate

    @property
    def gap(self) -> Estimate:
        """The largest distance of a kind's mean rank from the fair one."""
        worst = max(self.leads.values(), key=lambda lead: abs(lead.value))
        return replace(worst, value=abs(worst.value))

    def chance(self) -> float:
        """The gap that guessing exceeds one time in 20, by Bonferroni's bound over the kinds.

        A guessed rank among m has the variance (m squared - 1) / 12.
        """
        from scipy.special import ndtri

        n_columns = 2 * self.fair_rank.value - 1
        variance = (n_columns**2 - 1) / 12
        trials = min(lead.n for lead in self.leads.values())
        return float(ndtri(1 - 0.025 / len(self.leads)) * math.sqrt(variance / trials))


def _mean_ranks(series: Series, kind: str) -> Sample:
    """In null-bias, `mean_rank` is each predictor's, so a kind's has a name of its lead."""
    return series.sample("mean_rank", f"kind={kind}") or series.sample("kind_rank", f"kind={kind}")


def ranks(series: Series) -> Ranks | None:
    """Its trials are pooled before any gap is taken."""
    fair = series.sample("fair_rank")
    if not fair:
        return None
    leads = {kind: difference(fair, _mean_ranks(series, kind)) for kind in KINDS}
    return Ranks({kind: mean(lead) for kind, lead in leads.items() if lead}, mean(fair))
