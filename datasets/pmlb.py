"""The Penn Machine Learning Benchmark (Olson et al. 2017)."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import benchmarks
from benchmarks import Dataset, InputError, kit
from benchmarks.kit import DataFolder, unknown

from ._download import Remote, obtain


def _read(path: Path) -> Any:
    import pandas as pd

    frame = pd.read_csv(path, sep="\t", compression="gzip")
    if "target" not in frame or frame.empty:
        raise ValueError("it has no target column, or no rows")
    return frame


@benchmarks.source("pmlb", examples=["pmlb:saheart", "pmlb:hepatitis"])
def load(name: str, folder: DataFolder) -> Dataset:
    """Any PMLB dataset, by name."""
    import pmlb

    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"{name!r} is no PMLB name. Write one such as pmlb:saheart.")

    def locate() -> Remote:
        # The package's own fetch has no time-out, drops rows and writes its cache in place.
        if name not in pmlb.dataset_names:
            raise unknown("PMLB dataset", name, pmlb.dataset_names)
        return Remote(f"{pmlb.pmlb.GITHUB_URL}/{name}/{name}.tsv.gz")

    frame = obtain(folder, f"pmlb/{name}/{name}.tsv.gz", locate, _read)
    task = None
    # The package lists Titanic, whose target is binary, under regression.
    if name in pmlb.classification_dataset_names or frame["target"].nunique() == 2:
        task = "classification"
    elif name in pmlb.regression_dataset_names:
        task = "regression"
    complete = frame.notna().all(axis=1)[frame["target"].notna()].to_numpy()
    notes = ["From PMLB (Olson et al. 2017)."]
    if name == "titanic":
        frame["fare"] = frame["fare"].fillna(frame.groupby("class")["fare"].transform("median"))
        notes.append("fare: missing values were given the median of their class.")
    data = kit.to_dataset(frame, "target", task=task, screen=False)
    return replace(data, complete=None if complete.all() else complete, notes=(*notes, *data.notes))
