"""The commands about what is available: `list` and `fetch`."""

from typing import Annotated

from typer import Argument, Option

from benchmarks._core.errors import InputError, say

from . import options
from .output import show_table


def show(plugin: options.Plugins = None) -> None:
    """List methods, datasets and studies, and say what cannot run here and why."""
    from benchmarks._core.adapter import Adapter
    from benchmarks.studies._catalogue import known

    registry = options.registry(plugin)
    methods = []
    unavailable = [[label, reason] for label, reason in registry.broken.items()]
    for name, method in registry.methods.items():
        reason = Adapter(method, {}, "library").missing()
        engines = [*([] if reason else ["library"]), *(["fast"] if method.fast else [])]
        can = [*method.tasks, *(["predicts"] if method.predict else []), *method.designs]
        methods.append([name, ", ".join(engines) or "unavailable", ", ".join(can), method.summary])
        if reason:
            unavailable.append([name, reason])
    show_table("Methods", ["method", "engines", "does", "summary"], methods)
    sources = [
        [", ".join(source.examples) or f"{source.name}:NAME", source.summary]
        for source in sorted(registry.sources.values(), key=lambda s: s.name.startswith("sim:"))
    ]
    show_table("Datasets", ["dataset", "summary"], sources)
    studies = [
        [name, ", ".join(study.options), study.first_line]
        for name, study in known(registry).items()
    ]
    show_table("Studies", ["study", "options", "summary"], studies)
    if unavailable:
        show_table("Unavailable here", ["name", "why, and the remedy"], unavailable)


def fetch(
    specs: Annotated[list[str] | None, Argument(metavar="[SPEC]...", show_default=False)] = None,
    suite: Annotated[str, Option(metavar="NAME", help="Fetched when no SPEC is given.")] = "paper",
    data_dir: options.DataDir = None,
    offline: Annotated[bool, Option("--offline", help="Only check what is there.")] = False,
    plugin: options.Plugins = None,
) -> None:
    """Download datasets ahead of an offline run."""
    from benchmarks._core.source import data_folder
    from benchmarks._core.supply import open_supply
    from benchmarks._harness.run.suite import preset

    registry = options.registry(plugin)
    folder = data_folder(data_dir, offline)
    named = [text for section in preset(suite).sections for text in section.datasets]
    wanted = dict.fromkeys(specs or [text for text in named if not text.startswith("sim:")])
    rows = []
    for text in wanted:
        try:
            data = open_supply(text, registry, folder).example
        except InputError as error:
            if len(wanted) == 1:
                raise
            say(f"Error: {error}")
            continue
        counts = (len(data.y), (~data.categorical).sum(), data.categorical.sum())
        rows.append([text, data.task, *map(str, counts)])
    header = ["dataset", "task", "rows", "continuous", "categorical"]
    show_table(f"Ready in {folder.path}", header, rows)
    if len(rows) < len(wanted):
        raise InputError(f"{len(wanted) - len(rows)} datasets are not ready. See above for why.")
