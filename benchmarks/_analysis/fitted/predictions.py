"""A model's predictions, checked against the rows: the one way by which they reach a table."""

from dataclasses import replace
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd

from benchmarks._core.data import MAX_LEVELS, Array, Dataset
from benchmarks._core.errors import InputError, listing
from benchmarks._core.units import Units
from benchmarks._table.frames import as_frame, as_series

from ..inputs import Options
from . import chances, numbers, risks
from .judge import Judge, Reading
from .libraries import Fitted, fitted


def _moved(X: Any, rows: Array, donors: dict[int, Array], columns: list[int] | None) -> Any:
    """Those rows and columns of the table, where some columns have the values of other rows."""
    if isinstance(X, pd.DataFrame):
        table = X.iloc[rows].copy()
        for j, own in donors.items():
            table.isetitem(j, X.iloc[own, j].set_axis(table.index))
        return table if columns is None else table.iloc[:, columns]
    frame: Any = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        changed = (frame[frame.columns[j]][own] for j, own in donors.items())
        frame = frame[rows, :].with_columns(*changed)
        return (frame if columns is None else frame[:, columns]).to_native()
    dense = X.toarray() if hasattr(X, "toarray") else np.asarray(X)
    array = dense[rows]
    for j, own in donors.items():
        array[:, j] = dense[own, j]
    return type(X)(array) if hasattr(X, "toarray") else array


class Outputs:
    """What the model returns, before it is given a meaning."""

    def __init__(self, model: Any, X: Any) -> None:
        self.model: Fitted = fitted(model)
        self.X, self.frame, self.columns = X, as_frame(X), self.model.positions(X)
        self.given = self(np.arange(len(self.frame)), {})

    def __call__(self, rows: Array, donors: dict[int, Array]) -> Array:
        found = self.model(_moved(self.X, rows, donors, self.columns))
        lost = ~np.isfinite(found) if found.dtype.kind == "f" else pd.isna(found)
        if len(bad := np.unique(rows[lost.any(axis=1)])):
            when = f" once {listing(self.frame.columns[list(donors)])} is redrawn" * bool(donors)
            raise InputError(
                f"The model predicts NaN or an infinity for {len(bad)} of {len(self.frame)} rows"
                f"{when}: {listing(self.frame.index[bad])}. Fill their missing cells inside the "
                "model, or drop those rows."
            )
        return found

    def task(self, y: Any, options: Options) -> str:
        """The model says whether the target is classes; or else what it returns, and y, do."""
        timed = {"event", "exposure"} & options.design.keys()
        if self.model.classes:
            return "classification"
        if timed or self.model.regressor or getattr(getattr(y, "dtype", None), "names", None):
            return "regression"
        values = as_series(y, "y", len(self.frame)).dropna().infer_objects()
        if values.dtype.kind not in "iuf" or values.nunique() == 2:
            return "classification"
        labels = self.given.shape[1] > 1 or np.isin(self.given, values).all()
        return "classification" if labels and values.nunique() <= MAX_LEVELS else "regression"

    @property
    def remarks(self) -> list[str]:
        if self.columns is None:
            return []
        unused = listing(self.frame.columns.delete(self.columns))
        return ["The model's columns were matched by name." + f" It lacks {unused}." * bool(unused)]


class Predictions:
    """Means, chances, rates or log hazards, of shape (rows, c). A quantity is in `units`."""

    def __init__(self, outputs: Outputs, data: Dataset) -> None:
        self.outputs, self.units = outputs, Units.of(data)
        if outputs.model.hides_its_offset and data.design and data.design.exposure is not None:
            raise InputError(
                "An XGBoost model does not record whether it had a base_margin, so its rate is "
                "unknown. Give a function for the rate at an exposure of 1, such as\n"
                "    model=lambda X: booster.predict(xgboost.DMatrix(X, base_margin=[0] * len(X)))"
            )
        self.judge = judge = Judge(self.units.applied(data))
        if data.task == "classification":
            reading = chances.reading(outputs.given, outputs.model, judge)
        elif outputs.given.shape[1] > 1 or outputs.given.dtype.kind not in "biuf":
            raise InputError(
                "y is one number a row, but the model predicts several, or words. Explain one "
                "model for each target, or give y as the classes that it predicts."
            )
        elif judge.family.squared:
            reading = numbers.reading(outputs.given, data.y, self.units, judge)
        else:
            reading = risks.reading(outputs.given, judge)
        self.reading: Reading = replace(reading, remarks=(*outputs.remarks, *reading.remarks))
        self.given = reading.means(outputs.given)

    def __call__(self, rows: Array, donors: dict[int, Array]) -> Array:
        return self.reading.means(self.outputs(rows, donors))
