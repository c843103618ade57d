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

_ROWS_SHOWN = 20  # leading features, when an explanation is printed


def _table(effects: Effects, index: Any) -> Any:
    scores = effects.features.spread(effects.fitted.scores, 0.0)
    gain, gain_low, gain_high = effects.gains
    columns = {
        "importance": scores,
        "rank": ranks(scores),
        "q_value": effects.selection.q,
        "selected": effects.selection.selected,
        "gain": gain,
        "gain_low": gain_low,
        "gain_high": gain_high,
        "direction": effects.directions,
        **effects.remarks,
    }
    return pd.DataFrame(columns, index)


def _interactions(effects: Effects) -> Any:
    names = effects.features.names
    firsts = [names[k] for k, _ in effects.interactions]
    seconds = [names[k] for _, k in effects.interactions]
    pairs = pd.MultiIndex.from_arrays([firsts, seconds], names=["first", "second"])
    columns = {
        "q_value": list(effects.interactions.values()),
        "gain": list(effects.interaction_gains.values()),
    }
    return pd.DataFrame(columns, pairs, dtype=float)


class Explanation:
    """How much each column matters, in which direction, and how sure that is.

    `explain` makes it. Do not construct one yourself.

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
        All that the call warned of, about the model, the design and the fit.
    """

    def __init__(
        self,
        effects: Effects,
        index: Any,
        target: str,
        warnings: list[str],
        ranking: Callable[[], Ranking],
    ) -> None:
        self._effects = effects
        self._target = target
        self._ranking = ranking
        self.table = _table(effects, index)
        self.interactions = _interactions(effects)
        names = effects.features.names
        self.sets = [[names[k] for k in members] for members in effects.selection.sets]
        self.methods: str = reports("ranking").paragraph(tidy_effects.account(effects))
        self.family = effects.fitted.family
        self.warnings = warnings

    def curve(self, feature: Any) -> Any:
        """The feature's effect on the target, with the other columns held fixed.

        Parameters
        ----------
        feature : column name
            For a group, name one of its columns.

        Returns
        -------
        DataFrame
            `value`, `effect`, `low` and `high`, whose band is pointwise at 95%. The effect is the
            change from the mean: in the target's units, in the second class's chance, in the rate
            or in the log hazard. Three or more classes add a column `class`.
        """
        return self._effects.frame(self._column(feature, "curve"))

    def _column(self, feature: Any, what: str) -> int:
        """The feature's position in the data; or an error that says why it has no `what`."""
        features = self._effects.features
        name = str(feature)
        if name in features.data.names:
            return features.data.names.index(name)
        columns = features.columns[find(list(map(str, features.names)), name)]
        if len(columns) == 0:
            raise InputError(f"{name!r} has no {what}, as it was not read. See keep=.")
        if len(columns) > 1:
            raise InputError(f"{name!r} has no {what}, as it is a group. Name one of its columns.")
        return int(columns[0])

    def contrast(self, feature: Any, first: Any, second: Any, of: Any = None) -> Any:
        """What moving a feature from one value to another does, with the others as they are.

        Parameters
        ----------
        feature : column name
            For a group, name one of its columns.
        first, second : values of the feature
            As the table has them. None is a blank.
        of : class label, optional
            With three or more classes, the one whose chance is meant. The default is the last.

        Returns
        -------
        Series
            `difference`, the change in the mean, the chance or the rate, averaged over the rows;
            and `ratio`, an odds, rate or hazard ratio or a ratio of means. Each has a `_low` and a
            `_high`, at 95%, and is NaN where it has no meaning. The Series bears the class's name.
            `attrs["note"]` holds what a reader must know of it. If there is no such contrast, a
            warning says why.
        """
        j = self._column(feature, "contrast")
        start = contrasts.code(self._effects, j, first)
        end = contrasts.code(self._effects, j, second)
        by_class = contrasts.between(self._effects, j, (start, end))
        if of is not None and str(of) not in by_class.index:
            raise unknown("class", str(of), filter(None, by_class.index))
        numbers = by_class[contrasts.COLUMNS]
        row = numbers.iloc[-1] if of is None else numbers.loc[str(of)]
        note = by_class["note"].iloc[0]
        row.attrs["note"] = note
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
        """Write a page that opens offline, and return its path.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.
        """
        ranking = replace(self._ranking(), effects=self._effects)
        contents = tidy_ranking.page(ranking, self._effects.source, self._target)
        page = reports("ranking").page(contents, "the table", self.warnings)
        with disk.writing(Path(path).parent):
            disk.write_atomically(Path(path), page)
        return Path(path)

    def _shown(self) -> Any:
        reasons = self._effects.selection.reasons(self.table["importance"].to_numpy())
        table = self.table.assign(why=reasons).sort_values("rank").head(_ROWS_SHOWN)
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
