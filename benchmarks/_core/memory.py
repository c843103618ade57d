"""Refuse a job that cannot fit in memory, before the system kills it."""

from contextlib import suppress
from pathlib import Path

from .errors import InputError

_SMALL = 200_000_000  # bytes, under which the machine is not asked
_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")  # a container's


def available() -> int:
    """Bytes: the least that the machine, a container and this process's own limit have left."""
    import psutil

    process = psutil.Process()
    held, found = process.memory_info(), [psutil.virtual_memory().available]
    for name in _LIMITS:
        with suppress(OSError, ValueError):
            found.append(int(Path("/sys/fs/cgroup", name).read_text()) - held.rss)
    if hasattr(psutil, "RLIMIT_AS") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        found.append(most - held.vms)
    return max(int(min(found)), 0)


def require_memory(size: float, what: str) -> None:
    """Refuse `what`, a phrase that names the job, unless `size` bytes are free."""
    if size > _SMALL and size > (free := available()):
        raise InputError(
            f"{what} needs about {size / 1e9:.1f} GB more memory, and {free / 1e9:.1f} GB is free. "
            "Use a sample of the rows or fewer columns, or a machine with more memory."
        )
