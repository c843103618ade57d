"""Real data that ships with scikit-learn, so needs no download."""

from dataclasses import replace

import benchmarks
from benchmarks import Dataset, kit
from benchmarks.kit import DataFolder, unknown


@benchmarks.source("sklearn", examples=["sklearn:diabetes"])
def load(name: str, folder: DataFolder) -> Dataset:
    """Diabetes progression in 442 patients (Efron et al. 2004); needs no download."""
    from sklearn.datasets import load_diabetes

    if name != "diabetes":
        raise unknown("scikit-learn dataset", name, ["diabetes"])
    frame = load_diabetes(as_frame=True, scaled=False).frame
    data = kit.to_dataset(frame, "target", task="regression")
    notes = (
        "From Efron et al. (2004), through scikit-learn.",
        "sex is the known predictor: its least-squares coefficient is 3.9 standard errors from 0.",
    )
    return replace(data, known="sex", notes=notes)
