"""Parquet and Feather, which Arrow reads."""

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

STARTS = (b"PAR1", b"ARROW1", b"FEA1")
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


def _parquet(path: Path) -> Any:
    with pq.ParquetFile(path) as file:
        about = file.metadata
        size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        limits.enforce(path, about.num_rows, about.num_columns, size)
        return _frame(file)


def _feather(path: Path, magic: bytes) -> Any:
    """The rows are counted before any is unpacked, and the bytes as each batch is."""
    from pyarrow import dataset, feather

    if magic.startswith(b"FEA1"):  # The first version has no compression.
        limits.enforce(path, size=path.stat().st_size)
        table = feather.read_table(path)
        limits.enforce(path, *table.shape)
        return table.to_pandas(date_as_object=False)
    whole = dataset.dataset(path, format="feather")
    limits.enforce(path, whole.count_rows(), len(whole.schema))
    with pa.ipc.open_file(path) as file:
        batches, size = [], 0
        for k in range(file.num_record_batches):
            batches.append(file.get_batch(k))
            limits.enforce(path, size=(size := size + batches[-1].nbytes))
        return pa.Table.from_batches(batches, file.schema).to_pandas(date_as_object=False)


def read(path: Path, magic: bytes) -> Table:
    kind = "Parquet" if magic.startswith(b"PAR1") else "Feather"
    try:
        frame = _parquet(path) if kind == "Parquet" else _feather(path, magic)
        pa.default_memory_pool().release_unused()
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, NotImplementedError):
            raise InputError(
                f"{path} has a type that cannot be read ({str(error)[:100]}). Save that column as "
                "text or as 64-bit numbers."
            ) from None
        raise InputError(f"{path} is a damaged or unfinished {kind} file. Copy it again.") from None
    if frame.empty:
        raise InputError(f"{path} has a header but no rows. Give a table with data.")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return replace(from_frame(frame, declared=True), rows=np.arange(1, len(frame) + 1))
