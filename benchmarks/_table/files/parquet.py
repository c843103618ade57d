"""Parquet."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks._core.errors import InputError
from benchmarks._table.column import Table

from .. import limits
from ..frames import from_frame


def read(path: Path) -> Table:
    try:
        with pq.ParquetFile(path) as file:
            about = file.metadata
            size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
            limits.enforce(path, about.num_rows, about.num_columns, size)
            frame = file.read().to_pandas(
                date_as_object=False, self_destruct=True, split_blocks=True
            )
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
