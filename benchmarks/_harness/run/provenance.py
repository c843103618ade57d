"""What run.json records about a run: its series, data, methods, software and hardware."""

import os
import platform
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import benchmarks
from benchmarks._core.registry import Registry
from benchmarks._harness import libraries
from benchmarks._store import store

from .plan import Plan, Series

_PACKAGES = (*libraries.COMMON, "pandas", "openml", "pmlb", "matplotlib")


def enter(
    manifest: dict[str, Any], plan: Plan, configuration: Mapping[str, Any], registry: Registry
) -> dict[str, Any]:
    """Add a plan to the manifest, and return the new run's entry."""
    versions = {"debias-bench": benchmarks.__version__, "Python": platform.python_version()}
    versions |= {name: libraries.version(name) for name in _PACKAGES}
    for key, series in plan.series.items():
        about = series.about
        versions |= about["libraries"]
        manifest["series"][key] = about
        manifest["methods"][about["method"]] = _method_entry(series)
        # The entry describes the dataset as it is named, where that has run.
        is_swept = "dataset" in series.template.swept
        if not is_swept or about["dataset"] not in manifest["datasets"]:
            manifest["datasets"][about["dataset"]] = _dataset_entry(series, registry)
    earlier = store.still_skipped(manifest)
    manifest["skipped"] = [skip for skip in earlier if skip not in plan.skipped] + plan.skipped
    run = {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "seconds": None,
        "configuration": dict(configuration),
        "seed": configuration["seed"],
        "versions": versions,
        "hardware": hardware(),
    }
    manifest["runs"].append(run)
    return run


def _method_entry(series: Series) -> dict[str, Any]:
    method = series.adapter.method
    entry = {
        "summary": method.summary,
        "description": method.description,
        "baseline": method.baseline,
        "code": series.about["code"],
    }
    if method.control:
        entry["control"] = method.control
    return entry


def _dataset_entry(series: Series, registry: Registry) -> dict[str, Any]:
    data = series.supply.example
    return {
        "checksum": series.about["data"],
        "simulated": series.supply.simulate is not None,
        "task": data.task,
        "rows": len(data.y),
        "continuous": int((~data.categorical).sum()),
        "categorical": int(data.categorical.sum()),
        "description": registry.description(series.about["dataset"]),
        "notes": list(data.notes),
    }


def hardware() -> dict[str, Any]:
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gib": _memory_gib(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    if model:
        return model[1]
    return platform.processor() or platform.machine()


def _memory_gib() -> float | None:
    if not hasattr(os, "sysconf"):
        return None
    n_bytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return round(n_bytes / 2**30, 1) if n_bytes else None
