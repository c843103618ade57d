"""The explainable boosting machine, from interpret."""

import warnings
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, whole, within

from . import _columns


def _validate(outer_bags: int, max_rounds: int, interactions: Any, learning_rate: Any) -> None:
    whole("outer_bags", outer_bags, 1)
    whole("max_rounds", max_rounds, 1)
    if interactions is not None:
        whole("interactions", interactions, 0)
    if learning_rate is not None:
        within("learning_rate", learning_rate, 1e-9, 1)


@benchmarks.method("ebm", extras=["interpret"], validate=_validate)
def ebm(
    data: Dataset,
    rng: np.random.Generator,
    *,
    seed: int,
    outer_bags: int = 14,
    max_rounds: int = 50_000,
    interactions: int | None = None,
    learning_rate: float | None = None,
) -> Array:
    """Mean size of a column's terms in an explainable boosting machine (Nori et al. 2019)."""
    from interpret.glassbox import ExplainableBoostingClassifier, ExplainableBoostingRegressor

    scores = np.zeros(data.X.shape[1])
    if np.ptp(data.y) == 0:
        return scores

    # None leaves a parameter at the package's default.
    optional = {"interactions": interactions, "learning_rate": learning_rate}
    given = {name: value for name, value in optional.items() if value is not None}
    classify = data.task == "classification"
    estimator = ExplainableBoostingClassifier if classify else ExplainableBoostingRegressor
    model = estimator(
        feature_types=np.where(_columns.unordered_mask(data), "nominal", "continuous").tolist(),
        # At the package's 10, the levels of a short table are pooled, whatever their effects.
        min_cat_samples=5,
        cat_smooth=1.0,
        outer_bags=outer_bags,
        max_rounds=max_rounds,
        n_jobs=1,
        random_state=seed % 2**31,
        **given,
    )
    with warnings.catch_warnings(action="ignore"):  # They concern its plots.
        model.fit(_columns.with_nan(data), data.y)

    for columns, size in zip(model.term_features_, model.term_importances(), strict=True):
        scores[list(columns)] += size  # An interaction counts for both its columns.
    return scores
