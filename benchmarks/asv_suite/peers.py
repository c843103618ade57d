"""Our forest against the fastest others. Ours tries every cut; they may bin, which is quicker."""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import benchmarks
from benchmarks._core.registry import resolve
from benchmarks.asv_suite._clock import best_seconds
from benchmarks.asv_suite._tables import linear

_BINS = 64
_WORK = {
    "200x50": (200, 50, 500),
    "10000x50": (10_000, 50, 200),
    "100000x50": (100_000, 50, 40),
    "500x10000": (500, 10_000, 100),
}


def _intelex(X: Any, y: Any, trees: int, leaf: int, share: float) -> object:
    from sklearnex.ensemble import RandomForestRegressor

    model = RandomForestRegressor(
        trees, min_samples_leaf=leaf, max_features=share, n_jobs=1, max_bins=_BINS
    )
    return model.fit(X, y).feature_importances_


def _ydf(X: Any, y: Any, trees: int, leaf: int, share: float) -> object:
    import ydf

    learner = ydf.RandomForestLearner(
        label="y", task=ydf.Task.REGRESSION, num_trees=trees, min_examples=leaf, max_depth=-1,
        num_candidate_attributes_ratio=share, compute_oob_performances=False, num_threads=1,
        discretize_numerical_columns=True, num_discretized_numerical_bins=_BINS,
    )  # fmt: skip
    table = {f"x{j}": column for j, column in enumerate(X.T)} | {"y": y}
    return learner.train(table, verbose=0).variable_importances()


def _lightgbm(X: Any, y: Any, trees: int, leaf: int, share: float) -> object:
    import lightgbm

    settings = {
        "boosting": "rf", "bagging_freq": 1, "bagging_fraction": 0.632, "min_data_in_leaf": leaf,
        "feature_fraction_bynode": share, "num_leaves": min(len(y) // leaf, 131_072),
        "num_threads": 1, "verbose": -1, "max_bin": _BINS,
    }  # fmt: skip
    return lightgbm.train(settings, lightgbm.Dataset(X, y), trees).feature_importance("gain")


_PEERS = {"sklearnex": _intelex, "ydf": _ydf, "lightgbm": _lightgbm}


def _ours(X: Any, y: Any, trees: int, n_jobs: int = 1) -> object:
    return benchmarks.importance(X, y, "rf-shuffled", n_estimators=trees, n_jobs=n_jobs)


class Peers:
    """One thread; the same trees, leaf size and share of columns. It needs the extra `peers`."""

    params, param_names = list(_WORK), ("table",)
    timeout, unit = 3600, "times faster"

    def setup(self, table: str) -> None:
        if not all(map(find_spec, _PEERS)):
            raise NotImplementedError  # asv's word for a skip

    def track_against_the_fastest(self, table: str) -> float:
        (n, p, trees), own = _WORK[table], resolve("rf-shuffled", "fast", {}).params
        rules = {"leaf": own["min_samples_leaf"], "share": own["max_features"]}
        forests: dict[str, Callable[..., object]] = {
            name: partial(peer, **rules) for name, peer in _PEERS.items()
        }
        for forest in (_ours, *forests.values()):
            forest(*linear(200, 50), 2)
        X, y = linear(n, p)
        few = trees if n * p < 100_000 else trees // 20  # The slower peers would take many minutes.
        once = best_seconds({k: partial(forest, X, y, few) for k, forest in forests.items()}, 1)
        fastest = forests[min(once, key=once.__getitem__)]
        calls = {"ours": partial(_ours, X, y, trees), "peer": partial(fastest, X, y, trees)}
        seconds = best_seconds(calls, 15 if n * p < 100_000 else 2)
        print(f"In a heat of {few} trees: {once}. In full: {seconds}.")
        return seconds["peer"] / seconds["ours"]


class ScikitLearn:
    """It grows a tenth of the trees, as its time is theirs alone."""

    params, param_names = list(_WORK)[2:], ("table",)
    timeout, unit = 3600, "times faster"

    def track_against_its_forest(self, table: str) -> float:
        from sklearn.ensemble import RandomForestRegressor

        (n, p, trees), own = _WORK[table], resolve("rf-shuffled", "fast", {}).params
        rules = {name: own[name] for name in ("min_samples_leaf", "max_features")}
        _ours(*linear(200, 50), 2)
        X, y = linear(n, p)
        stock = partial(RandomForestRegressor(trees // 10, **rules).fit, X, y)
        seconds = best_seconds({"ours": partial(_ours, X, y, trees), "stock": stock}, 3)
        return 10 * seconds["stock"] / seconds["ours"]


class Threads:
    timeout, unit = 600, "times faster"

    def track_two_against_one(self) -> float:
        """By the wall clock, at 10,000 x 50 with the default 500 trees."""
        X, y = linear(10_000, 50)
        _ours(X, y, 2)
        calls = {str(count): partial(_ours, X, y, 500, count) for count in (1, 2)}
        seconds = best_seconds(calls, 7, time.perf_counter)
        return seconds["1"] / seconds["2"]
