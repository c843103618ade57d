"""Results go to standard output; everything else goes to standard error."""

import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any, TextIO, cast

from benchmarks._core.errors import InputError, printable
from benchmarks._core.layout import fitting

_GAP = 3  # characters between columns


class _Guarded:
    """Standard output, whose faults are worded."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> Any:
        return _Guarded(cast(TextIO, self._stream.buffer))

    def _done(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except OSError as error:
            # What is still buffered would fail again as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise InputError(
                f"Cannot write to standard output: {error.strerror}. What it holds is incomplete. "
                "Free some space or send it elsewhere, then repeat the command."
            ) from None

    def write(self, text: Any) -> Any:
        done = partial(self._stream.write, text)
        return self._done(done) if len(text) else done()  # click probes with empty writes.

    def flush(self) -> None:
        self._done(self._stream.flush)


@contextmanager
def guarded_output() -> Iterator[None]:
    if sys.stdout is None:
        raise InputError("Standard output is closed. Send it to a file, or to /dev/null.")
    guarded = _Guarded(sys.stdout)
    with redirect_stdout(cast(TextIO, guarded)):
        try:
            yield
        finally:
            guarded.flush()


def _width(heeds_columns: bool = False) -> int:
    """The terminal's. A pipe has none: programs read it, and readline sets COLUMNS unasked."""
    sized = sys.stdout.isatty() or (heeds_columns and os.environ.get("COLUMNS", "").isdigit())
    return shutil.get_terminal_size().columns if sized else 10_000


def show_text(text: str) -> None:
    print(textwrap.fill(printable(text), _width(), break_on_hyphens=False))


def show_table(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    keys: int | None = None,
    heeds_columns: bool = False,
) -> None:
    """Print a table whose cells are never read as markup, and never cut short.

    One with so many `keys` goes on below if the terminal is too narrow.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=_width(heeds_columns))
    cells = [[Text(printable(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(cell.cell_len for cell in column) for column in zip(*cells, strict=True)]
    console.print(Text(printable(title), "bold"))
    for run in fitting(widths, keys or len(header), console.width, _GAP):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for k in run:
            table.add_column(cells[0][k], overflow="fold")
        for row in cells[1:]:
            table.add_row(*(row[k] for k in run))
        console.print(table)
        console.print()
