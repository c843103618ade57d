"""Joining results folders. They are only read, and a trial that several hold counts once."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from benchmarks._core.errors import InputError, say
from benchmarks._store import store
from benchmarks._store.store import Record, Results, Store

from .folder import claim

_REMEDY = "Run them again with one version, so that they agree. Nothing was written."


def _refuse_clashes(by_folder: dict[Path, Results]) -> None:
    """A version covers the data, the code and the libraries, so two are never averaged."""
    first_series: dict[str, tuple[Path, Record]] = {}
    first_code: dict[str, tuple[Path, str]] = {}
    for folder, results in by_folder.items():
        for key, about in results.manifest["series"].items():
            first_folder, earlier = first_series.setdefault(key, (folder, about))
            if earlier["version"] != about["version"]:
                raise InputError(
                    f"{first_folder} and {folder} hold different versions of {about['method']} on "
                    f"{about['dataset']} in {about['study']}: their "
                    f"{_what_differs(earlier, about)} differ. {_REMEDY}"
                )
        for method, about in results.manifest["methods"].items():
            first_folder, code = first_code.setdefault(method, (folder, about["code"]))
            if code != about["code"]:
                raise InputError(
                    f"{first_folder} and {folder} hold different versions of {method}: their code "
                    f"differs. {_REMEDY}"
                )


def _what_differs(first: Record, second: Record) -> str:
    parts = [part for part in ("data", "code", "libraries") if first.get(part) != second.get(part)]
    return " and ".join(parts) or "releases of debias-bench"


def _join(whole: dict[str, Any], part: dict[str, Any]) -> None:
    """Add to a manifest the entries of another that it lacks."""
    for name in ("series", "datasets", "methods"):
        for key, entry in part[name].items():
            whole[name].setdefault(key, entry)
    for name in ("runs", "skipped"):
        whole[name] += [entry for entry in part[name] if entry not in whole[name]]


def _copy_tasks(by_folder: dict[Path, Results], target: Store) -> None:
    """Store each task once, or twice where a success follows a failure."""
    statuses: dict[tuple[str, int, str], str] = {}
    for folder, results in by_folder.items():
        is_target = folder == target.folder
        for record in chain.from_iterable(results.records.values()):
            task = (record["series"], record["trial"], record["setting"])
            if statuses.get(task) in ("ok", record["status"]):
                continue
            statuses[task] = record["status"]
            if not is_target:
                target.add(store.unsealed(record))
        if results.rivals and not is_target:
            target.save_rivals(list(map(store.unsealed, results.rivals)))


def merge(folders: Sequence[Path], out: Path) -> None:
    """Add the results of `folders` to the folder `out`. A success beats a failure."""
    if out.resolve() in {folder.resolve() for folder in folders}:
        raise InputError(f"{out} is one of the folders to merge. Choose a new one for --out.")
    by_folder = {folder: store.read(folder) for folder in folders}
    if store.read_manifest(out, [])["series"]:
        by_folder = {out: store.read(out)} | by_folder
    _refuse_clashes(by_folder)
    manifests = [results.manifest for results in by_folder.values()]
    claim(out, {study for manifest in manifests for study in store.studies_of(manifest)})
    with Store(out) as target:
        for manifest in manifests:
            _join(target.manifest, manifest)
        target.manifest["skipped"] = store.still_skipped(target.manifest)
        target.save_manifest()
        _copy_tasks(by_folder, target)
    for results in by_folder.values():
        for warning in results.warnings:
            say(f"Warning: {warning}")
