"""Our results beside those of Li and Melikechi. Only this folder knows methods by name."""

from collections.abc import Mapping

from benchmarks._standings.series import Study
from benchmarks.tables import Check

from . import claims, numbers
from .stored import Stored


def checks(studies: Mapping[str, Study]) -> list[Check]:
    stored = Stored(studies)
    return [check for group in (*numbers.GROUPS, *claims.GROUPS) for check in group(stored)]
