"""The Penn Machine Learning Benchmark (Olson et al. 2017)."""

import re
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import benchmarks
from benchmarks import Dataset, InputError, kit
from benchmarks.kit import DataFolder, Note

from ._download import NotFound, Remote, obtain

URL = "https://github.com/EpistasisLab/pmlb/raw/master/datasets"
_RETIRED = "_deprecated_"


def _read(path: Path) -> Any:
    import pandas as pd

    frame = pd.read_csv(path, sep="\t", compression="gzip")
    if "target" not in frame or frame.empty:
        raise ValueError("it has no target column, or no rows")
    return frame


def _frame(name: str, folder: DataFolder) -> tuple[Any, str]:
    """The table and the name that it was found under. The package's list of names is stale."""
    import pmlb

    def fetch(own: str) -> tuple[Any, str]:
        # The package's own fetch has no time-out, drops rows and writes its cache in place.
        url = f"{URL}/{own}/{own}.tsv.gz"
        return obtain(folder, f"pmlb/{own}/{own}.tsv.gz", lambda: Remote(url), _read), own

    spellings = [name] if name.startswith(_RETIRED) else [name, _RETIRED + name.replace("-", "_")]
    stored = [own for own in spellings if (folder.path / f"pmlb/{own}/{own}.tsv.gz").exists()]
    for own in stored or spellings:
        with suppress(NotFound):
            return fetch(own)
    near = [each for each in get_close_matches(name, pmlb.dataset_names, 2) if each != name]
    raise InputError(
        f"PMLB has no {name}.tsv.gz: HTTP 404. Check the dataset's name."
        + (f" Did you mean {near[0]!r}?" if near else "")
    )


def _task(name: str, target: Any) -> str | None:
    """As the package lists it, if it does. It has Titanic, whose target is binary, wrong."""
    import pmlb

    name = name.removeprefix(_RETIRED)
    if name in pmlb.classification_dataset_names or target.nunique() == 2:
        return "classification"
    return "regression" if name in pmlb.regression_dataset_names else None


def _guess(target: Any) -> str:
    """PMLB codes classes as consecutive whole numbers."""
    values = target.dropna().unique()
    consecutive = (values % 1 == 0).all() and values.max() - values.min() == len(values) - 1
    few = len(values) <= min(30, len(target) / 5) and values.min() in (-1, 0, 1)
    return "classification" if consecutive and few else "regression"


@benchmarks.source("pmlb", examples=["pmlb:saheart", "pmlb:hepatitis"])
def load(
    name: str, folder: DataFolder, task: str | None = None, ordered: str | None = None
) -> Dataset:
    """Any PMLB dataset, by name (Olson et al. 2017).

    PMLB stores levels as numbers. `ordered` names the columns whose numbers do mean an order,
    joined by +, or is "no"; the others are then unordered.
    """
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"{name!r} is no PMLB name. Write one such as pmlb:saheart.")
    frame, found = _frame(name, folder)
    notes = ["From PMLB (Olson et al. 2017)."]
    if found != name:
        notes.append(Note(f"PMLB has retired {name}, and keeps it as {found}.", "doubt"))
    if not (task := task or _task(name, frame["target"])):
        task = _guess(frame["target"])
        notes.append(Note(f"The task is taken to be {task}. If it is not, give task=.", "doubt"))
    numbers = [] if ordered in (None, "no") else str(ordered).split("+")
    for column in set(numbers) - set(frame):
        raise kit.unknown(f"column of {name}", column, frame)
    levels = [] if ordered is None else [c for c in frame if c not in (*numbers, "target")]
    complete = frame.notna().all(axis=1)[frame["target"].notna()].to_numpy()
    if name == "titanic":
        frame["fare"] = frame["fare"].fillna(frame.groupby("class")["fare"].transform("median"))
        notes.append("fare: missing values were given the median of their class.")
    data = kit.to_dataset(frame, "target", task=task, screen=False, categorical=levels)
    return replace(data, complete=None if complete.all() else complete, notes=(*notes, *data.notes))
