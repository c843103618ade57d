"""What the standings rest on, in sentences."""

from benchmarks.tables import Tables

_ROLES = {
    "confirming": "The figures are from the confirming designs, on which no method was tuned.",
    "tuning": "The figures are from the tuning designs. Methods were tuned on them, so claim "
    "nothing from this board.",
}


def scope(tables: Tables) -> list[str]:
    basis = tables.scope
    sentences = [_ROLES[basis.role]] if basis.role else []
    if basis.version:
        sentences.append(f"This is version {basis.version} of the board, at seed {basis.seed}.")
    return [*sentences, *filter(None, [basis.note])]
