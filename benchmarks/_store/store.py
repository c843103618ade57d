"""A results folder: `run.json` describes series of tasks, and `raw/` holds a line for each task.

docs/results.md gives the format. Raising FORMAT needs a migration in `read_manifest`.
"""

import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from benchmarks._core.disk import write_atomically, writing
from benchmarks._core.errors import InputError, listing

from . import packing

FORMAT = 1
Record = dict[str, Any]

RIVALS = "rivals.jsonl"
_SPARE = ".run.json"  # a second copy of the manifest, in case the first is damaged
_START = b'{"study":"'  # how every line of ours begins
_SYNC_EVERY = 1  # seconds. A killed process loses nothing, and a power cut so much work.
_SECTIONS = {"runs": list, "series": dict, "datasets": dict, "methods": dict, "skipped": list}


@dataclass(frozen=True)
class Results:
    """All that a folder holds. `manifest` is its run.json."""

    manifest: dict[str, Any]
    records: dict[str, list[Record]]  # for each series, each task's latest record, by trial
    warnings: list[str]
    rivals: list[Record] = field(default_factory=list)  # packed series that `compare` brought

    def among_rivals(self) -> "Results":
        """The series that ran on the rivals' terms, then each rival that they do not replace."""
        if not self.rivals:
            return self
        terms = set(map(_terms, self.rivals))
        series = {
            key: about for key, about in self.manifest["series"].items() if _terms(about) in terms
        }
        records = {key: self.records[key] for key in series}
        methods = {
            about["method"]: self.manifest["methods"][about["method"]] for about in series.values()
        }
        entry_of = itemgetter("study", "dataset", "method", "engine")
        ran_here = {entry_of(about) for about in series.values() if "swept" not in about}
        signatures = {about["data"]: about.get("signature") for about in series.values()}
        for position, rival in enumerate(self.rivals):
            checksum = self.manifest["datasets"].get(rival["dataset"], {}).get("checksum")
            has_same_data = signatures.get(checksum) == rival["signature"]
            if has_same_data and entry_of(rival) not in ran_here:
                key = f"rival {position}"
                series[key] = rival | {"data": checksum}
                records[key] = packing.unpacked(rival)
                methods.setdefault(rival["method"], packing.declared(rival))
        manifest = self.manifest | {"series": series, "methods": methods}
        return _on_the_same_tables(Results(manifest, records, []))


def _on_the_same_tables(results: Results) -> Results:
    """Without the trials in which a method saw another table than a stored rival did.

    A drawn family takes its trials from many files, and any one of them may differ here.
    """
    series = results.manifest["series"]

    def trial_of(key: str, record: Record) -> tuple[str, str, int]:
        return series[key]["study"], series[key]["dataset"], record["trial"]

    tables_seen: dict[tuple[str, str, int], set[str]] = {}
    for key, records in results.records.items():
        for record in records:
            if "table" in record["detail"]:
                tables_seen.setdefault(trial_of(key, record), set()).add(record["detail"]["table"])
    differing = {trial for trial, tables in tables_seen.items() if len(tables) > 1}
    if not differing:
        return results
    kept = {
        key: [record for record in records if trial_of(key, record) not in differing]
        for key, records in results.records.items()
    }
    designs = listing(sorted({dataset for _, dataset, _ in differing}))
    count = len(differing)
    warning = f"The data differ here in {count} of the trials of {designs}, which are left out."
    return Results(results.manifest, kept, [warning])


def _terms(about: Record) -> str:
    """What two methods must share to be compared."""
    terms = itemgetter("study", "dataset", "seed", "options")(about)
    return json.dumps([*terms, about.get("swept", {}).get("dataset")], sort_keys=True)


def read(folder: Path) -> Results:
    """Everything current in a folder. This writes nothing, so it is safe during a run."""
    warnings: list[str] = []
    manifest = read_manifest(folder, warnings)
    if not manifest["series"]:
        raise InputError(f"{folder} holds no results. Give the folder that run wrote with --out.")
    latest: dict[str, dict[tuple[int, str], Record]] = {key: {} for key in manifest["series"]}
    for record in records(folder, warnings):
        current_version = manifest["series"].get(record["series"], {}).get("version")
        if record["version"] == current_version:
            latest[record["series"]][record["trial"], record["setting"]] = record
    ordered = {key: [tasks[task] for task in sorted(tasks)] for key, tasks in latest.items()}
    return Results(manifest, ordered, warnings, _rivals(folder / RIVALS, warnings))


def _rivals(path: Path, warnings: list[str]) -> list[Record]:
    lines = path.read_bytes().splitlines(keepends=True) if path.is_file() else []
    if not all(map(_intact, lines)):
        warnings.append(f"{path} is damaged, so rivals are missing. Repeat compare to restore it.")
    return [json.loads(line) for line in lines if _intact(line)]


def read_manifest(folder: Path, warnings: list[str]) -> dict[str, Any]:
    """A folder's run.json, or an empty one. If the spare copy serves, `warnings` gains a line."""
    path = folder / "run.json"
    manifest = _load(path)
    if manifest is not None:
        return manifest
    if spare := _load(folder / _SPARE):
        warnings.append(f"{path} is damaged or missing, so its spare copy is used.")
        return spare
    if path.exists():
        raise InputError(
            f"{path} is damaged, or is not from debias-bench. Choose another --out; or move that "
            "file away and repeat your run commands, which will find their results in raw/."
        )
    return {"format": FORMAT} | {name: kind() for name, kind in _SECTIONS.items()}


def _load(path: Path) -> dict[str, Any] | None:
    """The manifest in a file. None if the file is missing, damaged or not ours."""
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None
    if not isinstance(manifest, dict) or not isinstance(manifest.get("format"), int):
        return None
    if manifest["format"] > FORMAT:
        raise InputError(
            f"{path.parent} is in format {manifest['format']}, newer than this release's {FORMAT}. "
            "Upgrade debias-bench, or choose another folder."
        )
    is_complete = all(isinstance(manifest.get(name), kind) for name, kind in _SECTIONS.items())
    return manifest if is_complete else None


def is_ours(path: Path) -> bool:
    """Whether a file has a line with our checksum, or begins as ours do, even if cut short."""
    with path.open("rb") as file:
        first = file.readline()
        begins_as_ours = _START.startswith(first[: len(_START)])
        return begins_as_ours or any(map(_intact, chain([first], file)))


def _raw(folder: Path) -> list[Path]:
    """Our files in raw/. That of a study in the manifest counts even if all of it is damaged."""
    held = studies_of(read_manifest(folder, []))
    paths = sorted(folder.glob("raw/*.jsonl"))
    return [path for path in paths if path.stem in held or is_ours(path)]


def records(folder: Path, warnings: list[str]) -> Iterator[Record]:
    """Every intact line of raw/, of any version. A damaged file adds a line to `warnings`."""
    for path in _raw(folder):
        damaged = 0
        with path.open("rb") as file:
            for line in file:
                if _intact(line):
                    yield json.loads(line)
                else:
                    damaged += 1
        if damaged:
            warnings.append(f"{path} has {damaged} damaged lines. Run again to recompute them.")


def studies_of(manifest: dict[str, Any]) -> set[str]:
    return {about["study"] for about in manifest["series"].values()}


def still_skipped(manifest: dict[str, Any]) -> list[dict[str, str]]:
    """The skips whose method or dataset has no series in that study."""
    present = {
        (about["study"], about[kind])
        for about in manifest["series"].values()
        for kind in ("method", "dataset")
    }
    return [skip for skip in manifest["skipped"] if (skip["study"], skip["name"]) not in present]


def unsealed(record: Record) -> Record:
    """A record that was read, as it can be stored again."""
    return {name: value for name, value in record.items() if name != "crc"}


def _encode(record: Record) -> bytes:
    """A record as a line of JSON, whose last field is a checksum of all that stands before it."""
    body = json.dumps(record, separators=(",", ":"), allow_nan=False).encode()[:-1]
    return body + _seal(body)


def _seal(body: bytes) -> bytes:
    return b',"crc":"x%08x"}\n' % zlib.crc32(body)


def _intact(line: bytes) -> bool:
    """Whether a line ends in the checksum of the rest."""
    line = line.replace(b"\r\n", b"\n")  # Git may have given it Windows' line end.
    seal_length = len(_seal(b""))
    return line[-seal_length:] == _seal(line[:-seal_length])


class Store:
    """The one writer of a folder. Entering it locks the folder, and moves damaged lines aside."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.warnings: list[str] = []
        self._files: dict[str, IO[bytes]] = {}
        self._synced_at = time.monotonic()
        self._exits = ExitStack()

    def __enter__(self) -> "Store":
        read_manifest(self.folder, [])  # Refuse a foreign or newer folder before touching it.
        with writing(self.folder), ExitStack() as exits:
            (self.folder / "raw").mkdir(parents=True, exist_ok=True)
            try:
                exits.enter_context(FileLock(self.folder / ".lock", timeout=0))
            except Timeout:
                raise InputError(
                    f"Another run is writing to {self.folder}. Wait, or choose another --out."
                ) from None
            self.manifest = read_manifest(self.folder, self.warnings)
            for path in _raw(self.folder):
                self._repair(path)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):
            self._sync()
        self._exits.close()

    def save_manifest(self) -> None:
        content = json.dumps(self.manifest, indent=1).encode()
        with writing(self.folder):
            for name in (_SPARE, "run.json"):
                write_atomically(self.folder / name, content, durable=True)

    def save_rivals(self, packed: list[Record]) -> None:
        """A copy, so that the folder shows the same board in any later release."""
        with writing(self.folder):
            write_atomically(self.folder / RIVALS, b"".join(map(_encode, packed)))

    def add(self, record: Record) -> None:
        """Append one line. Its checksum makes it count wholly or not at all."""
        with writing(self.folder):
            if record["study"] not in self._files:
                path = self.folder / "raw" / f"{record['study']}.jsonl"
                self._files[record["study"]] = self._exits.enter_context(path.open("ab", 0))
            file = self._files[record["study"]]
            line = _encode(record)
            end = file.seek(0, os.SEEK_END)
            try:
                while line:
                    n_written = file.write(line)
                    line = line[n_written:]
            except BaseException:
                file.truncate(end)
                raise
            if time.monotonic() - self._synced_at > _SYNC_EVERY:
                self._sync()

    def _sync(self) -> None:
        for file in self._files.values():
            os.fsync(file.fileno())
        self._synced_at = time.monotonic()

    def _repair(self, path: Path) -> None:
        """Move damaged lines aside, so that the file is valid and their tasks run again."""
        with path.open("rb") as file:
            damaged = [line for line in file if not _intact(line)]
        if not damaged:
            return
        aside = self.folder / "damaged" / f"{path.stem}.{time.time_ns()}.txt"
        write_atomically(aside, b"".join(damaged), durable=True)
        with path.open("rb") as file:
            intact = b"".join(line for line in file if _intact(line))
        write_atomically(path, intact, durable=True)
        self.warnings.append(
            f"{path} had {len(damaged)} damaged lines. They are kept in {aside}, and their tasks "
            "count as missing."
        )
