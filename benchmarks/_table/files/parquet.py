"""Parquet."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks._core.errors import InputError
from benchmarks._table.column import Table

from .. import limits
from ..frames import from_frame

_LARGE = 5_000_000  # cells


def _frame(file: Any) -> Any:
    """A large table comes a column at a time, as Arrow would hold on to several copies of it."""
    names, about = file.schema_arrow.names, file.schema_arrow.pandas_metadata or {}
    if file.metadata.num_rows * len(names) < _LARGE or len(set(names)) < len(names):
        return file.read().to_pandas(date_as_object=False)
    index = [name for name in about.get("index_columns", ()) if name in names]
    columns = {
        name: file.read([name], use_threads=False).column(0).to_pandas(date_as_object=False).copy()
        for name in dict.fromkeys([*index, *names])
        if not name.startswith("__index_level_")
    }
    return pd.DataFrame(columns, copy=False)


def read(path: Path) -> Table:
    try:
        with pq.ParquetFile(path) as file:
            about = file.metadata
            size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
            limits.enforce(path, about.num_rows, about.num_columns, size)
            frame = _frame(file)
        pa.default_memory_pool().release_unused()
    except (pa.ArrowException, OSError):
        raise InputError(
            f"{path} is a damaged or unfinished Parquet file. Copy it again."
        ) from None
    if frame.empty:
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return replace(from_frame(frame, declared=True), rows=np.arange(1, len(frame) + 1))
