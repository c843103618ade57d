"""Code a column of text as levels, treating slips of typing as the level that was meant."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from benchmarks._core.errors import listing
from benchmarks._core.notes import Note

from . import spellings
from .column import Column


def as_levels(column: Column, notes: list[str], as_typed: bool) -> Column:
    """Levels in alphabetical order, with words like NA last, where a blank would be."""
    encoded = pc.dictionary_encode(column.values)
    found, indices = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    counts = Counter(dict(zip(found, np.bincount(indices).tolist(), strict=True)))
    usual: dict[str, str] = {}
    meant = {
        text: text if as_typed else usual.setdefault(_key(text), text)
        for text, _ in counts.most_common()
        if text not in spellings.BLANKS
    }
    if slips := [f"{text!r} as {level!r}" for text, level in meant.items() if text != level]:
        notes.append(
            Note(
                f"{column.name}: read {listing(slips, 3)}.",
                "reread",
                "Name the column as categorical to keep such spellings apart.",
            )
        )
    levels = sorted(set(meant.values()), key=_alphabetical)
    code = {level: position for position, level in enumerate(levels)}
    codes = np.array([code[meant[text]] if text in meant else -1 for text in found], dtype=int)
    return replace(column, kind="levels", values=codes[indices], levels=tuple(levels))


def _key(text: str) -> str:
    """The same for spellings that differ in Unicode form, spacing, case or a closing full stop.

    Case can carry meaning in short codes and inside words, as in the genotypes Aa and AaBb.
    """
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    word = text.removesuffix(".")
    ordinary = word in (word.lower(), word.upper(), word.capitalize(), word.title())
    is_word = len(word) > 2 and len(set(word.lower())) > 1 or word.lower() == "no"
    return word.casefold() if ordinary and is_word else text


def _alphabetical(level: str) -> tuple[bool, float, str, str]:
    folded = level.casefold()
    leading = re.match(r"[0-9]+", folded)
    last = folded in spellings.ABSENT_WORDS and folded != "none"
    return last, float(leading[0]) if leading else np.inf, folded, level
