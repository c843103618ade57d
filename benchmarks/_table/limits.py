"""The largest table that is read."""

from pathlib import Path

from benchmarks._core.errors import InputError

LIMITS = {"rows": 5_000_000, "columns": 100_000, "cells": 200_000_000, "bytes": 2_000_000_000}


def enforce(path: Path | str, rows: int = 0, columns: int = 0, size: int = 0) -> None:
    found = {"rows": rows, "columns": columns, "cells": rows * columns, "bytes": size}
    for unit, most in LIMITS.items():
        if found[unit] > most:
            raise InputError(
                f"{path} holds more than {most:,} {unit}, the limit. Rank a sample of its rows, "
                "or some of its columns."
            )
