"""The source contract: what a dataset loader or a simulation declares."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from benchmarks._core.errors import InputError
from benchmarks._core.method import NAME, mark

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class DataFolder:
    """Where downloads are kept, and whether the network may be used.

    Attributes
    ----------
    path : Path
        The data folder.
    offline : bool
        Whether downloading is forbidden.
    """

    path: Path
    offline: bool = False


def data_folder(path: str | os.PathLike[str] | None = None, offline: bool = False) -> DataFolder:
    chosen = path or os.environ.get("DEBIAS_BENCH_DATA")
    default = platformdirs.user_cache_path("debias-bench")
    return DataFolder(Path(chosen).expanduser() if chosen else default, offline)


@dataclass(frozen=True)
class Source:
    name: str  # a scheme such as "pmlb", or a whole name such as "sim:wide"
    function: Callable[..., Any]
    examples: tuple[str, ...]

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        return self.description.split("\n")[0]


def source(scheme: str, *, examples: Sequence[str] = ()) -> Callable[[F], F]:
    """Declare `function(name, folder)` the loader of specs written `scheme:name`.

    It returns a `Dataset`. `folder.path` is the data folder, and `folder.offline` forbids the
    network. Keyword arguments with defaults become the spec's parameters; those annotated `str`
    get the text as typed.

    Parameters
    ----------
    scheme : str
        What users type before the colon, of letters, digits and hyphens.
    examples : sequence of str
        Whole specs, which the `list` command shows.
    """
    return _declaring(scheme, scheme, tuple(examples))


def simulation(name: str) -> Callable[[F], F]:
    """Declare `function(rng)` the simulation `sim:name`.

    It returns a new `Dataset` for each trial, with `active` set. Keyword arguments with defaults
    become the spec's parameters. Studies that vary the sample size pass `n`.

    Parameters
    ----------
    name : str
        What users type after "sim:", of letters, digits and hyphens.
    """
    return _declaring(name, f"sim:{name}", (f"sim:{name}",))


def _declaring(word: str, name: str, examples: tuple[str, ...]) -> Callable[[F], F]:
    if not isinstance(word, str) or not NAME.fullmatch(word):
        raise InputError('A source needs a name of letters, digits and hyphens, as in ("my-data").')

    def declare(function: F) -> F:
        mark(function, Source(name, function, examples))
        return function

    return declare
