"""How the methods of a study selected, in words."""

from benchmarks.tables import Cell

from .base import Subject

IPSS = "IPSS selects the columns that score high on many random halves of the rows."


def name(procedure: str) -> str:
    return "IPSS" if procedure == "ipss" else f"own {procedure}"


def _of(cell: Cell) -> str:
    """A record that does not say is from IPSS."""
    return name(cell.how.get("procedure", "ipss"))


def _unequal_settings(subject: Subject) -> str:
    """A warning if methods that are shown side by side ran under different IPSS settings."""
    for dataset in subject.own.datasets:
        groups: dict[str, list[str]] = {}
        for cell in subject.own.cells:
            if cell.dataset == dataset and cell.trials and _of(cell) == "IPSS":
                settings = "delta {ipss_delta:g} and B = {B}".format(**cell.how)
                groups.setdefault(settings, []).append(cell.method)
        if len(groups) > 1:
            said = "; ".join(
                f"{settings} for {subject.methods.listed(labels)}"
                for settings, labels in groups.items()
            )
            return (
                f"IPSS's own settings are unequal here, as in the paper, which confounds the "
                f"comparison: {said}. To match them, add --set ipss_delta=1.25 --set B=100."
            )
    return ""


def how(subject: Subject) -> str:
    groups: dict[str, dict[str, None]] = {}
    for cell in subject.own.cells:
        if cell.trials:
            groups.setdefault(_of(cell), {})[cell.method] = None
    if not groups:
        return ""
    used = "; ".join(
        f"{procedure} for {subject.methods.listed(labels, 20)}"
        for procedure, labels in groups.items()
    )
    parts = [f"Procedures: {used}.", IPSS * ("IPSS" in groups), _unequal_settings(subject)]
    return " ".join(filter(None, parts))


def target(subject: Subject) -> str:
    rates = sorted({cell.options.get("fdr", 0.1) for cell in subject.own.cells})
    return " or ".join(f"{rate:g}" for rate in rates)
