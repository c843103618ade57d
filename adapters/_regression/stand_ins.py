"""Which columns can stand in for which, for a method that has a test but no model of its own."""

from collections.abc import Callable, Iterable

import numpy as np

from benchmarks import Dataset
from benchmarks.glm.blocks import products
from benchmarks.glm.rows import Rows
from benchmarks.kit import Array

from .inference import sets
from .model.columns import Columns
from .model.confounders import Confounders
from .model.terms import Terms


class StandIns:
    """The columns that predict each group of columns, by a sparse regression on their functions.

    Parameters
    ----------
    data : Dataset
    groups : list of arrays of column positions
    """

    def __init__(self, data: Dataset, groups: list[Array]) -> None:
        self._data = data
        self._groups = groups
        self._functions = Columns(data)
        self._confounders = Confounders(Terms(self._functions, Rows.equal(len(data.y))))

    def dependent(self) -> list[list[int]]:
        """The positions of groups that determine each other."""
        return sets.dependent(self._confounders, self._groups)

    def expected(self, columns: Array) -> Array | None:
        """What the other columns predict of these, shape (n, k); None if they predict nothing."""
        predictors = self._confounders.of(columns)
        if not len(predictors):
            return None
        functions = self._functions
        positions = functions.functions(columns)
        target = functions.values[positions[functions.linear[positions]], :].T
        design = functions.values[predictors, :].T.astype(float)
        return np.asarray(design @ np.linalg.lstsq(design, target, rcond=None)[0])

    def by_association(self) -> list[int]:
        """The groups' positions, from that which goes most with the target when taken alone."""
        centred = self._data.y - self._data.y.mean()
        by_function = np.abs(products([self._functions.values], centred[None])[:, 0])
        by_column = np.zeros(len(self._data.names))
        np.maximum.at(by_column, self._functions.column, by_function)
        return [int(k) for k in np.argsort([-by_column[group].max() for group in self._groups])]

    def sets(
        self,
        suspects: Iterable[int],
        selected: Array,
        test: Callable[[list[tuple[int, ...]]], Array],
        fdr: float,
    ) -> list[list[int]]:
        """Sets of groups that matter together, though no member is selected.

        Parameters
        ----------
        suspects : iterable of int
            The positions of the groups for which a set is sought.
        selected : array of bool, one for each group
        test : callable
            It gives a p-value for each of several sets, each a tuple of positions.
        fdr : float
        """
        return sets.sets(self._confounders, self._groups, suspects, selected, test, fdr)
