"""Results go to standard output; everything else goes to standard error."""

import sys
from collections.abc import Sequence

from benchmarks._core.errors import printable


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table whose cells are never read as markup, and never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    console.print(Text(printable(title), "bold"))
    console.print(table)
    console.print()
