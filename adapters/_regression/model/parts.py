"""The parts of the method, by name, so that what each is worth can be measured."""

from benchmarks.kit import unknown

PARTS = {
    "surface": "the smooth term",
    "products": "products of columns",
    "steps": "steps and bins",
    "scores": "normal scores of long tails",
    "start": "the start from all the lines",
    "stand-ins": "the test beside confounders",
    "tree": "the closer test of proxies",
    "spread": "the test of spread",
    "forest": "the trees that order the rest of the ranking",
    "marginal": "a column's odds alone, in the ranking",
}
ADDITIVE = "surface+products+spread"  # what the additive baseline goes without


def parts(without: str | None) -> frozenset[str]:
    """The parts that remain without those named, which are joined by plus signs."""
    absent = str(without).split("+") if without else []
    for name in absent:
        if name not in PARTS:
            raise unknown("part", name, PARTS)
    return frozenset(PARTS).difference(absent)
