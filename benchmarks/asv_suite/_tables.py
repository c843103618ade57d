"""The table that side-by-side timings run on."""

from typing import Any

import benchmarks


def linear(n: int, p: int = 50) -> tuple[Any, Any]:
    data = benchmarks.load(f"sim:independent-linear[n={n},p={p // 2},q={p // 2}]")
    return data.X, data.y
