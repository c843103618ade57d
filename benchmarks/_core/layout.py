"""A table that is too wide goes on below, in the terminal and in print."""

from collections.abc import Iterator, Sequence


def fitting(widths: Sequence[float], keys: int, room: float, gap: float) -> Iterator[list[int]]:
    """The positions of a table's columns, in runs that each fit the room.

    Parameters
    ----------
    widths : sequence of float
        Each column's width.
    keys : int
        How many leading columns name the rows. Every run starts with them.
    room, gap : float
        The width of the page, and of the space between two columns.
    """
    run = list(range(keys))
    for k in range(keys, len(widths)):
        used = sum(widths[j] + gap for j in run)
        if len(run) > keys and used + widths[k] > room:
            yield run
            run = list(range(keys))
        run.append(k)
    yield run
