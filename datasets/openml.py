"""OpenML (Vanschoren et al. 2014)."""

import json
import uuid
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import benchmarks
from benchmarks import Dataset, InputError, kit
from benchmarks.kit import DataFolder, Note, listing

from . import _openml_api as api
from ._download import Remote, obtain

_PAPER_DROPS = {6332: ["timestamp", "cylinder_number"]}  # a date and an identifier


def _about(sidecar: Path) -> dict[str, Any] | None:
    try:
        return dict(json.loads(sidecar.read_text())) if sidecar.exists() else None
    except (ValueError, TypeError):
        raise InputError(
            f"{sidecar} is corrupt. Delete it and its ARFF file so that both are downloaded again."
        ) from None


def _default_target(number: int, named: str | None, columns: list[str]) -> str:
    if named in columns:
        return str(named)
    several = named and "," in named
    has = f"several targets ({named})" if several else "no default target"
    raise InputError(
        f"OpenML's dataset {number} has {has}. Name one, as in 'openml:{number}[target=COLUMN]'. "
        f"Its columns are {listing(columns, 30)}."
    )


@benchmarks.source("openml", examples=["openml:31", "openml:1494", "openml:6332"])
def load(name: str, folder: DataFolder, target: str | None = None) -> Dataset:
    """Any OpenML dataset, by id (Vanschoren et al. 2014)."""
    if not (name.isascii() and name.isdigit()):
        raise InputError(f"{name!r} is no OpenML id. Write a number, such as openml:31.")
    number = int(name)
    sidecar = folder.path / "openml" / f"{number}.json"

    expected_rows = None

    def locate() -> list[Remote]:
        nonlocal expected_rows
        found = api.description(number)
        first = {key: values[0] for key, values in found.items()}
        listed = ",".join([*found.get("ignore_attribute", ()), *found.get("row_id_attribute", ())])
        about = {
            "target": first.get("default_target_attribute"),
            "ignore": [each.strip(' "') for each in listed.split(",") if each],
            "status": first.get("status"),
        }
        sidecar.parent.mkdir(parents=True, exist_ok=True)
        draft = sidecar.with_suffix(f".{uuid.uuid4().hex}.tmp")
        draft.write_text(json.dumps(about))
        draft.replace(sidecar)
        remotes = [Remote(first["url"], first.get("md5_checksum"))] if first.get("url") else []
        if first.get("parquet_url"):
            remotes.append(Remote(first["parquet_url"], convert=partial(api.as_arff, number)))
        if not first.get("md5_checksum"):  # Nothing else would show a file that was cut short.
            expected_rows = api.rows(number)
        return remotes

    def read(path: Path) -> Any:
        table = kit.read_table(path)
        if expected_rows and len(table.rows) < expected_rows:
            raise ValueError(f"it has {len(table.rows)} rows, where OpenML lists {expected_rows}")
        return table

    table = obtain(folder, f"openml/{number}.arff", locate, read)
    about, notes = _about(sidecar), [f"From OpenML, dataset {number}."]
    if about is None:  # A file put there by hand. ARFF itself does not say which is the target.
        about = {"target": table.names[-1]}
        if target is None:
            notes.append(
                f"The target is the last column, {table.names[-1]}; target= names another."
            )
    if about.get("status") == "deactivated":
        notes.append(
            Note(f"OpenML has deactivated dataset {number}. Look for a newer version.", "doubt")
        )
        warnings.warn(notes[-1], stacklevel=2)
    others = [each.strip() for each in (about.get("target") or "").split(",")]
    target = target or _default_target(number, about.get("target"), table.names)
    unwanted = [
        *_PAPER_DROPS.get(number, about.get("ignore", [])),
        *(others if len(others) > 1 else ()),
    ]
    drop = [
        each for each in unwanted if each in table.names and each.casefold() != target.casefold()
    ]
    data = kit.to_dataset(table, target, task="declared", drop=drop, screen=False)
    return replace(data, notes=(*notes, *data.notes))
