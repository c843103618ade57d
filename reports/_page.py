"""Self-contained HTML pages."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

from ._canvas import Chart


def _embedded(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(chart.svg).decode()


def _as_download(csv: str) -> str:
    return "data:text/csv;base64," + base64.b64encode(csv.encode(errors="replace")).decode()


def _hashed(script: str) -> str:
    """How a page's policy names the one script that may run."""
    return "sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def script(name: str) -> str:
    return (files(__package__) / "_templates" / name).read_text(encoding="utf-8")


def render(template: str, **context: Any) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "_templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "hashed": _hashed, "as_download": _as_download}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(context).encode(errors="replace")
