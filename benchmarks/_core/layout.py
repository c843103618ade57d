"""A table that is too wide goes on below, in the terminal and in print."""

from collections.abc import Iterator, Sequence


def fitting(widths: Sequence[float], keys: int, room: float, gap: float) -> Iterator[list[int]]:
    """The columns in runs that fit the room, each of which starts with the keys."""
    run = list(range(keys))
    for k in range(keys, len(widths)):
        if len(run) > keys and sum(widths[j] + gap for j in run) + widths[k] > room:
            yield run
            run = list(range(keys))
        run.append(k)
    yield run
