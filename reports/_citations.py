"""The works behind the methods and data of a folder, as a table and as BibTeX.

A docstring or a dataset's note cites one of `_references.toml` by its name there. Any other work
stands, whole, in a docstring's section of References.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from benchmarks import __version__
from benchmarks._results import Results, digest
from benchmarks.kit import listing

from . import _latex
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


def _own(run: dict[str, Any]) -> Work:
    """The version that made a run."""
    fields = {
        "author": "The debias-bench developers",
        "title": "debias-bench: A benchmark harness for methods that debias variable importance",
        "howpublished": f"Software, version {run['versions'].get('debias-bench', __version__)}",
        "year": run["started"][:4],
    }
    return _work("debias-bench", fields)


def _cited(about: dict[str, Any]) -> Iterator[Work]:
    description = about.get("description", about.get("summary", ""))
    words = " ".join(" ".join([_SECTION.sub("", description), *about.get("notes", ())]).split())
    yield from (work for name, work in known().items() if re.search(rf"\b{re.escape(name)}", words))
    for section in _SECTION.findall(description):
        for entry in filter(str.strip, re.split(r"\n(?=\S)", section)):  # It may run on, indented.
            text = " ".join(re.sub(r"^\.\. \[\w+\]", "", entry).split())
            yield Work(f"work{digest(text)[:6]}", text, (("note", text),))


def citations(results: Results) -> dict[Work, list[str]]:
    """Each work, with the methods and datasets that rest on it."""
    whole, found = results.among_rivals(), dict[Work, dict[str, None]]()
    manifests = results.manifest, whole.manifest
    for run in results.manifest["runs"][-1:]:
        found[_own(run)] = {"this report": None}
    for record in (own[0] for own in (*results.records.values(), *whole.records.values()) if own):
        for name in _IPSS if record["detail"].get("procedure") == "ipss" else ():
            found.setdefault(known()[name], {})["selection by IPSS"] = None
    for entries in (manifest[kind] for kind in ("methods", "datasets") for manifest in manifests):
        for name, about in entries.items():
            for work in _cited(about):
                found.setdefault(work, {})[name.partition("[")[0]] = None
    return {work: list(found[work]) for work in sorted(found, key=lambda work: work.text)}


def table(works: dict[Work, list[str]]) -> Table:
    rows = [[work.text, listing(users, 3)] for work, users in works.items()]
    return Table("To cite", ["work", "for"], rows, "references.bib has them for BibTeX.")


def bibtex(works: dict[Work, list[str]]) -> str:
    def field(name: str, value: str) -> str:
        # BibTeX counts braces even after a backslash. Inner ones keep a title or a group's name.
        text = value if name == "doi" else _latex.text(value.replace("{", "(").replace("}", ")"))
        whole = name == "title" or (name == "author" and "," not in value)
        return f"  {name} = {{{{{text}}}}},\n" if whole else f"  {name} = {{{text}}},\n"

    return "\n".join(
        f"@{work.kind}{{{work.key},\n{''.join(field(*each) for each in work.fields)}}}\n"
        for work in works
    )
