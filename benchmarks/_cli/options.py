"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from benchmarks._core.registry import Registry

Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Methods, sources or studies. Repeatable."),
]
DataDir = Annotated[
    Path | None,
    Option(metavar="DIR", help="Data folder. Default: DEBIAS_BENCH_DATA, or the user's cache."),
]
Offline = Annotated[bool, Option("--offline", help="Never download.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Default: all cores.")]
Timeout = Annotated[float | None, Option(metavar="SECONDS", help="Kill a task that takes longer.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The results folder. Default: results.")]
Designs = Annotated[
    str | None, Option(metavar="tuning|confirming", help="Only that part of each family.")
]
Engine = Annotated[
    str | None, Option(metavar="library|fast", help="What grows the trees. Default: library.")
]


def registry(plugins: list[Path] | None) -> "Registry":
    from benchmarks._core.registry import PluginFile, Registry

    return Registry(map(PluginFile.read, plugins or ()))
