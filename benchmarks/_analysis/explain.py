"""The `explain` call."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks import kit
from benchmarks._core import parameters, threads
from benchmarks._core.data import Dataset
from benchmarks._core.errors import InputError
from benchmarks._core.findings import Findings
from benchmarks._core.registry import installed, resolve
from benchmarks._selection import procedure as procedures
from benchmarks.answers import YOUR_MODEL, Skill

from . import ranking, selection
from .call import Call, prepare, target_name
from .effects import Effects, explains
from .explanation import Explanation
from .fitted.estimator import Estimator
from .fitted.predictions import Outputs, Predictions
from .inputs import Options
from .steps import Steps

_REPEATS = 10  # samples of the rows behind the page's ranks
_SLOW = 2_500_000  # cells, from which progress is shown
_GUESSES = (
    "The model does no better than guessing on these rows, to within chance, so the table says "
    "little. Check that X and y are in the same order, and that X has the model's columns."
)
_SEEN = (
    "These rows look like the model's training rows: it fits them too well. The table then shows "
    "what it has memorised. Give rows that it has not seen."
)


def explain(
    X: Any,
    y: Any = None,
    model: Any = None,
    *,
    method: Any = "recommended",
    fdr: float = 0.1,
    procedure: str = "auto",
    engine: str = "auto",
    random_state: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    groups: Any = None,
    clusters: Any = None,
    event: Any = None,
    sample_weight: Any = None,
    counts: Any = None,
    exposure: Any = None,
    time: Any = None,
    entry: Any = None,
    place: Any = None,
    adjust: Any = None,
    independent: bool = False,
    task: str | None = None,
    categorical: Any = (),
    continuous: Any = (),
    keep: Any = None,
    missing: Any = None,
    **params: Any,
) -> Explanation:
    """How much each column matters, in which direction, and how sure that is.

    Parameters
    ----------
    X, y, method
        As in `importance`. The method must report gains and curves, as `recommended` does.
    model : fitted estimator, pipeline, booster or statsmodels results, or a function of X, optional
        Explain this model, and not the data. X and y must be rows that it has not seen. X reaches
        it with its own types. Its predictions are checked against y, and calibrated if need be.
    fdr : float
        The target false discovery rate, for the features and for their interactions.
    procedure : "auto"
        The q-values come from the method's own fit. For IPSS, use `select`.
    progress : bool, optional
        Whether to show it on standard error. By default it is shown for a large table.
    engine, random_state, n_jobs, groups, task, categorical, continuous, keep, missing
        How the method runs and the table is read, as in `importance`.
    clusters, event, sample_weight, counts, exposure, time, entry, place, adjust, independent
        The study's design, as in `importance`.
    **params
        The method's parameters.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> from benchmarks import load
    >>> explain(load("sklearn:diabetes"), random_state=0).table.loc["bmi", "direction"]
    'rises'
    """
    options = Options.among(locals())
    parameters.within("fdr", fdr, 0, 1)
    if procedures.checked(procedure) != "auto":
        raise InputError("explain takes its q-values from its own fit. For IPSS, use select.")
    outputs = None if model is None else _outputs(model, X, options)
    if outputs:  # The model says what the task is, and may use any column.
        task = task or outputs.task(y, options)
        keep = list(map(str, outputs.frame.columns))
        options = replace(options, task=task, keep=keep)
    call = prepare(X, y, resolve(method, engine, params), options)
    seed = call.fit_seed(random_state)
    features = call.features
    call.adapter.require(features.data)
    if progress is None:
        progress = features.data.X.size >= _SLOW
    steps = Steps()
    with steps.running(call.n_jobs, progress):
        steps.stage("Fitting and testing")
        if outputs is None:
            fitted = call.adapter.findings(features.once, seed, features.groups)
            model_warnings: list[str] = []
            skill = None
        else:
            fitted, model_warnings, skill = _of_model(outputs, call, seed)
        if fitted is None or not explains(fitted):
            raise InputError(
                f"{call.adapter.method.name} reports no gains and curves as given. Use recommended "
                "at its defaults, or pass your own fitted estimator as model=."
            )
        chosen = selection.select(call.adapter, features, seed, fdr, "auto", fitted)
        source = call.adapter.method.name if model is None else YOUR_MODEL
        effects = Effects(features, fitted, chosen, source)
        fit_warnings = [
            *selection.fit_warnings(fitted, features),
            *selection.dependence_warnings(fitted, features),
            *selection.set_warnings(chosen, features),
        ]
        for message in model_warnings + fit_warnings:  # `prepare` has given the call's advice.
            warnings.warn(message, stacklevel=2)
        request = ranking.Request(seed, _REPEATS, fdr, "auto", engine)
        steps.stage("Measuring gains and curves")
        explanation = Explanation(
            effects,
            call.index,
            target_name(y),
            warnings=model_warnings + call.advice + fit_warnings,
            ranking=_lazy_ranking(call, request, fitted, skill),
        )
    call.described(explanation.table, fitted).attrs["notes"] += effects.limits()
    return explanation


def _lazy_ranking(
    call: Call, request: ranking.Request, fitted: Findings, skill: Skill | None
) -> Callable[[], ranking.Ranking]:
    """What only the page needs. With a `skill`, the findings are those of the user's model."""

    def whole() -> ranking.Ranking:
        if skill is not None:
            return ranking.of_a_model(call.features, fitted, skill, request.seed)
        with threads.using(call.n_jobs):
            return ranking.rank(
                call.features, call.adapter, installed(), request, lambda stage: None, fitted
            )

    return cache(whole)


def _outputs(model: Any, X: Any, options: Options) -> Outputs:
    if options.time is not None or options.place is not None:
        raise InputError(
            "model= moves values between rows, which a series or a map forbids. Leave out one."
        )
    names_a_column = any(map(np.isscalar, (options.clusters, *options.design.values())))
    if names_a_column or isinstance(X, Dataset):
        raise InputError(
            "With model=, X must be the table that the model takes. Give y, the clusters and the "
            "design as arrays."
        )
    return Outputs(model, X)


def _of_model(outputs: Outputs, call: Call, seed: int) -> tuple[Findings, list[str], Skill]:
    """The findings, what must be said before anything else, and the skill."""
    if len(call.features.data.y) != len(outputs.frame):
        raise InputError("With model=, every row needs a target and a design. Drop the other rows.")
    predictions = Predictions(outputs, call.features.data)
    estimator = Estimator(predictions, call.features, seed)
    judge = predictions.judge
    share = judge.skill(predictions.given)
    skilful = judge.beats_guessing(predictions.given)
    messages = [] if skilful else [_GUESSES]
    honest_losses = kit.model_losses(judge.data)
    if honest_losses is not None and estimator.has_seen_the_rows(honest_losses):
        messages.append(_SEEN)
    skill = Skill(f"removes {max(share, 0):.0%} of a constant's error", skilful)
    return estimator.findings(), [*messages, *predictions.reading.warnings], skill
