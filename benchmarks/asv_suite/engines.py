"""How many times faster each engine is than stock calls, side by side on one thread.

Times are processor seconds, the best of alternating rounds, after a warm-up that compiles.
"""

import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

import benchmarks
from benchmarks._core import requirements
from benchmarks._core.data import Dataset
from benchmarks._core.noise import jitter
from benchmarks._core.registry import resolve
from benchmarks._selection.ipss import q_values
from benchmarks.asv_suite._clock import best_seconds
from benchmarks.trees import grow_batches

ENGINES = ["library", "fast"]
_SELECTORS = {"rf": "rf", "rf-one-time": "rf", "ufi": "ufi", "xgb": "gb", "xgb-one-time": "gb"}
_KERNELS = {
    "trees._cart.grow_trees": "rf",
    "adapters._growers.stumps._boost": "xgb[max_depth=1]",
}
_R = {
    "ranger": "ranger::ranger(y ~ ., d, num.trees = trees, mtry = ncol(d) - 1, min.node.size = 1, "
    "importance = 'impurity', num.threads = 1)",
    "partykit": "{d[] <- lapply(d, function(x) if (length(unique(x)) == 2) factor(x) else x); "
    "partykit::varimp(partykit::cforest(y ~ ., data = d, ntree = trees))}",
}
_PEAK = """
import resource, sys, benchmarks
from benchmarks._core.noise import jitter
from benchmarks._core.registry import resolve
import numpy as np
data = benchmarks.load("sim:independent-linear[n=80000]")
if sys.argv[1] == "fast":
    resolve("rf-one-time", "fast", {"n_estimators": int(sys.argv[2])}).importance(data, 0)
else:
    from sklearn.ensemble import RandomForestRegressor
    RandomForestRegressor(int(sys.argv[2])).fit(jitter(data, np.random.default_rng(0)).X, data.y)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def _data(n: int) -> Dataset:
    return benchmarks.load(f"sim:independent-linear[n={n}]")


def _ours(method: str, engine: str, data: Dataset, trees: int) -> Callable[[], object]:
    resolve(method, engine, {"n_estimators": 2}).importance(_data(50), 0)
    return partial(resolve(method, engine, {"n_estimators": trees}).importance, data, 0)


def _jittered(data: Dataset) -> Any:
    return jitter(data, np.random.default_rng(0)).X


def _scikit_learn(data: Dataset, trees: int) -> Callable[[], object]:
    from sklearn.ensemble import RandomForestRegressor

    return lambda: RandomForestRegressor(trees).fit(_jittered(data), data.y).feature_importances_


def _in_r(package: str, X: Any, y: Any, trees: int) -> Callable[[], object]:
    from rpy2 import robjects

    frame = "function(values, y) cbind(as.data.frame(matrix(values, length(y))), y = y)"
    table = robjects.r(frame)(robjects.FloatVector(X.ravel("F")), robjects.FloatVector(y))
    function = robjects.r(f"function(d, trees) {{{_R[package]}; 0}}")
    function(table, 2)
    return partial(function, table, trees)


def _require(package: str) -> None:
    if requirements.missing([f"R:{package}"]):
        raise NotImplementedError  # asv's word for a skip


class SelectionTrial:
    """One trial of the selection study with five selectors, against the ipss package's own."""

    params, param_names = (ENGINES, ["all", *_SELECTORS]), ("engine", "selector")
    timeout, unit = 1800, "times faster"

    def setup_cache(self) -> dict[str, float]:
        from ipss import ipss

        data, calls = _data(200), {}
        for name, selector in _SELECTORS.items():
            own = resolve(name, "library", {}).method
            settings = {"B": own.selector.B, "delta": own.selector.delta}
            X = _jittered(data) if own.prepare else data.X
            stock = partial(ipss, X, data.y, selector=selector, preselect=False)
            stock(B=2)
            calls[f"stock {name}"] = partial(stock, **settings)
            for engine in ENGINES:
                ours = partial(q_values, resolve(name, engine, {}), data, 0)
                ours(2, 1)
                calls[f"{engine} {name}"] = partial(ours, own.selector.B, own.selector.delta)
        return best_seconds(calls, 2)

    def track_speed_up(self, seconds: dict[str, float], engine: str, selector: str) -> float:
        names = list(_SELECTORS) if selector == "all" else [selector]
        stock, ours = (sum(seconds[f"{who} {k}"] for k in names) for who in ("stock", engine))
        return stock / ours


class JitteredForest:
    params, param_names = (ENGINES, [200, 8000]), ("engine", "n")
    timeout, unit = 900, "times faster"

    def track_against_scikit_learn(self, engine: str, n: int) -> float:
        data, trees = _data(n), 100 if n < 1000 else 10
        calls = {
            "stock": _scikit_learn(data, trees),
            "ours": _ours("rf-one-time", engine, data, trees),
        }
        seconds = best_seconds(calls, 5 if n < 1000 else 3)
        return seconds["stock"] / seconds["ours"]


class Ranger:
    timeout, unit = 900, "times faster"

    def setup(self) -> None:
        _require("ranger")

    def track_fast_at_8000(self) -> float:
        data = _data(8000)
        stock = _in_r("ranger", _jittered(data), data.y, 10)
        seconds = best_seconds({"stock": stock, "ours": _ours("rf-one-time", "fast", data, 10)}, 3)
        return seconds["stock"] / seconds["ours"]


class ConditionalForest:
    params, param_names = ENGINES, ("engine",)
    timeout, unit = 900, "times faster"

    def setup(self, engine: str) -> None:
        _require("partykit")

    def track_against_partykit(self, engine: str) -> float:
        data = _data(200)
        stock = _in_r("partykit", data.X, data.y, 100)
        seconds = best_seconds({"stock": stock, "ours": _ours("cforest", engine, data, 100)}, 2)
        return seconds["stock"] / seconds["ours"]


class LargeSamples:
    timeout, unit = 1800, "ratio"

    def track_ufi_scoring_over_fit(self) -> float:
        """On scikit-learn's trees, at n = 8000."""
        forests = import_module("benchmarks.adapters._forests")
        add_ufi = import_module("benchmarks.adapters._scores.heldout").add_ufi
        data = _data(8000)

        def fit() -> list[Any]:
            return list(grow_batches(data, 0, n_estimators=10))

        seconds = best_seconds(
            {"fit": fit, "score": partial(forests.mean_score, add_ufi, fit(), data)}, 2
        )
        return seconds["score"] / seconds["fit"]

    def track_growth_over_n_log_n_depth(self) -> float:
        """The fast engine from 8,000 to 80,000 rows. A tree's depth grows as log n."""
        sizes = (8000, 80_000)
        seconds = best_seconds(
            {str(n): _ours("rf-one-time", "fast", _data(n), 10) for n in sizes}, 2
        )
        small, large = (seconds[str(n)] / (n * math.log(n) ** 2) for n in sizes)
        return large / small


class Memory:
    """Whole processes with 80,000 rows. scikit-learn keeps its trees; the fast engine does not."""

    params, param_names = [10, 30], ("trees",)
    timeout, unit = 1800, "ratio"

    def track_fast_peak_over_scikit_learn(self, trees: int) -> float:
        _ours("rf-one-time", "fast", _data(50), 2)
        ours, stock = (
            int(subprocess.check_output([sys.executable, "-c", _PEAK, who, str(trees)]))
            for who in ("fast", "")
        )
        return ours / stock


class Compilation:
    """What the first call after installing costs beyond later first calls."""

    params, param_names = ["bayes-trees", "rf", "ufi", "cforest", "xgb[max_depth=1]"], ("method",)
    timeout, unit = 900, "seconds"

    def track_first_use(self, method: str) -> float:
        code = (
            "import benchmarks, time; d = benchmarks.load('sim:additive'); "
            f"benchmarks.importance(d.X, d.y, {method!r}, engine='fast'); "
            "print(time.process_time())"
        )
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            cold, warm = (
                float(subprocess.check_output([sys.executable, "-c", code], env=environment))
                for _ in range(2)
            )
        return cold - warm


class VectorInstructions:
    """The share of a compiled kernel's arithmetic that works on whole vectors."""

    params, param_names, timeout, unit = list(_KERNELS), ("kernel",), 900, "share"

    def track_in_compiled_code(self, kernel: str) -> float:
        module, _, name = f"benchmarks.{kernel}".rpartition(".")
        code = (
            f"import benchmarks, {module} as own; d = benchmarks.load('sim:additive'); "
            f"benchmarks.importance(d, method={_KERNELS[kernel]!r}); "
            f"print(*own.{name}.inspect_llvm().values())"
        )
        with tempfile.TemporaryDirectory() as cache:  # Cached code cannot be inspected.
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            text = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
        kinds = re.findall(r"= f?(?:add|sub|mul|div) (?:[a-z]+ )*?(<|i\d|float|double)", text)
        return kinds.count("<") / len(kinds)
