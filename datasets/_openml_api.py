"""What OpenML says of a dataset. The package's own calls have no time-out."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from benchmarks import InputError

from ._download import Transient, receive, require_success

Fields = dict[str, list[str]]  # the texts within an element, by tag

_ERRORS = {  # OpenML sends its own codes under HTTP 412.
    "111": "OpenML has no dataset {}. Check the id.",
    "112": "OpenML's dataset {} is private. Download it by hand into the data folder.",
}
_OVERLOADED = "107"


def _fields(parent: ElementTree.Element) -> Fields:
    fields: Fields = {}
    for element in parent:
        fields.setdefault(element.tag.rpartition("}")[2], []).append((element.text or "").strip())
    return fields


def _ask(what: str, number: int) -> tuple[str, ElementTree.Element]:
    """The address, and the reply, which is empty if it is no XML."""
    import openml

    url = f"{openml.config.server.rstrip('/')}/{what}/{number}"
    with io.BytesIO() as body:
        status = receive(url, body, {"api_key": key} if (key := openml.config.apikey) else None)
        try:
            reply = ElementTree.fromstring(body.getvalue())
        except ElementTree.ParseError:
            reply = ElementTree.Element("nothing")
    code = _fields(reply).get("code", [""])[0]
    if code in _ERRORS:
        raise InputError(_ERRORS[code].format(number))
    require_success(503 if code == _OVERLOADED else status, url)
    return url, reply


def description(number: int) -> Fields:
    url, reply = _ask("data", number)
    fields = _fields(reply)
    if not any(fields.get("url", []) + fields.get("parquet_url", [])):
        raise Transient(f"{url} did not send a description. Try again later.")
    return fields


def _listed(what: str, number: int) -> dict[str, Fields]:
    """A dataset's features or qualities, by name. OpenML has not worked them out for every one."""
    with suppress(InputError):
        entries = map(_fields, _ask(f"data/{what}", number)[1])
        return {entry["name"][0]: entry for entry in entries if "name" in entry}
    return {}


def rows(number: int) -> int | None:
    count = _listed("qualities", number).get("NumberOfInstances", {}).get("value", [""])[0]
    return int(float(count)) if count else None


def _attribute(column: Any, feature: Fields) -> tuple[Any, list[Any]]:
    """A column's type and cells, as in ARFF. Parquet may hold a nominal one as numbers or flags."""
    import pandas as pd

    cells = column.astype(object).where(column.notna(), None).tolist()
    is_levels = isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == bool
    if feature.get("data_type", ["nominal" if is_levels else ""]) != ["nominal"]:
        return "NUMERIC" if pd.api.types.is_numeric_dtype(column) else "STRING", cells
    declared = feature.get("nominal_value", [])
    spellings = {level.casefold(): level for level in declared}

    def spelled(value: Any) -> str:
        text = f"{value:.15g}" if isinstance(value, float) else str(value)
        return text if text in declared else spellings.get(text.casefold(), text)

    level_of = {value: spelled(value) for value in pd.Categorical(column).categories}
    levels = list(dict.fromkeys([*declared, *level_of.values()]))
    return levels, [level_of.get(cell) for cell in cells]


def as_arff(number: int, path: Path) -> None:
    """Rewrite a dataset's Parquet file as ARFF, so that it is read just as the ARFF would be."""
    import arff
    import pandas as pd

    frame = pd.read_parquet(path)
    features = _listed("features", number)
    columns = {name: _attribute(frame[name], features.get(name, {})) for name in frame}
    content = {
        "relation": str(number),
        "attributes": [(name, kind) for name, (kind, _) in columns.items()],
        "data": list(zip(*(cells for _, cells in columns.values()), strict=True)),
    }
    with path.open("w", encoding="utf-8") as file:
        arff.dump(content, file)
