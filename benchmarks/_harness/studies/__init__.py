"""Studies turn a dataset and an adapter into one trial's metrics."""

from . import accuracy, coverage, decoys, fairness, nulls, ranking, scaling, selection, usefulness

STUDIES = {
    study.name: study
    for study in (
        fairness.FAIRNESS,
        ranking.RANKING,
        usefulness.USEFULNESS,
        decoys.DECOYS,
        selection.SELECTION,
        selection.NULL_SELECTION,
        nulls.NULL_RANKS,
        selection.REAL_SELECTION,
        ranking.KNOWN_RANK,
        accuracy.ACCURACY,
        scaling.TIMING,
        ranking.SENSITIVITY,
        scaling.THEORY,
        nulls.NULL_BIAS,
        coverage.COVERAGE,
    )
}
