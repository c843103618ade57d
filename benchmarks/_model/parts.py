"""The parts of the method, by name, so that what each is worth can be measured."""

from benchmarks._core.errors import unknown

PARTS = (
    "surface",
    "products",
    "steps",
    "scores",
    "start",
    "stand-ins",
    "tree",
    "spread",
    "sharing",
    "marginal",
)
ADDITIVE = "surface+products+spread"  # what the additive baseline goes without


def parts(without: str | None) -> frozenset[str]:
    """The parts that remain without those named, which are joined by plus signs."""
    absent = str(without).split("+") if without else []
    for name in absent:
        if name not in PARTS:
            raise unknown("part", name, PARTS)
    return frozenset(PARTS).difference(absent)
