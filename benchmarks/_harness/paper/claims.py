"""A check for each claim that the paper makes in words."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import permutations

from benchmarks._standings.estimates import difference
from benchmarks._standings.series import Sample, number
from benchmarks._store.store import Record
from benchmarks.tables import Check

from . import published
from .rule import Ours, at_least, at_most, average
from .stored import Stored

_ALPHAS = [f"alpha={k / 100:.2f}" for k in range(51)]


def _lowest(samples: Iterable[Sample]) -> Ours | None:
    """The mean that lies the most standard errors under zero, or else the smallest."""
    averages = [average(sample) for sample in samples]
    means = [mean for mean in averages if mean is not None]
    if len(means) < len(averages):
        return None

    def lowness(mean: Ours) -> tuple[float, float]:
        errors_under_zero = min(mean.value, 0) * math.sqrt(mean.n) / (mean.sd or 1e-12)
        return errors_under_zero, mean.value

    return min(means, key=lowness)


def _ranking(stored: Stored) -> Iterator[Check]:
    for dataset in published.SETTINGS:
        auc = {method: stored.sample("ranking", dataset, method, "auc") for method in published.AUC}
        rest = [method for method in auc if method != "rf-per-tree"]
        lead = _lowest(difference(auc["rf-per-tree"], auc[other]) for other in rest)
        yield at_least("Table 1", f"rf-per-tree is best on {dataset}: its lead", 0, lead)
        rest.remove("rf-one-time")
        lead = _lowest(difference(auc["rf-one-time"], auc[other]) for other in rest)
        yield at_least("Table 1", f"rf-one-time is second on {dataset}: its lead", 0, lead)
        lead = _lowest(difference(auc[other], auc["rf"]) for other in auc if other != "rf")
        yield at_least("Table 1", f"rf is worst on {dataset}: the others' lead", 0, lead)
        moved = average(difference(auc["xgb-one-time"], auc["xgb"]))
        plain = average(auc["xgb"])
        in_sds = None
        if moved and plain:
            in_sds = Ours(abs(moved.value) / plain.sd, moved.sd / plain.sd, moved.n)
        yield at_most("Table 1", f"jitter's effect on xgb on {dataset}, in sds", 1, in_sds)
        # The curve's 17th point is at a false positive rate of 0.4, before any binary predictor.
        tpr = stored.each_trial("ranking", dataset, "rf", lambda r: r["detail"]["roc"][16])
        what = f"rf puts all continuous predictors first on {dataset}: TPR at an FPR of 0.4"
        yield at_most("Fig. S1", what, 0.5, average(tpr))


def _over_alphas(stored: Stored, dataset: str, method: str, metric: str) -> Sample:
    """Each trial's mean of a metric over all the target rates."""

    def mean_over_alphas(record: Record) -> float:
        return float(sum(record["values"][alpha][metric] for alpha in _ALPHAS) / len(_ALPHAS))

    return stored.each_trial("selection", dataset, method, mean_over_alphas)


def _selection(stored: Stored) -> Iterator[Check]:
    for dataset in published.SETTINGS:
        sample = partial(stored.sample, "selection", dataset)
        curve = partial(_over_alphas, stored, dataset)
        for method in ("xgb-one-time", "ufi"):
            room = _lowest(
                {trial: number(alpha) - fdr for trial, fdr in sample(method, "fdr", alpha).items()}
                for alpha in _ALPHAS[1:]
            )
            yield at_least("Fig. 3", f"{method} controls FDR on {dataset}: least room", 0, room)
        if "correlated" in dataset:
            what = f"xgb exceeds its targets on {dataset}: mean FDR over them"
            yield at_least("Fig. 3", what, 0.25, average(curve("xgb", "fdr")))
        binary = average(sample("rf", "categorical_tpr", "alpha=0.50"))
        yield at_most("Fig. 3", f"rf selects no binary predictor on {dataset}: TPR", 0, binary)
        for what, metric, higher, lower in (
            ("jitter lowers rf's FDR", "fdr", "rf", "rf-one-time"),
            ("rf-one-time finds more than ufi", "tpr", "rf-one-time", "ufi"),
            ("xgb-one-time finds more than ufi", "tpr", "xgb-one-time", "ufi"),
        ):
            gap = average(difference(curve(higher, metric), curve(lower, metric)))
            yield at_least("Fig. 3", f"{what} on {dataset}: mean gap", 0, gap)


def _null_ranks(stored: Stored) -> Iterator[Check]:
    for dataset in published.NULLS:
        count = partial(stored.sample, "null-ranks", dataset, metric="nulls_in_top_half")
        for method in ("rf-one-time", "ufi"):
            what = f"{method} has fewer nulls in the top half than rf in {dataset}: by"
            yield at_least("Fig. S3", what, 0, average(difference(count("rf"), count(method))))


def _real_selection(stored: Stored) -> Iterator[Check]:
    for dataset in (name for name in published.NULLS if name != "pmlb:saheart"):
        total = partial(stored.sample, "real-selection", dataset, metric="total_selected")
        others = (*published.SELECTORS[1:], "ufi")
        lead = _lowest(difference(total("rf"), total(other)) for other in others)
        yield at_least("Fig. S2", f"rf selects the most in {dataset}: its lead", 0, lead, trials=1)
    for method in ("rf-one-time", "ufi"):
        # The paper does not name these five, only that each has a few categories.
        few = stored.each_trial("real-selection", "openml:6332", method, _selected_of_few_levels)
        what = f"{method} selects five process controls in openml:6332: those of up to 8 levels"
        yield at_least("Fig. S2", what, 5, average(few), trials=1)
    for dataset, name, selecting, passing in published.CHOSEN:
        for method in (*selecting.split(), *passing.split()):
            chosen = stored.each_trial("real-selection", dataset, method, partial(_has, name))
            what = f"share of runs in which {method} selects {name} in {dataset}"
            if method in selecting.split():
                yield at_least("Fig. S2", what, 1, average(chosen), trials=1)
            else:
                yield at_most("Fig. S2", what, 0, average(chosen), trials=1)


def _selected_of_few_levels(record: Record) -> float:
    bins = ("2", "3-4", "5-8")
    return float(sum(record["values"][f"levels={levels}"]["selected"] for levels in bins))


def _has(name: str, record: Record) -> bool:
    return name in record["detail"]["selected"]


def _sensitivity(stored: Stored) -> Iterator[Check]:
    for method, bound in published.LARGEST_GAP.items():
        for dataset in published.SETTINGS:
            auc = [
                stored.sample("sensitivity", dataset, method, "auc", d) for d in published.DELTAS
            ]
            gaps = [average(difference(*pair)) for pair in permutations(auc, 2)]
            widest = max(filter(None, gaps), key=lambda gap: gap.value) if all(gaps) else None
            what = f"delta barely moves {method} on {dataset}: widest gap"
            yield at_most("Fig. S4", what, bound, widest, trials=100)


def _root_splits(stored: Stored) -> Iterator[Check]:
    share = partial(
        stored.sample, "theory", "sim:null-mixed", "rf[max_depth=1]", "continuous_share"
    )
    rise = average(difference(share("n=1600"), share("n=25")))
    what = "with no signal, continuous root splits grow more common from n = 25 to 1600: by"
    yield at_least("Null theorems", what, 0, rise)


GROUPS = (_ranking, _selection, _null_ranks, _real_selection, _sensitivity, _root_splits)
