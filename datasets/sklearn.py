"""Real data that ships with scikit-learn, so needs no download."""

from dataclasses import replace

import benchmarks
from benchmarks._data import Dataset
from benchmarks._errors import unknown
from benchmarks._source import DataFolder


@benchmarks.source("sklearn", examples=["sklearn:diabetes"])
def load(name: str, folder: DataFolder) -> Dataset:
    """Diabetes progression in 442 patients (Efron et al. 2004); needs no download."""
    from sklearn.datasets import load_diabetes

    from benchmarks._table.assembly import Choices, assemble
    from benchmarks._table.column import from_frame

    if name != "diabetes":
        raise unknown("scikit-learn dataset", name, ["diabetes"])
    frame = load_diabetes(as_frame=True, scaled=False).frame
    data, _ = assemble(from_frame(frame), frame.shape[1] - 1, Choices(task="regression"))
    notes = (
        "From Efron et al. (2004), through scikit-learn.",
        "sex is the known predictor: its least-squares coefficient is 3.9 standard errors from 0.",
    )
    return replace(data, known="sex", notes=notes)
