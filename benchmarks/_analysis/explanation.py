"""What `explain` returns."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._core import disk
from benchmarks._core.errors import InputError
from benchmarks._core.registry import reports
from benchmarks._table.choices import find

from .effects import Effects
from .ranking import Ranking, ranks


class Explanation:
    """How much each column matters, in which direction, and how sure that is.

    Attributes
    ----------
    table : DataFrame
        By feature: importance, rank, q_value, selected, gain, gain_low, gain_high and direction.
    interactions : DataFrame
        The `q_value` of each pair of features whose interaction the data supports.
    sets : list of lists of features
        Those that matter together, where the data cannot say which.
    methods : str
        A paragraph for a paper: what was done, with versions and references.
    family : str or None
        What the target was taken to be, such as "count".
    warnings : list of str
    """

    def __init__(
        self, effects: Effects, index: Any, target: str, warnings: list[str],
        ranking: Callable[[], Ranking],
    ) -> None:  # fmt: skip
        self._effects, self._target, self._ranking = effects, target, ranking
        own, chosen = effects.own, effects.selection
        scores = own.spread(effects.fitted.scores, 0.0)
        columns = {"importance": scores, "rank": ranks(scores), "q_value": chosen.q}
        columns |= {"selected": chosen.selected}
        columns |= dict(zip(("gain", "gain_low", "gain_high"), effects.gains, strict=True))
        self.table = pd.DataFrame(columns | {"direction": effects.directions}, index)
        names = [[own.names[pair[side]] for pair in effects.interactions] for side in (0, 1)]
        pairs = pd.MultiIndex.from_arrays(names, names=["first", "second"])
        self.interactions = pd.DataFrame(
            {"q_value": list(effects.interactions.values())}, pairs, dtype=float
        )
        self.sets = [[own.names[k] for k in members] for members in chosen.sets]
        self.methods: str = reports().ranking.methods(effects)
        self.family, self.warnings = effects.fitted.family, warnings

    def curve(self, feature: Any) -> Any:
        """The feature's effect on the target, with the other columns held fixed.

        Returns a DataFrame of `value`, `effect`, `low` and `high`, whose band is pointwise at 95%.
        The effect is the change from the mean: in the target's units, in the second class's chance,
        in the rate or in the log hazard. Three or more classes add a column `class`.
        """
        own, name = self._effects.own, str(feature)
        if name in own.data.names:
            return self._effects.frame(own.data.names.index(name))
        columns = own.columns[find(list(map(str, own.names)), name)]
        if len(columns) != 1:
            why = (
                "is a group. Name one of its columns" if len(columns) else "was not read. See keep="
            )
            raise InputError(f"{name!r} has no curve, as it {why}.")
        return self._effects.frame(int(columns[0]))

    def plot(self) -> Any:
        """A matplotlib figure of the gains and the leading curves."""
        return reports().ranking.overview(self._effects, self._target)

    def to_html(self, path: str | os.PathLike[str]) -> Path:
        """Write a page that opens offline, and return its path."""
        ranking = replace(self._ranking(), effects=self._effects)
        page = reports().ranking.page(
            ranking, self._effects.source, "the table", self._target, self.warnings
        )
        with disk.writing(Path(path).parent):
            disk.write_atomically(Path(path), page)
        return Path(path)

    def _shown(self) -> Any:
        reasons = self._effects.selection.reasons(self.table["importance"].to_numpy())
        table = self.table.assign(why=reasons).sort_values("rank").head(20)
        gains = [
            f"{row.gain:.3f} [{row.gain_low:.3f}, {row.gain_high:.3f}]"
            for row in table.itertuples()
        ]
        shown = table[["rank", "direction", "selected"]].assign(
            q_value=table["q_value"].map("{:.2g}".format)
        )
        shown.insert(1, "gain [95%]", gains)
        return shown.assign(why=table["why"]) if table["why"].any() else shown

    def __repr__(self) -> str:
        return str(self._shown().to_string())

    def _repr_html_(self) -> str:
        return str(self._shown().to_html(escape=True))
