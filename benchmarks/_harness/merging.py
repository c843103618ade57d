"""Joining results folders. They are only read, and a trial that several hold counts once."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks._core.errors import InputError, say
from benchmarks._store import store
from benchmarks._store.store import Record, Results, Store

from .folder import claim

_REMEDY = "Run them again with one version, so that they agree. Nothing was written."


def _refuse_clashes(every: dict[Path, Results]) -> None:
    """A version covers the data, the code and the libraries, so two are never averaged."""
    first: dict[str, tuple[Path, Record]] = {}
    codes: dict[str, tuple[Path, str]] = {}
    for folder, results in every.items():
        for key, about in results.manifest["series"].items():
            place, earlier = first.setdefault(key, (folder, about))
            if earlier["version"] != about["version"]:
                parts = ("data", "code", "libraries")
                what = [part for part in parts if earlier.get(part) != about.get(part)]
                raise InputError(
                    f"{place} and {folder} hold different versions of {about['method']} on "
                    f"{about['dataset']} in {about['study']}: their "
                    f"{' and '.join(what) or 'releases of debias-bench'} differ. {_REMEDY}"
                )
        for method, about in results.manifest["methods"].items():
            place, code = codes.setdefault(method, (folder, about["code"]))
            if code != about["code"]:
                raise InputError(
                    f"{place} and {folder} hold different versions of {method}: their code "
                    f"differs. {_REMEDY}"
                )


def _join(whole: dict[str, Any], part: dict[str, Any]) -> None:
    for name in ("series", "datasets", "methods"):
        whole[name] |= {key: own for key, own in part[name].items() if key not in whole[name]}
    for name in ("runs", "skipped"):
        whole[name] += [own for own in part[name] if own not in whole[name]]


def merge(folders: Sequence[Path], out: Path) -> None:
    """Add the folders' results to `out`. A success beats a failure."""
    if out.resolve() in {folder.resolve() for folder in folders}:
        raise InputError(f"{out} is one of the folders to merge. Choose a new one for --out.")
    every = {folder: store.read(folder) for folder in folders}
    if store.read_manifest(out, [])["series"]:
        every = {out: store.read(out)} | every
    _refuse_clashes(every)
    claim(out, {name for own in every.values() for name in store.studies_of(own.manifest)})
    status: dict[tuple[str, int, str], str] = {}
    with Store(out) as target:
        for results in every.values():
            _join(target.manifest, results.manifest)
        target.manifest["skipped"] = store.still_skipped(target.manifest)
        target.save_manifest()
        for folder, results in every.items():
            for record in (record for own in results.records.values() for record in own):
                task = record["series"], record["trial"], record["setting"]
                if status.get(task) not in ("ok", record["status"]):
                    status[task] = record["status"]
                    if folder != out:
                        target.add(store.unsealed(record))
            if results.rivals and folder != out:
                target.save_rivals(list(map(store.unsealed, results.rivals)))
    for warning in (warning for results in every.values() for warning in results.warnings):
        say(f"Warning: {warning}")
