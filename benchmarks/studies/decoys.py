"""False selections where no signal was written: noisy copies of a real table's columns."""

from dataclasses import replace

import numpy as np

from benchmarks._core.columns import of_kinds
from benchmarks._core.data import Array, Dataset, take_rows
from benchmarks._core.kinds import KINDS
from benchmarks._core.outputs import standardised
from benchmarks._core.supply import Supply
from benchmarks._selection import ipss, procedure

from ._base import BOARD_OPTIONS, Options, Summary, study
from ._classes import with_fewer_classes
from ._columns import best_first, midranks, stored
from ._trial import Outcome, Trial, processor_time

CORRELATION = 0.9  # of a decoy with its real column, on the scale of normal scores
TOP = 4  # the leading places in which decoys are counted
_ALPHA = 0.05  # A decoy with a smaller p-value counts as significant.
_FDR = 0.1  # A column with this q-value or less counts as selected.


def _latent(data: Dataset, j: int, rng: np.random.Generator) -> Array:
    """A column's normal scores under noise; and noise alone where its cell is missing."""
    from scipy.special import ndtri

    seen = np.ones(len(data.y), bool) if data.missing is None else ~data.missing[:, j]
    _, level = np.unique(data.X[seen, j], return_inverse=True)
    latent = rng.normal(size=len(seen))
    if data.unordered is not None and data.unordered[j]:
        level = rng.permutation(level.max() + 1)[level]
    scores = standardised(ndtri(midranks(level) / (len(level) + 1)))
    latent[seen] = CORRELATION * scores + np.sqrt(1 - CORRELATION**2) * latent[seen]
    return latent


def _varying(data: Dataset) -> Array:
    """The positions of the columns that have two values or more, missing cells aside."""
    X = data.X if data.missing is None else np.ma.masked_array(data.X, data.missing)
    return np.flatnonzero(np.ma.filled(X.max(axis=0) > X.min(axis=0), False))


def _mask(mask: Array | None, shape: tuple[int, ...]) -> Array:
    """A dataset's mask, where None stands for all false."""
    return np.zeros(shape, bool) if mask is None else mask


def with_decoys(data: Dataset, rng: np.random.Generator) -> Dataset:
    """The table, then a decoy of each kind. Given the real columns, each tells nothing of y."""
    sources = np.resize(rng.permutation(_varying(data)), len(KINDS))
    latents = np.column_stack([_latent(data, j, rng) for j in sources])
    decoys = of_kinds(rng, latents, KINDS)
    unordered = [_mask(table.unordered, table.X.shape[1:]) for table in (data, decoys)]
    missing = [_mask(table.missing, table.X.shape) for table in (data, decoys)]
    names = [f"{kind} decoy of {data.names[j]}" for kind, j in zip(KINDS, sources, strict=True)]
    return replace(
        data,
        X=np.hstack([data.X, decoys.X]),
        names=[*data.names, *names],
        categorical=np.r_[data.categorical, decoys.categorical],
        unordered=np.hstack(unordered),
        missing=np.hstack(missing),
        active=None,
        gains=None,
    )


def _unfit(supply: Supply, options: Options) -> str | None:
    if supply.example.design:
        return "decoys are for plain rows, and not for a study design"
    return None if len(_varying(supply.example)) else "none of its columns varies"


def _real_table(trial: Trial, rng: np.random.Generator) -> Dataset:
    """The trial's table, cut down to the study's limits on classes and rows."""
    options = trial.job.options
    data = with_fewer_classes(trial.supply.draw(rng), options["classes"], rng)
    rows = rng.permutation(len(data.y))[: options["rows"]]
    return take_rows(data, np.sort(rows))


def _ipss_q_values(trial: Trial, data: Dataset) -> Array:
    selector = trial.adapter.as_selector()
    delta = ipss.real_delta(trial.adapter, data)
    return trial.asked(
        data, lambda shown: ipss.q_values(selector, shown, trial.seed, ipss.REAL_B, delta)
    )


@study(
    "decoys",
    Summary("decoys_in_top"),
    options=BOARD_OPTIONS | {"rows": 1000, "classes": None, "ipss": True},
    unfit=_unfit,
)
def decoys(trial: Trial) -> Outcome:
    """How often noisy copies of real columns are significant, selected, or among the leaders."""
    rng = trial.data_rng()
    real = _real_table(trial, rng)
    data = with_decoys(real, rng)
    n_real = len(real.names)  # The decoys come after these.

    started = processor_time()
    scores, tested = trial.together(data)
    seconds = processor_time() - started
    leading = best_first(scores, trial.tie_rng())[: min(TOP, n_real)]
    values = {"decoys_in_top": float(np.mean(leading >= n_real))}

    used = procedure.name(trial.adapter, "auto")
    q_values = None
    if used != "ipss":
        if tested is None:
            tested = trial.tested(data)
        q_values = procedure.as_q_values(trial.adapter, tested)
        if used == "p-values":
            values["decoy_rate"] = float(np.mean(tested[n_real:] < _ALPHA))
    elif trial.job.options["ipss"]:
        q_values = _ipss_q_values(trial, data)
    if q_values is not None:
        values["decoys_selected"] = float(np.mean(q_values[n_real:] <= _FDR))
        values["real_selected"] = float(np.sum(q_values[:n_real] <= _FDR))
    return Outcome({"": values}, stored(data, scores) | {"procedure": used}, seconds)
