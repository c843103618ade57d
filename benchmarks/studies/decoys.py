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

CORRELATION = 0.9
TOP = 4
_ALPHA, _FDR = 0.05, 0.1


def _latent(data: Dataset, j: int, rng: np.random.Generator) -> Array:
    """A column's normal scores under noise; and noise alone where its cell is missing."""
    from scipy.special import ndtri

    seen = np.ones(len(data.y), bool) if data.missing is None else ~data.missing[:, j]
    level, latent = np.unique(data.X[seen, j], return_inverse=True)[1], rng.normal(size=len(seen))
    if data.unordered is not None and data.unordered[j]:
        level = rng.permutation(level.max() + 1)[level]
    scores = standardised(ndtri(midranks(level) / (len(level) + 1)))
    latent[seen] = CORRELATION * scores + np.sqrt(1 - CORRELATION**2) * latent[seen]
    return latent


def _varying(data: Dataset) -> Array:
    X = data.X if data.missing is None else np.ma.masked_array(data.X, data.missing)
    return np.flatnonzero(np.ma.filled(X.max(axis=0) > X.min(axis=0), False))


def with_decoys(data: Dataset, rng: np.random.Generator) -> Dataset:
    """The table, then a decoy of each kind. Given the real columns, each tells nothing of y."""
    sources = np.resize(rng.permutation(_varying(data)), len(KINDS))
    decoys = of_kinds(rng, np.column_stack([_latent(data, j, rng) for j in sources]), KINDS)

    def joined(name: str, shape: slice) -> Array | None:
        parts = [(getattr(each, name), each.X.shape[shape]) for each in (data, decoys)]
        return np.hstack([np.zeros(size, bool) if mask is None else mask for mask, size in parts])

    names = [f"{kind} decoy of {data.names[j]}" for kind, j in zip(KINDS, sources, strict=True)]
    return replace(
        data,
        X=np.hstack([data.X, decoys.X]),
        names=[*data.names, *names],
        categorical=np.r_[data.categorical, decoys.categorical],
        unordered=joined("unordered", np.s_[1:]),
        missing=joined("missing", np.s_[:]),
        active=None,
        gains=None,
    )


def _unfit(supply: Supply, options: Options) -> str | None:
    if supply.example.design:
        return "decoys are for plain rows, and not for a study design"
    return None if len(_varying(supply.example)) else "none of its columns varies"


@study(
    "decoys",
    Summary("decoys_in_top"),
    options=BOARD_OPTIONS | {"rows": 1000, "classes": None, "ipss": True},
    unfit=_unfit,
)
def decoys(trial: Trial) -> Outcome:
    """How often noisy copies of real columns are significant, selected, or among the leaders."""
    rng, adapter = trial.data_rng(), trial.adapter
    real = with_fewer_classes(trial.supply.draw(rng), trial.job.options["classes"], rng)
    real = take_rows(real, np.sort(rng.permutation(len(real.y))[: trial.job.options["rows"]]))
    data, p = with_decoys(real, rng), len(real.names)
    started = processor_time()
    scores, tested = trial.together(data)
    seconds, used = processor_time() - started, procedure.name(adapter, "auto")
    leading = best_first(scores, trial.tie_rng())[: min(TOP, p)]
    values, q = {"decoys_in_top": float(np.mean(leading >= p))}, None
    if used != "ipss":
        own = trial.tested(data) if tested is None else tested
        q = procedure.as_q_values(adapter, own)
        if used == "p-values":
            values["decoy_rate"] = float(np.mean(own[p:] < _ALPHA))
    elif trial.job.options["ipss"]:
        selector, delta = adapter.as_selector(), ipss.real_delta(adapter, data)
        q = trial.asked(
            data, lambda shown: ipss.q_values(selector, shown, trial.seed, ipss.REAL_B, delta)
        )
    if q is not None:
        values["decoys_selected"] = float(np.mean(q[p:] <= _FDR))
        values["real_selected"] = float(np.sum(q[:p] <= _FDR))
    return Outcome({"": values}, stored(data, scores) | {"procedure": used}, seconds)
