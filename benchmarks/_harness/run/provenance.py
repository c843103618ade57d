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

from .plan import Plan

_PACKAGES = (*libraries.COMMON, "pandas", "openml", "pmlb", "matplotlib")


def enter(
    manifest: dict[str, Any], plan: Plan, configuration: Mapping[str, Any], registry: Registry
) -> dict[str, Any]:
    """Add a plan to the manifest, and return the new run's entry."""
    versions = {"debias-bench": benchmarks.__version__, "Python": platform.python_version()}
    versions |= {name: libraries.version(name) for name in _PACKAGES}
    for key, series in plan.series.items():
        about, data, method = series.about, series.supply.example, series.adapter.method
        manifest["series"][key] = about
        versions |= about["libraries"]
        manifest["methods"][about["method"]] = {
            "summary": method.summary,
            "description": method.description,
            "baseline": method.baseline,
            "code": about["code"],
            **({"control": method.control} if method.control else {}),
        }
        if "dataset" in series.template.swept and about["dataset"] in manifest["datasets"]:
            continue  # The entry describes the dataset as it is named, where that has run.
        manifest["datasets"][about["dataset"]] = {
            "checksum": about["data"],
            "simulated": series.supply.simulate is not None,
            "task": data.task,
            "rows": len(data.y),
            "continuous": int((~data.categorical).sum()),
            "categorical": int(data.categorical.sum()),
            "description": registry.description(about["dataset"]),
            "notes": list(data.notes),
        }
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


def hardware() -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    pages = hasattr(os, "sysconf") and os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return {
        "processor": model[1] if model else platform.processor() or platform.machine(),
        "cores": os.cpu_count(),
        "memory_gib": round(pages / 2**30, 1) if pages else None,
        "system": f"{platform.system()} {platform.machine()}",
    }
