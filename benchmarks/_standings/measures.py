"""The measures that are means over trials, each with the study that it is read from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks.studies.usefulness import KEPT
from benchmarks.tables import ALPHA

from .series import Bounded, Sample, Series


@dataclass(frozen=True)
class Measure:
    name: str
    study: str
    of: Callable[[Series], Sample]
    contested: bool = False  # whether it places the methods, the highest first
    exact: bool = False  # whether it needs an exact truth
    lopsided: bool = False  # whether a few designs hold most of a typical gap
    shared: bool = True  # whether the placed methods are held to the trials that all have


def _metric(name: str, setting: str = "") -> Callable[[Series], Sample]:
    return lambda series: series.sample(name, setting)


def _over_k(metric: str, series: Series) -> Sample:
    """Each trial's mean skill over the numbers of columns that are kept."""
    samples = [series.sample(metric, f"k={k}") for k in KEPT]
    means = Bounded("skill")
    for trial in samples[0]:
        means[trial] = sum(sample[trial] for sample in samples) / len(KEPT)
    return means


def _kernel_skill(series: Series) -> Sample:
    """The board stores only the other judge's skill, and the mean of both."""
    both = _over_k("skill", series)
    booster = _over_k("booster_skill", series)
    return {trial: 2 * both[trial] - booster[trial] for trial in both}


AUC = Measure("auc", "ranking", _metric("auc"), contested=True)
MEASURES = {
    measure.name: measure
    for measure in (
        AUC,
        Measure("order", "ranking", _metric("order"), contested=True),
        Measure("null_bias", "null-bias", _metric("cardinality_bias")),
        Measure(
            "usefulness", "usefulness", partial(_over_k, "skill"), contested=True, lopsided=True
        ),
        *(Measure(f"skill_of_{k}", "usefulness", _metric("skill", f"k={k}")) for k in KEPT),
        Measure("booster_skill", "usefulness", partial(_over_k, "booster_skill")),
        Measure("kernel_skill", "usefulness", _kernel_skill),
        Measure("all_columns_skill", "usefulness", _metric("all_columns_skill")),
        Measure("decoys_in_top", "decoys", _metric("decoys_in_top")),
        Measure("decoy_rate", "decoys", _metric("decoy_rate")),
        Measure("decoys_selected", "decoys", _metric("decoys_selected")),
        Measure("fdr", "selection", _metric("fdr", ALPHA), exact=True),
        Measure("proxy_fdr", "selection", _metric("proxy_fdr", ALPHA), exact=True),
        # It stands beside the FDR, whose verdict needs every trial.
        Measure(
            "tpr", "selection", _metric("tpr", ALPHA), contested=True, exact=True, shared=False
        ),
        Measure("active_selected", "selection", _metric("active_selected", ALPHA)),
        Measure("others_selected", "selection", _metric("others_selected", ALPHA)),
    )
}
