"""A record's own fields on its first row, with its repeated forms below, as REDCap exports them."""

from dataclasses import replace

import numpy as np

from benchmarks._core.data import Array
from benchmarks._core.errors import listing
from benchmarks._core.notes import Note
from benchmarks._table import identifiers, spellings
from benchmarks._table.column import Column, Table

_FEWEST = 5  # records with several rows, that show the layout
_BOOKKEEPING = ("redcap_repeat_instrument", "redcap_repeat_instance")


def _filled(column: Column) -> Array:
    if isinstance(column.values, np.ndarray):
        return ~(np.isnan(column.values) if column.kind == "date" else column.missing)
    return ~spellings.among(column.values, ("", "NA"))


def joined(table: Table, target: str | None) -> Table:
    """With each record's own fields on all its rows, and the records as clusters."""
    key, bookkeeping = table.columns[0], [name for name in table.names if name in _BOOKKEEPING]
    if not (bookkeeping or identifiers.names_a_record(key.name)) or not _filled(key).all():
        return table
    values = (
        key.values
        if isinstance(key.values, np.ndarray)
        else key.values.dictionary_encode().indices.to_numpy()
    )
    _, first, record = np.unique(values, return_index=True, return_inverse=True)
    below = first[record] != np.arange(len(record))
    several = first[np.unique(record[below])]
    if len(several) < _FEWEST:
        return table
    own = [
        column.name
        for column in table.columns[1:]
        if not (filled := _filled(column))[below].any() and filled[several].sum() >= _FEWEST
    ]
    if not own or (target or "").casefold() in map(str.casefold, own):
        return table
    columns = [
        replace(column, values=column.values.take(first[record])) if column.name in own else column
        for column in table.columns
    ]
    note = Note(
        f"{listing(own)} stand only in each record's first row, and were copied to its other rows. "
        f"The rows are clustered by {key.name}.",
        "reread",
    )
    return replace(
        table,
        columns=columns,
        notes=(*table.notes, note),
        cluster=key.name,
        aside=tuple(bookkeeping),
    )
