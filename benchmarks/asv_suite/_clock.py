"""Side-by-side timing: the best of alternating rounds."""

import math
import time
from collections.abc import Callable, Mapping

from threadpoolctl import threadpool_limits


def best_seconds(
    calls: Mapping[str, Callable[[], object]],
    rounds: int,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, float]:
    """The libraries' own thread pools are held to one thread."""
    best = dict.fromkeys(calls, math.inf)
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, call in calls.items():
                started = clock()
                call()
                best[name] = min(best[name], clock() - started)
    return best
