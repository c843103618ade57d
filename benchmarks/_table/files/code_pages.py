"""Which code page a text is in, when it is not UTF-8."""

import re
import unicodedata

from benchmarks._core.notes import Note

_OTHERS = ["cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp850", "mac_roman"]
# The accented letters of each language that a code page serves.
_WESTERN = (
    "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "áâãàçéêíóôõú", "àèéìòù", "åæøäöéüšž", "áðéíóúýþæö",
    "äöõüšž",
)  # fmt: skip
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_SIGNS = set("°µ€£–—‘’“”„«»±×§\u00a0")  # that both code pages have, or any language uses
_NOT_WESTERN = re.compile(r"[ìù][^\W\d]|\bè[^\W\d]{2}")  # Those letters end a word, and start none.


def _fits(text: str, alphabets: tuple[str, ...]) -> bool:
    letters = {character for character in text.lower() if not character.isascii()} - _SIGNS
    return any(letters <= set(alphabet) for alphabet in alphabets)


def guess(sample: bytes) -> tuple[str, str]:
    """The code page, and a note that names any other that it could well be.

    Detectors misjudge a few accented letters, so Windows-1252 and 1250 are told apart by whether
    the letters make the alphabet of one language.
    """
    from charset_normalizer import from_bytes

    western, central = (sample.decode(page, "replace") for page in ("cp1252", "cp1250"))
    close = western != central and _fits(central, _CENTRAL) and not _odd(central, latin=False)
    if close:
        plausible = _fits(western, _WESTERN) and not (
            _odd(western) or _NOT_WESTERN.search(western.lower())
        )
        page, other = ("cp1252", "cp1250") if plausible else ("cp1250", "cp1252")
        text = f"Not UTF-8, so read as {page}, though it could be {other}."
        return page, Note(f"{text} If names look wrong, add --encoding {other}.", "doubt")
    page = "cp1252"
    if _odd(western):
        guesses = from_bytes(sample, cp_isolation=_OTHERS)
        pages = (own.encoding for own in guesses if not _odd(str(own), latin=False))
        page = next(pages, "latin-1" if "\ufffd" in western else "cp1252")
    return page, f"Not UTF-8, so read as {page}. If names look wrong, give the encoding."


def _odd(text: str, latin: bool = True) -> bool:
    """Whether words hold symbols, capitals in the middle, or long runs of accented letters."""
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii():
            continue
        symbol = unicodedata.category(letter) in ("So", "No", "Sc", "Sk", "Sm", "Pi", "Ps")
        if letter == "\ufffd" or (symbol and before.isalpha() and after.isalpha()):
            return True
        if letter.isupper() and before.islower() and before.isascii():
            return True
        if latin and all(c.isalpha() and not c.isascii() for c in (before, letter, after)):
            return True
    return False
