"""Our own cure for a tree importance. docs/methods.md derives it."""

from collections.abc import Callable
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, kit, trees
from benchmarks.kit import Array, Design

from . import _lightgbm

# Small trees, and no guard for rare levels: what a fit overfits cancels, and what it shrinks stays.
_DEFAULTS = _lightgbm.DEFAULTS | {"n_estimators": 60, "num_leaves": 8, "learning_rate": 0.13}
_DEFAULTS |= {
    "min_child_samples": 5,
    "colsample_bytree": 0.6,
    "min_data_per_group": 1,
    "cat_l2": 0.0,
}


def _learner(
    data: Dataset, Y: Array, weight: Array, seed: int, params: dict[str, Any]
) -> Callable[[Array], Any]:
    with kit.needs_openmp("lightgbm"):
        import lightgbm
    X, levels = _lightgbm.table(data)
    settings = params | {"verbose": -1, "num_threads": 1, "force_col_wise": True}
    settings |= {"seed": seed % 2**31, "min_data_in_bin": 1, "max_bin": 63}
    settings["feature_fraction_bynode"] = settings.pop("colsample_bytree")
    rounds = settings.pop("n_estimators")

    def learn(rows: Array) -> Any:
        own = settings | {"min_child_samples": min(params["min_child_samples"], len(rows) // 6 + 1)}
        tables = (
            lightgbm.Dataset(X[rows], y, weight=weight[rows], categorical_feature=levels)
            for y in Y[rows].T
        )
        fits = [lightgbm.train(own, table, rounds) for table in tables]
        used, usual = np.sum([fit.feature_importance() for fit in fits], axis=0), list[Array]()

        def predict(at: Array, j: int | None, donors: Array) -> Array:
            if j is not None and not used[j]:
                return usual[0]
            table = X[at]
            if j is not None:
                table[:, j] = X[donors, j]
            found = np.column_stack([fit.predict(table, num_threads=1) for fit in fits])
            usual.extend([found] * (j is None))
            return found

        return predict

    return learn


@benchmarks.method(
    "cross-gain",
    extras=["lightgbm"],
    forwarded=_DEFAULTS,
    validate=_lightgbm.validate,
    clusters=True,
    designs=["sample_weight"],
)
def cross_gain(
    data: Dataset, rng: np.random.Generator, *, seed: int, splits: int = 3, **params: Any
) -> Array:
    """Each column's share of the variance, from LightGBM's fits to halves of the rows; ours."""
    Y, weight = trees.outputs(data), (data.design or Design()).weight
    Y = Y[:, 1:] if Y.shape[1] == 2 else Y[:, Y.any(axis=0)]
    Y = (Y - Y.mean()) / (Y.std() or 1.0) if data.task == "regression" else Y
    weight = np.ones(len(Y)) if weight is None else weight
    if not Y.size:
        return np.zeros(data.X.shape[1])
    # The best cuts slight rare flags, and random ones favour flags. Each has half of the splits.
    learners = (_learner(data, Y, weight, seed, params | {"extra_trees": k}) for k in (False, True))
    options: dict[str, Any] = {
        "weight": weight,
        "clusters": data.clusters,
        "splits": kit.whole("splits", splits, 1),
    }
    both = [kit.cross_gain(learn, Y, data.X.shape[1], rng, **options) for learn in learners]
    return np.asarray(np.mean([shares.value for shares in both], axis=0))
