"""Our own cure for a tree importance. docs/methods.md derives it."""

from collections.abc import Callable
from typing import Any

import numpy as np

import benchmarks
from benchmarks import Dataset, kit, trees
from benchmarks.kit import Array, Design

from . import _lightgbm

# Small trees, and no guard for rare levels. Whatever a fit overfits cancels between the halves,
# but whatever it shrinks is lost.
_DEFAULTS = _lightgbm.DEFAULTS | {
    "n_estimators": 60,
    "num_leaves": 8,
    "learning_rate": 0.13,
    "min_child_samples": 5,
    "colsample_bytree": 0.6,
    "min_data_per_group": 1,
    "cat_l2": 0.0,
}
_LEAVES_OF_A_SHORT_TABLE = 6  # `min_child_samples` is lowered to leave room for about so many.


class _Predictor:
    """LightGBM's fits to half of the rows, one for each output. `kit.cross_gain` calls it."""

    def __init__(self, X: Array, boosters: list[Any]) -> None:
        self.X = X
        self.boosters = boosters
        self.split_counts = np.sum([booster.feature_importance() for booster in boosters], axis=0)
        self.unchanged: Array | None = None  # the predictions with no column replaced

    def __call__(self, rows: Array, j: int | None, donors: Array) -> Array:
        """Predict `rows`, with column j taken from the rows `donors` unless j is None."""
        if j is None:
            self.unchanged = self._predict(self.X[rows])
            return self.unchanged
        # A column that no tree uses changes nothing, and every call is about the same rows.
        if not self.split_counts[j] and self.unchanged is not None:
            return self.unchanged
        table = self.X[rows]
        table[:, j] = self.X[donors, j]
        return self._predict(table)

    def _predict(self, table: Array) -> Array:
        return np.column_stack([booster.predict(table, num_threads=1) for booster in self.boosters])


def _learner(
    data: Dataset, Y: Array, weight: Array, seed: int, params: dict[str, Any]
) -> Callable[[Array], _Predictor]:
    """The function that fits LightGBM to the rows that it is given."""
    with kit.needs_openmp("lightgbm"):
        import lightgbm

    X, unordered = _lightgbm.table(data)
    settings = params | {
        "verbose": -1,
        "num_threads": 1,
        "force_col_wise": True,
        "seed": seed % 2**31,
        "min_data_in_bin": 1,
        "max_bin": 63,
    }
    settings["feature_fraction_bynode"] = settings.pop("colsample_bytree")
    n_rounds = settings.pop("n_estimators")

    def learn(rows: Array) -> _Predictor:
        leaf_rows = min(params["min_child_samples"], len(rows) // _LEAVES_OF_A_SHORT_TABLE + 1)
        fit_settings = settings | {"min_child_samples": leaf_rows}
        boosters = []
        for y in Y[rows].T:
            table = lightgbm.Dataset(X[rows], y, weight=weight[rows], categorical_feature=unordered)
            boosters.append(lightgbm.train(fit_settings, table, n_rounds))
        return _Predictor(X, boosters)

    return learn


def _targets(data: Dataset) -> Array:
    """The standardised quantity, or an indicator for each class that occurs: shape (n, outputs)."""
    Y = trees.outputs(data)
    # Of two classes, one will do.
    Y = Y[:, 1:] if Y.shape[1] == 2 else Y[:, Y.any(axis=0)]
    if data.task == "regression":
        Y = (Y - Y.mean()) / (Y.std() or 1.0)
    return Y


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
    p = data.X.shape[1]
    Y = _targets(data)
    if not Y.size:
        return np.zeros(p)
    design = data.design or Design()
    weight = np.ones(len(Y)) if design.weight is None else design.weight
    splits = kit.whole("splits", splits, 1)

    # The best cuts slight rare flags, and random cuts favour flags, so the two are averaged.
    estimates = []
    for random_cuts in (False, True):
        learn = _learner(data, Y, weight, seed, params | {"extra_trees": random_cuts})
        shares = kit.cross_gain(
            learn, Y, p, rng, weight=weight, clusters=data.clusters, splits=splits
        )
        estimates.append(shares.value)
    return np.asarray(np.mean(estimates, axis=0))
