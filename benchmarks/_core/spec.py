"""Specs such as `rf[n_estimators=500]`: a name, then optional parameters in brackets."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from benchmarks._core.errors import InputError

_WORDS = {"true": True, "false": False, "none": None}
_OPENING = re.compile(r"\[\s*[A-Za-z_]\w*\s*=")
_PAIR = re.compile(r"\s*([A-Za-z_]\w*)\s*=\s*(.*?)\s*", re.DOTALL)
_QUOTED = re.compile(r"""\s*\w+\s*=\s*(?:"[^"]*"|'[^']*')\s*(?=,|$)""")


@dataclass(frozen=True)
class Spec:
    """A spec's whole `text`, its `name`, and in `raw` each parameter's value as it was typed."""

    text: str
    name: str
    raw: dict[str, str]

    @property
    def params(self) -> dict[str, Any]:
        return {key: literal(value) for key, value in self.raw.items()}

    @property
    def identity(self) -> str:
        return identity(self.name, self.params)


def identity(name: str, params: Mapping[str, Any]) -> str:
    """The same for every spelling of one spec."""
    return f"{name}{sorted(params.items()) or ''}"


def parse(text: str) -> Spec:
    """Split a spec into its name and parameters. A file's name may hold brackets of its own."""
    text = text.strip()
    openings = [m.start() for m in _OPENING.finditer(text) if _closes_at_end(text[m.start() :])]
    if not openings:
        if "[" in text and not text.startswith("file:"):
            raise _malformed(text)
        return Spec(text, text, {})
    raw: dict[str, str] = {}
    for part in _split(text[openings[0] + 1 : -1]):
        pair = _PAIR.fullmatch(part)
        if pair is None:
            raise _malformed(text)
        key, value = pair.groups()
        if key in raw:
            raise InputError(f"{text!r} sets {key} twice. Keep one.")
        raw[key] = value
    return Spec(text, text[: openings[0]].strip(), raw)


def amended(text: str, params: Mapping[str, Any]) -> str:
    """The spec with those parameters, in place of any that it sets."""
    spec = parse(text)
    if not params:
        return text
    raw = dict(spec.raw)
    for key, value in params.items():
        raw[key] = f"'{value}'" if isinstance(value, str) else str(value)
    pairs = ",".join(f"{key}={value}" for key, value in raw.items())
    return f"{spec.name}[{pairs}]"


def literal(text: str) -> Any:
    """A parameter's value: a number, a fraction such as 1/3, True, False, None or else text."""
    if text.casefold() in _WORDS:
        return _WORDS[text.casefold()]
    if fraction := re.fullmatch(r"(\d+)/(0*[1-9]\d*)", text):
        return int(fraction[1]) / int(fraction[2])
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        return float(text)
    return unquoted(text)


def unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if is_quoted else text


def _closes_at_end(text: str) -> bool:
    """Whether the bracket that opens `text` is closed by its last character."""
    text = re.sub(r"""=\s*("[^"]*"|'[^']*')""", "=", text)
    depth = 0
    for position, character in enumerate(text):
        depth += (character == "[") - (character == "]")
        if depth == 0:
            return position == len(text) - 1
    return False


def _split(text: str) -> Iterator[str]:
    """Split at each comma that starts another KEY=, leaving quoted values whole."""
    while text:
        quoted = _QUOTED.match(text)
        begin = quoted.end() if quoted else 0
        comma = re.search(r",(?=\s*[A-Za-z_]\w*\s*=)", text[begin:])
        end = begin + comma.start() if comma else len(text)
        yield text[:end]
        text = text[end + 1 :]


def _malformed(text: str) -> InputError:
    return InputError(f"Cannot read {text!r}. Write NAME or 'NAME[KEY=VALUE,KEY=VALUE]'.")
