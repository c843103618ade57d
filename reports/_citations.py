"""The works behind the methods and data of a folder, as a table and as BibTeX.

A docstring or a dataset's note cites one of `_references.toml` by its name there. Any other work
stands, whole, in a docstring's section of References.
"""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from benchmarks import __version__
from benchmarks.kit import listing
from benchmarks.tables import Tables

from . import _latex_text
from ._methods import stem
from ._table import Table

_SECTION = re.compile(r"^References\n-+\n(.*?)(?=^\S.*\n-{3,}$|\Z)", re.MULTILINE | re.DOTALL)
_TYPES = {"journal": "article", "booktitle": "inproceedings", "howpublished": "misc"}
_IPSS = ("Melikechi and Miller 2026", "Melikechi et al. 2025")


@dataclass(frozen=True)
class Work:
    key: str
    text: str
    fields: tuple[tuple[str, str], ...]  # BibTeX's
    kind: str = "misc"


def _work(name: str, fields: dict[str, str]) -> Work:
    place = next(own for own in _TYPES if own in fields)
    people = "; ".join(fields["author"].split(" and ")).replace("; others", " et al.")
    venue = f"{fields[place]} {fields.get('volume', '')}".strip()
    text = f"{people} ({fields['year']}). {fields['title']}. {venue}.".replace("?.", "?")
    text += f" doi:{fields['doi']}" if "doi" in fields else ""
    key = name.split()[0].lower() + fields["year"]
    return Work(key, text, tuple(fields.items()), _TYPES[place])


@cache
def known() -> dict[str, Work]:
    text = (files(__package__) / "_references.toml").read_text(encoding="utf-8")
    return {name: _work(name, entry) for name, entry in tomllib.loads(text).items()}


def _own(run: Mapping[str, Any]) -> Work:
    """The version that made a run."""
    fields = {
        "author": "The debias-bench developers",
        "title": "debias-bench: A benchmark harness for methods that debias variable importance",
        "howpublished": f"Software, version {run['versions'].get('debias-bench', __version__)}",
        "year": run["started"][:4],
    }
    return _work("debias-bench", fields)


def _cited(description: str, notes: Sequence[str] = ()) -> Iterator[Work]:
    words = " ".join(" ".join([_SECTION.sub("", description), *notes]).split())
    yield from (work for name, work in known().items() if re.search(rf"\b{re.escape(name)}", words))
    for section in _SECTION.findall(description):
        for entry in filter(str.strip, re.split(r"\n(?=\S)", section)):  # It may run on, indented.
            text = " ".join(re.sub(r"^\.\. \[\w+\]", "", entry).split())
            digest = hashlib.sha256(json.dumps([text]).encode()).hexdigest()
            yield Work(f"work{digest[:6]}", text, (("note", text),))


def _citations(tables: Tables) -> dict[Work, list[str]]:
    """Each work, with the methods and datasets that rest on it."""
    users: dict[Work, dict[str, None]] = {}

    def add(works: Iterable[Work], user: str) -> None:
        for work in works:
            users.setdefault(work, {})[user] = None

    if "started" in (run := tables.manifest["runs"][-1]):  # The stored board is no run.
        add([_own(run)], "this report")
    if tables.uses_ipss:
        add((known()[name] for name in _IPSS), "selection by IPSS")
    for entry in tables.entries.values():
        add(_cited(entry.description), stem(entry.spec))
    for name, about in tables.manifest["datasets"].items():
        add(_cited(about.get("description", ""), about.get("notes", ())), stem(name))
    return {work: list(users[work]) for work in sorted(users, key=lambda work: work.text)}


def table(tables: Tables) -> Table:
    rows = [[work.text, listing(users, 3)] for work, users in _citations(tables).items()]
    return Table("To cite", ["work", "for"], rows, "references.bib has them for BibTeX.")


def bibtex(tables: Tables) -> str:
    return entries(_citations(tables))


def entries(works: Iterable[Work]) -> str:
    def field(name: str, value: str) -> str:
        # BibTeX counts braces even after a backslash. Inner ones keep a title or a group's name.
        text = (
            value if name == "doi" else _latex_text.text(value.replace("{", "(").replace("}", ")"))
        )
        whole = name == "title" or (name == "author" and "," not in value)
        return f"  {name} = {{{{{text}}}}},\n" if whole else f"  {name} = {{{text}}},\n"

    return "\n".join(
        f"@{work.kind}{{{work.key},\n{''.join(field(*each) for each in work.fields)}}}\n"
        for work in works
    )
