"""What `run`, `compare` and `read_results` return."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks import tables
from benchmarks._core.errors import InputError, say, unknown
from benchmarks._core.registry import reports
from benchmarks._store import store

from . import frames
from .folder import report
from .tidy import Tidy


class Results:
    """A results folder, as tidy frames, a leaderboard and figures.

    Parameters
    ----------
    folder : Path
        The folder to read. `read_results` takes any kind of path, and is the usual way in.

    Attributes
    ----------
    folder : Path, or None for the package's own results
    studies : list of str
        Those that the folder holds.
    """

    def __init__(self, folder: Path | store.Results) -> None:
        self.folder: Path | None = None
        if isinstance(folder, store.Results):  # The package's own, which are read already.
            stored = folder
        else:
            self.folder = folder
            stored = store.read(folder)
        for warning in stored.warnings:
            say(f"Warning: {warning}")
        self._tidy = Tidy(stored)
        self.studies: list[str] = list(self._tidy.series)

    def _held(self, study: str) -> str:
        if study not in self.studies:
            raise unknown("study in this folder", study, self.studies)
        return study

    def table(self, study: str) -> Any:
        """A study's means, as in tables/STUDY.csv.

        Parameters
        ----------
        study : str
            One of `studies`.

        Returns
        -------
        DataFrame
            With the columns dataset, method, engine, setting, metric, value, sd and n.
        """
        means = self._tidy.study(self._held(study)).means
        return frames.frame(means, tables.Mean._fields)

    def trials(self, study: str) -> Any:
        """Every value of every trial of a study.

        Parameters
        ----------
        study : str
            One of `studies`.

        Returns
        -------
        DataFrame
            With the columns dataset, method, engine, setting, trial, metric and value.
        """
        return frames.trials(self._tidy.series[self._held(study)])

    def scores(self, study: str) -> Any:
        """Every column's score in every trial of a study.

        Parameters
        ----------
        study : str
            One of `studies` that stores scores, such as "ranking".

        Returns
        -------
        DataFrame
            With the columns dataset, method, engine, trial, feature, kind, active and score. In a
            sweep, a column `setting` follows.
        """
        return frames.scores(self._tidy.series[self._held(study)])

    def failures(self) -> Any:
        """The tasks that failed: study, dataset, method, engine, setting, trial, message."""
        return frames.failures(self._tidy.series)

    def leaderboard(self) -> Any:
        """By method, best first: its place and its figure on each question that was asked."""
        board = frames.leaderboard(self._tidy.overall)
        if board is None:
            raise InputError(
                "These results place no method. Run ranking, selection, usefulness or decoys; or "
                f"fairness or null-bias, with {tables.BIAS_TRIALS} trials or more."
            )
        return board

    def standings(self) -> Any:
        """Every figure of the board, with its interval, place and verdict, as leaderboard.csv."""
        header, *rows = self._tidy.standings.figure_rows()
        return frames.frame(rows, header).astype({"place": "Int64"})

    def gaps(self) -> Any:
        """The paired gap of every two methods, as leaderboard-gaps.csv."""
        header, *rows = self._tidy.standings.gap_rows()
        return frames.frame(rows, header)

    def latex(self, methods: Sequence[str] | str = ()) -> str:
        """The leaderboard as a table for a paper, with intervals and paired gaps.

        Parameters
        ----------
        methods : names or specs, optional
            Its rows, in this order. The gaps are to the first. By default every method has a row,
            and the gaps are to the one that `compare` ran, or else to the best.
        """
        chosen = [methods] if isinstance(methods, str) else list(methods)
        studies = {name: self._tidy.study(name) for name in self.studies if name == "ranking"}
        return str(reports().paper_table(replace(self._tidy.overall, studies=studies), chosen))

    def bibtex(self) -> str:
        """The works to cite for the methods and the data."""
        return str(reports().bibtex(self._tidy.overall))

    def plot(self, study: str) -> Any:
        """A figure of a study, or of its sweep.

        Parameters
        ----------
        study : str
            One of `studies`; or "leaderboard", for the methods' mean ranks.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if study == "leaderboard":
            return reports().figure(self._tidy.overall, study)
        shown = {study: self._tidy.study(self._held(study))}
        return reports().figure(replace(self._tidy.standings, studies=shown), study)

    def report(self) -> Path:
        """Write the folder's tables, figures and page, and return the page's path."""
        if self.folder is None:
            raise InputError("These results have no folder. compare writes one, with the board.")
        report(self._tidy, self.folder)
        return self.folder / "report.html"

    def __repr__(self) -> str:
        return f"Results of {', '.join(self.studies)} in {self.folder or 'the package'}"

    def _repr_html_(self) -> str:
        board = frames.leaderboard(self._tidy.overall)
        if board is not None:
            return str(board.to_html(float_format="{:.3f}".format, na_rep=""))
        return "".join(self.table(name).to_html(max_rows=20, index=False) for name in self.studies)
