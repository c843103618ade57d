"""The Cancer Genome Atlas, from LinkedOmics' tables (Vasaikar et al. 2018)."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, InputError
from benchmarks.kit import Array, DataFolder, unknown, whole

from ._download import Remote, obtain

URL = "https://linkedomics.org/data_download"
_FILES = {
    "clinical": "Human__TCGA_{}__MS__Clinical__Clinical__01_28_2016__BI__Clinical__Firehose.tsi",
    "mirna": "Human__TCGA_{}__BDGSC__miRNASeq__HS_miR__01_28_2016__BI__Gene__Firehose_RPM_log2.cct",
}
_STAGES = {"ii": 0.0, "iii": 1.0, "iv": 2.0}
_PAPER_PANEL = 425  # The paper's miRNAs are exactly the table's first rows.
_DUPLICATE = 0.999


def _reader(rows: tuple[str, ...]) -> Callable[[Path], Any]:
    def read(path: Path) -> Any:
        import pandas as pd

        table = pd.read_csv(path, sep="\t", index_col=0, dtype=str, keep_default_na=False)
        if table.empty or not set(rows) <= set(table.index):
            raise ValueError("it is not an attribute-by-sample table with the expected rows")
        cells = np.char.strip(table.to_numpy(dtype=str, na_value=""))
        if (cells[-1, -1:] == "").all() and not path.read_bytes().endswith((b"\n", b"\t")):
            raise ValueError("its last line is cut short")
        frame = pd.DataFrame(cells.T, table.columns, table.index).replace(["", "NA"], np.nan)
        return frame if rows else frame.astype(float)

    return read


def _table(folder: DataFolder, cohort: str, kind: str, rows: tuple[str, ...] = ()) -> Any:
    url = f"{URL}/TCGA-{cohort}/{_FILES[kind].format(cohort)}"
    return obtain(folder, f"tcga/{cohort}/{kind}.txt", lambda: Remote(url), _reader(rows))


def _distinct_columns(X: Array) -> list[int]:
    """Columns that vary, less the later of any pair that is almost perfectly correlated."""
    varying = np.flatnonzero(np.ptp(X, axis=0) > 0)
    close = np.atleast_2d(np.abs(np.corrcoef(X[:, varying], rowvar=False)) > _DUPLICATE)
    kept: list[int] = []
    for j in range(len(varying)):
        if not close[j, kept].any():
            kept.append(j)
    return [int(j) for j in varying[kept]]


@benchmarks.source("tcga", examples=["tcga:BLCA", "tcga:BLCA[panel=full]"])
def load(name: str, folder: DataFolder, panel: str | None = None, days: int = 548) -> Dataset:
    """Death within 18 months in a TCGA cohort, from miRNAs, age and stage."""
    cohort = name.upper()
    if not re.fullmatch("[A-Z]+", cohort):
        raise InputError(f"{name!r} is no TCGA cohort. Write one such as tcga:BLCA.")
    if panel not in (None, "paper", "full"):
        raise unknown("panel", str(panel), ["paper", "full"])
    whole("days", days, 1)
    clinical = _table(folder, cohort, "clinical", ("years_to_birth", "overall_survival", "status"))
    mirna = _table(folder, cohort, "mirna")
    if panel == "paper" or (panel is None and cohort == "BLCA"):
        mirna = mirna.iloc[:, :_PAPER_PANEL]
    notes = [f"From TCGA. {len(clinical)} patients have clinical records."]
    clinical = clinical[clinical.index.isin(mirna.index)]
    mirna = mirna.loc[clinical.index].dropna(axis=1)
    notes.append(f"{len(clinical)} of them have miRNA data.")

    time, status = (clinical[row].astype(float) for row in ("overall_survival", "status"))
    died = (status == 1) & (time <= days)
    kept = died | (time >= days)
    notes.append(f"Excluded {(~kept).sum()} of unknown status at day {days}, leaving {kept.sum()}.")
    extra = {"age": clinical["years_to_birth"].astype(float)}
    if "pathologic_stage" in clinical:
        numeral = clinical["pathologic_stage"].str.lower().str.extract(r"stage\s*([iv]+)")[0]
        extra["stage"] = numeral.map(_STAGES)
        unstaged = kept & extra["stage"].isna()
        kept &= ~unstaged
        notes.append(f"Excluded {unstaged.sum()} of stage I or no stage, leaving {kept.sum()}.")
        counts = (str((extra["stage"][kept] == code).sum()) for code in _STAGES.values())
        notes.append(f"Stages II, III and IV: {', '.join(counts)}.")
    y = died[kept].to_numpy(int)
    if len(np.unique(y)) < 2:
        raise InputError(f"tcga:{cohort} lacks deaths or survivors at day {days}. Change days=.")
    notes.append(f"{len(y) - y.sum()} survivors and {y.sum()} deaths.")

    columns = _distinct_columns(mirna[kept].to_numpy())
    notes.append(f"{len(columns)} of {mirna.shape[1]} miRNAs kept; the rest repeat another.")
    frame = mirna.iloc[:, columns].copy().assign(**extra)[kept]
    complete = frame.notna().all(axis=1).to_numpy()
    names = list(frame.columns)
    return Dataset(
        frame.fillna(frame.median()).to_numpy(float, copy=True),
        y,
        names,
        np.array(names) == "stage",
        "classification",
        ("survived", "died"),
        known="stage" if "stage" in extra else None,
        complete=None if complete.all() else complete,
        notes=tuple(notes),
        missing=None if complete.all() else frame.isna().to_numpy(),
    )
