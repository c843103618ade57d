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

from benchmarks._results import digest
from benchmarks.kit import listing

from ._table import Table, latex_text

_SECTION = re.compile(r"^References\n-+\n(.*?)(?=^\S.*\n-{3,}$|\Z)", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Work:
    key: str
    text: str
    fields: tuple[tuple[str, str], ...]  # BibTeX's


def _known(name: str, authors: str, title: str, venue: str) -> Work:
    year = "".join(re.findall(r"\d{4}", name))
    people = "; ".join(authors.split(" and ")).replace("; others", " et al.")
    text = f"{people}{f' ({year}).' * bool(year)} {title.rstrip('.')}. {venue}.".replace("?.", "?")
    fields = {"author": authors, "title": title, "howpublished": venue, "year": year}
    return Work(name.split()[0].lower() + year, text, tuple(f for f in fields.items() if f[1]))


@cache
def known() -> dict[str, Work]:
    text = (files(__package__) / "_references.toml").read_text(encoding="utf-8")
    return {name: _known(name, *entry) for name, entry in tomllib.loads(text).items()}


def _cited(about: dict[str, Any]) -> Iterator[Work]:
    description = about.get("description", about.get("summary", ""))
    words = " ".join(" ".join([_SECTION.sub("", description), *about.get("notes", ())]).split())
    yield from (work for name, work in known().items() if re.search(rf"\b{re.escape(name)}", words))
    for section in _SECTION.findall(description):
        for entry in filter(str.strip, re.split(r"\n(?=\S)", section)):  # It may run on, indented.
            text = " ".join(re.sub(r"^\.\. \[\w+\]", "", entry).split())
            yield Work(f"work{digest(text)[:6]}", text, (("note", text),))


def citations(*manifests: dict[str, Any]) -> dict[Work, list[str]]:
    """Each work, with the methods and datasets that rest on it."""
    found: dict[Work, dict[str, None]] = {}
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
        # BibTeX counts braces even after a backslash. Inner ones keep a title's capitals.
        text = latex_text(value.replace("{", "(").replace("}", ")"))
        return f"  {name} = {{{{{text}}}}},\n" if name == "title" else f"  {name} = {{{text}}},\n"

    return "\n".join(
        f"@misc{{{work.key},\n{''.join(field(*each) for each in work.fields)}}}\n" for work in works
    )
