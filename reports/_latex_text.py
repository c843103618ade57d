"""Any text as LaTeX that compiles with no package."""

import re
import unicodedata

from benchmarks.kit import printable

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # These bind to a \\ before.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l"}
_LETTERS |= {"Ł": "L", "ı": "i", "–": "textendash", "—": "textemdash", "…": "dots", "£": "pounds"}
_SYMBOLS = {"±": r"\pm", "×": r"\times", "≤": r"\leq", "≥": r"\geq", "−": "-", "°": r"^\circ"}
_SYMBOLS |= {"²": "^2", "³": "^3", "µ": r"\mu", "’": "'"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"  # The others look like Latin letters.
# By their combining characters: those that TeX's default fonts can set.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307", "`'^~=u.", strict=True))
_ACCENTS |= dict(zip("\u0308\u030a\u030b\u030c\u0323\u0327", '"rHvdc', strict=True))


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter.isupper() else name.lower()


def _character(character: str) -> str:
    if character.isascii():
        return _ESCAPES.get(character, character)
    if character in _LETTERS:
        return rf"{{\{_LETTERS[character]}}}"
    if character in _SYMBOLS:
        return f"${_SYMBOLS[character]}$"
    if character in _GREEK:
        return rf"$\{_greek(character)}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"{{\{_ACCENTS[marks[0]]}{{{base}}}}}"
    # XeLaTeX and LuaLaTeX take it as it is. pdfLaTeX has no glyph, and shows its code.
    code = text(f"<U+{ord(character):04X}>")
    return rf"\ifdefined\Umathcode {character}\else{code}\fi{{}}"


def text(words: str) -> str:
    composed = unicodedata.normalize("NFC", printable(words))
    return re.sub("-(?=-)", "-{}", "".join(map(_character, composed)))
