"""Running studies from Python. The commands `run`, `compare` and `merge` call the same code."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks._core.errors import InputError, say
from benchmarks._core.parameters import whole
from benchmarks._core.registry import PluginFile, installed, question_of, resolve, sent
from benchmarks._core.source import data_folder

from . import boards, comparing, merging
from .folder import default
from .results import Results
from .run import suite as suites
from .run.plan import Planner, Request
from .run.session import Session, Work, announce
from .run.sweep import checked

Place = str | os.PathLike[str]


def _listed(given: Any) -> list[Any]:
    """Nothing, one thing or several, as a list."""
    if given is None:
        return []
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def _at_least(name: str, value: int | None, least: int) -> int | None:
    return None if value is None else whole(name, value, least)


def _method_of(function: Any) -> Any:
    return resolve(function, "library", {}).method


def _session(
    methods: Any,
    plugins: Any,
    out: Place,
    jobs: int | None,
    timeout: float | None,
    scheduler: str | None,
    studies: Any = None,
) -> tuple[Session, list[str], list[str]]:
    """The session, the methods' specs and the studies' names.

    A method or a study that is given as a function travels to the workers as a plugin does.
    """
    files = [PluginFile.read(Path(path)) for path in _listed(plugins)]

    def name_of(given: Any, declaration_of: Callable[[Any], Any]) -> str:
        if isinstance(given, str):
            return given
        declaration = declaration_of(given)
        if plugin := sent(given, declaration):
            files.append(plugin)
        return str(declaration.name)

    method_specs = [name_of(method, _method_of) for method in _listed(methods)]
    study_names = [name_of(study, question_of) for study in _listed(studies)]
    session = Session(Path(out), files, _at_least("jobs", jobs, 1), timeout, scheduler)
    return session, method_specs, study_names


def _dataset_specs(datasets: Any) -> list[str]:
    if not all(isinstance(dataset, str) for dataset in _listed(datasets)):
        raise InputError("Datasets are given by name, as 'sim:narrow'.")
    return _listed(datasets)


def planned(
    studies: Any = None,
    *,
    suite: str | None = None,
    config: Place | None = None,
    methods: Any = None,
    datasets: Any = None,
    designs: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    sweep: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    out: Place | None = None,
    data_dir: Place | None = None,
    offline: bool = False,
    plugins: Any = None,
    scheduler: str | None = None,
) -> Work:
    """What `run` would do. The parameters are those of `run`."""
    if suite and config:
        raise InputError("--suite and --config both name a suite. Give one.")
    session, method_specs, study_names = _session(
        methods, plugins, out or default("run"), jobs, timeout, scheduler, studies
    )
    if config:
        chosen = suites.read(Path(config), session.registry)
    else:
        chosen = suites.preset(suite or "quick")
    seed = chosen.seed if seed is None else whole("seed", seed, 0)
    chosen = replace(chosen, seed=seed, engine=engine or chosen.engine)
    if designs:
        chosen = chosen.only(designs)
    from_plugins = [name for name in session.registry.studies if name not in installed().studies]
    request = Request(
        studies=study_names,
        methods=method_specs,
        datasets=_dataset_specs(datasets),
        trials=_at_least("trials", trials, 1),
        options=dict(options or {}),
        sweep=checked(sweep or {}),
        joining=from_plugins,
    )
    folder = data_folder(Path(data_dir) if data_dir else None, offline)
    plan = Planner(chosen, session.registry, folder).make(request)
    announce(plan)
    return Work(session, plan, str(config or suite or "quick"), chosen)


def compared(
    methods: Any,
    *,
    suite: str = "field",
    designs: str | None = None,
    trials: int | None = None,
    ipss: bool = False,
    rerun: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    out: Place | None = None,
    data_dir: Place | None = None,
    offline: bool = False,
    plugins: Any = None,
    scheduler: str | None = None,
    datasets: Any = None,
    sweep: Mapping[str, Any] | None = None,
) -> Work:
    """What `compare` would do. The parameters are those of `compare`."""
    chosen = comparing.board_suite(suite)
    if designs:
        chosen = chosen.only(designs)
    chosen, others = comparing.narrowed(
        chosen, _dataset_specs(datasets), designs or chosen.headline
    )
    session, specs, _ = _session(
        methods, plugins, out or default("compare"), jobs, timeout, scheduler
    )
    if not specs:
        raise InputError("compare needs a method. To see the board, name any that is on it.")
    folder = data_folder(Path(data_dir) if data_dir else None, offline)
    plan, rivals = comparing.planned(
        specs,
        suite,
        chosen,
        session.registry,
        folder,
        trials=_at_least("trials", trials, 1),
        ipss=ipss,
        rerun=rerun,
        others=others,
        sweep=checked(sweep or {}),
    )
    announce(plan)
    return Work(session, plan, suite, chosen, rivals)


def _carry_out(work: Work) -> Results:
    if failures := work.carry_out():
        say(f"{failures} tasks failed: see failures(). Repeat the call to run only those again.")
    return read_results(work.session.out)


def run(studies: Any = None, **options: Any) -> Results:
    """Run studies, and store every trial in a folder. Repeat a call to resume it.

    Each task runs in a process of its own, so a script needs no `__main__` guard. Wherever several
    values are taken, one may be given without a list.

    Parameters
    ----------
    studies : names, or functions under `@benchmarks.study`, optional
        By default those of the suite.
    suite : str, default "quick"
        The preset that supplies whatever is not given here.
    config : path, optional
        A suite of your own, as a TOML file, in place of `suite`.
    methods : specs, or functions under `@benchmarks.method`, optional
        Such as "rf[n_estimators=500]". A function may be a closure, or stand in a notebook.
        Editing it reruns its trials.
    datasets : specs, optional
        Such as "pmlb:saheart".
    designs : "tuning" or "confirming", optional
        Only that part of each of the suite's families.
    trials : int, optional
        How many, for each study, dataset and method. By default the suite's number.
    seed : int, optional
        Every task's seeds are derived from it. By default the suite's, or 0.
    sweep : mapping, optional
        From a dataset's or a method's parameter to its values, as in `{"n": [100, 400]}`.
    options : mapping, optional
        The studies' options, as `--set` gives them: `{"ipss_delta": 2}`.
    engine : "library" or "fast", optional
        What grows the trees. By default the suite's, or "library".
    jobs : int, optional
        How many tasks run at once. By default one for each core.
    timeout : float, optional
        The seconds after which a task is killed, and stored as failed.
    out : path, optional
        The results folder. By default "results", or "results-run" if `compare` has that.
    data_dir : path, optional
        The data folder. By default DEBIAS_BENCH_DATA, or the user's cache.
    offline : bool, default False
        Never download.
    plugins : paths, optional
        Python files with methods, sources or studies.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the tasks.

    Returns
    -------
    Results
    """
    return _carry_out(planned(studies, **options))


def compare(*methods: Any, **options: Any) -> Results:
    """Run only these methods, and place them among the stored results of all the others.

    Parameters
    ----------
    *methods : specs, or functions under `@benchmarks.method`
        The methods to place.
    suite : "field" or "outside", default "field"
        The board to place them on.
    datasets : specs or families, optional
        Only these. On one that has no stored results, the board's methods run too.
    designs : "tuning" or "confirming", optional
        Only that part of each family.
    trials : int, optional
        At most so many on each design.
    sweep : mapping, optional
        From a parameter of these methods to its values. Each value is an entry of its own.
    ipss : bool, default False
        Select by IPSS, at 100 calls a trial, if a method has no test.
    rerun : bool, default False
        Run the rivals again on data that differ from theirs. Otherwise those data are left out.
    jobs : int, optional
        How many tasks run at once. By default one for each core.
    timeout : float, optional
        The seconds after which a task is killed, and stored as failed.
    out : path, optional
        The results folder. By default "results", or "results-compare" if `run` has that.
    data_dir : path, optional
        The data folder. By default DEBIAS_BENCH_DATA, or the user's cache.
    offline : bool, default False
        Never download.
    plugins : paths, optional
        Python files with methods or sources.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the tasks.

    Returns
    -------
    Results
    """
    flattened = [method for given in methods for method in _listed(given)]
    return _carry_out(compared(flattened, **options))


def read_results(folder: Place) -> Results:
    """The results in a folder, which is only read.

    Parameters
    ----------
    folder : path
        One that `run`, `compare` or `merge` wrote. A run may still be writing to it.

    Returns
    -------
    Results
    """
    return Results(Path(folder))


def read_board(suite: str = "outside") -> Results:
    """The results that ship with the package. They have no folder.

    Their `scores` has every column's rank, from 1 for the lowest score, so a new measure needs no
    new run.

    Parameters
    ----------
    suite : "outside" or "field", default "outside"
        Whose results.

    Returns
    -------
    Results
    """
    comparing.board_suite(suite)
    return Results(boards.read(suite))


def merge(folders: Iterable[Place], out: Place) -> Results:
    """Join results folders into `out`, without changing them. A repeated trial counts once.

    Parameters
    ----------
    folders : paths
        The folders to join. They must not hold different versions of a method or a series.
    out : path
        Where the results go. It may hold results already, and must not be among `folders`.

    Returns
    -------
    Results
    """
    merging.merge([Path(folder) for folder in _listed(folders)], Path(out))
    return read_results(out)
