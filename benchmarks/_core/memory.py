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
    held = process.memory_info()
    left = [psutil.virtual_memory().available]
    for name in _LIMITS:
        with suppress(OSError, ValueError):
            container_limit = int(Path("/sys/fs/cgroup", name).read_text())
            left.append(container_limit - held.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        process_limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if process_limit > 0:
            left.append(process_limit - held.vms)
    return max(int(min(left)), 0)


def require_memory(size: float, what: str) -> None:
    """Raise an `InputError` unless there is enough free memory for a job.

    Parameters
    ----------
    size : float
        The bytes that it needs.
    what : str
        A phrase that names the job, with which the message starts.
    """
    if size <= _SMALL:
        return
    free = available()
    if size > free:
        raise InputError(
            f"{what} needs about {size / 1e9:.1f} GB more memory, and {free / 1e9:.1f} GB is free. "
            "Use a sample of the rows or fewer columns, or a machine with more memory."
        )
