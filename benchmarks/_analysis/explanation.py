"""What `explain` returns."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks._core import disk
from benchmarks._core.errors import InputError, unknown
from benchmarks._core.registry import reports
from benchmarks._table.choices import find

from . import contrasts, tidy_effects, tidy_ranking
from .effects import Effects
from .ranking import Ranking, ranks


class Explanation:
    """How much each column matters, in which direction, and how sure that is.

    Attributes
    ----------
    table : DataFrame
        By feature: importance, rank, q_value, selected, gain, gain_low, gain_high and direction.
        Then `direction_of`, the class that a direction is of; `higher`, the level at which the
        curve is highest; and `gain_note`, why a selected feature has no gain. An interval that says
        nothing is NaN.
    interactions : DataFrame
        The `q_value` and `gain` of each pair whose interaction the data supports, largest first.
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
        self.table = pd.DataFrame(
            columns | {"direction": effects.directions} | effects.remarks, index
        )
        names = [[own.names[pair[side]] for pair in effects.interactions] for side in (0, 1)]
        pairs = pd.MultiIndex.from_arrays(names, names=["first", "second"])
        sizes = {"q_value": effects.interactions, "gain": effects.interaction_gains}
        self.interactions = pd.DataFrame(
            {name: list(own.values()) for name, own in sizes.items()}, pairs, dtype=float
        )
        self.sets = [[own.names[k] for k in members] for members in chosen.sets]
        self.methods: str = reports("ranking").paragraph(tidy_effects.account(effects))
        self.family, self.warnings = effects.fitted.family, warnings

    def curve(self, feature: Any) -> Any:
        """The feature's effect on the target, with the other columns held fixed.

        Returns a DataFrame of `value`, `effect`, `low` and `high`, whose band is pointwise at 95%.
        The effect is the change from the mean: in the target's units, in the second class's chance,
        in the rate or in the log hazard. Three or more classes add a column `class`.
        """
        return self._effects.frame(self._column(feature, "curve"))

    def _column(self, feature: Any, what: str) -> int:
        own, name = self._effects.own, str(feature)
        if name in own.data.names:
            return own.data.names.index(name)
        columns = own.columns[find(list(map(str, own.names)), name)]
        if len(columns) != 1:
            why = (
                "is a group. Name one of its columns" if len(columns) else "was not read. See keep="
            )
            raise InputError(f"{name!r} has no {what}, as it {why}.")
        return int(columns[0])

    def contrast(self, feature: Any, first: Any, second: Any, of: Any = None) -> Any:
        """What moving a feature from one value to another does, with the others as they are.

        Returns a Series of `difference`, the change in the mean, the chance or the rate, averaged
        over the rows; and `ratio`, an odds, rate or hazard ratio or a ratio of means. Each has a
        `_low` and a `_high`, at 95%, and is NaN where it has no meaning. With three or more
        classes, `of` names one, by default the last; the Series bears its name. None is a blank.
        `attrs["note"]` holds what a reader must know of it. If there is none, a warning says why.
        """
        j = self._column(feature, "contrast")
        values = (contrasts.code(self._effects, j, value) for value in (first, second))
        found = contrasts.between(self._effects, j, (next(values), next(values)))
        if of is not None and str(of) not in found.index:
            raise unknown("class", str(of), filter(None, found.index))
        numbers = found[contrasts.COLUMNS]
        row = numbers.iloc[-1] if of is None else numbers.loc[str(of)]
        row.attrs["note"] = note = found["note"].iloc[0]
        if note and row.isna().all():
            warnings.warn(f"{feature!r} has no such contrast: {note}.", stacklevel=2)
        return row

    @cached_property
    def contrasts(self) -> Any:
        """A DataFrame by feature, with `from`, `to`, the values of `contrast`, and a `note`.

        Each level, or each of a few values, is set against the commonest. Any other number goes
        from quartile to quartile. A spike and a blank are each set against the median of the rest.
        """
        return contrasts.of_features(self._effects, list(range(len(self.table))))

    def plot(self) -> Any:
        """A matplotlib figure of the gains and the leading curves."""
        return reports("ranking").overview(tidy_effects.explained(self._effects, self._target))

    def to_html(self, path: str | os.PathLike[str]) -> Path:
        """Write a page that opens offline, and return its path."""
        ranking = replace(self._ranking(), effects=self._effects)
        contents = tidy_ranking.page(ranking, self._effects.source, self._target)
        page = reports("ranking").page(contents, "the table", self.warnings)
        with disk.writing(Path(path).parent):
            disk.write_atomically(Path(path), page)
        return Path(path)

    def _shown(self) -> Any:
        reasons = self._effects.selection.reasons(self.table["importance"].to_numpy())
        table = self.table.assign(why=reasons).sort_values("rank").head(20)
        text = reports("ranking")
        gains = [
            text.gain_text(row.gain, row.gain_low, row.gain_high) for row in table.itertuples()
        ]
        shown = table[["rank", "direction", "selected"]].assign(
            q_value=table["q_value"].map(text.p_text)
        )
        shown.insert(1, "gain [95%]", gains)
        more = ("why", "direction_of", "higher", "gain_note")
        return shown.assign(**{name: table[name] for name in more if any(table[name])})

    def __repr__(self) -> str:
        return str(self._shown().to_string())

    def _repr_html_(self) -> str:
        return str(self._shown().to_html(escape=True))
