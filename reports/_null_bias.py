"""What a method prefers when nothing matters: many or few values, or one kind of column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from benchmarks.kit import KINDS

from ._estimates import Estimate, mean, pooled
from ._kinds import Ranks, ranks
from ._series import Series, Study

AMONG = 9  # Designs differ in width, so their ranks are scaled to those among so many columns.
_ENOUGH = 100  # trials, below which a method is not cleared


@dataclass(frozen=True)
class NullBias:
    members: Sequence[Series]

    @cached_property
    def cardinality(self) -> Estimate:
        return pooled(each.sample("cardinality_bias") for each in self.members)

    @cached_property
    def ranks(self) -> Ranks | None:
        """None for results that were stored without the kinds."""
        return ranks(self.members, AMONG)

    def _leads(self) -> Iterator[tuple[str, str, Estimate]]:
        """Each kind's lead in rank and in first places: over all designs, then on each."""
        for part in [self.members, *([each] for each in self.members if len(self.members) > 1)]:
            own = ranks(part, AMONG)
            yield from (("rank", *pair) for pair in (own.leads.items() if own else ()))
            for kind in KINDS:
                firsts = [x for s in part for x in s.sample("first_lead", f"kind={kind}").values()]
                if firsts:
                    yield "first", kind, mean(dict(enumerate(firsts)))

    @cached_property
    def preferences(self) -> list[str]:
        """In words, each one that is clear at 0.05 over all of this method's tests."""
        leads = sorted(self._leads(), key=lambda each: -abs(each[2].value))
        tests, found = 1 + len(leads), []
        low, high = self.cardinality.ends(tests)
        found += ["favours many values"] * (low > 0) + ["favours few values"] * (high < 0)
        clear = {
            "favours {} columns": [
                k for how, k, x in leads if how == "rank" and x.ends(tests)[0] > 0
            ],
            "slights {} columns": [
                k for how, k, x in leads if how == "rank" and x.ends(tests)[1] < 0
            ],
            "puts {} columns first too often": [
                k for how, k, x in leads if how == "first" and x.ends(tests)[0] > 0
            ],
        }
        return found + [words.format(kinds[0]) for words, kinds in clear.items() if kinds]

    @property
    def verdict(self) -> str:
        if self.preferences:
            return "; ".join(self.preferences)
        if self.ranks is None:
            return "kinds not measured"
        return "no clear bias" if self.ranks.trials >= _ENOUGH else "undecided"


def by_method(study: Study) -> dict[str, NullBias]:
    groups = {k: [s for s in own if s.records] for k, own in study.by_label().items()}
    return {label: NullBias(own) for label, own in groups.items() if own}
