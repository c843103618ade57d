"""Time, peak memory and AUC of every registered adapter, on each engine that covers it."""

import benchmarks
from benchmarks._core.adapter import Adapter
from benchmarks._core.registry import installed
from benchmarks.studies._order import auc

METHODS, ENGINES = list(installed().methods), ["library", "fast"]


def _adapter(name: str, engine: str) -> tuple[Adapter, str]:
    """The adapter with 25 trees, compiled and imported; and a design that it can score."""
    adapter = installed().adapter(name, engine).with_defaults({"n_estimators": 25})
    if adapter.engine != engine or adapter.missing():
        raise NotImplementedError  # asv's word for a skip
    design = "independent-linear" if "regression" in adapter.method.tasks else "classification"
    warming = benchmarks.load(f"sim:{design}[n=50]")
    adapter.with_defaults({"n_estimators": 2}).importance(warming, 0)
    return adapter, design


class Cost:
    params = (METHODS, ENGINES, [200, 1000], [50, 200])
    param_names = ("method", "engine", "n", "p")
    timeout, number, repeat, rounds, warmup_time = 600, 1, (2, 7, 3.0), 1, 0

    def setup(self, name: str, engine: str, n: int, p: int) -> None:
        self.adapter, design = _adapter(name, engine)
        data = benchmarks.load(f"sim:independent-linear[n={n},p={p // 2},q={p // 2}]")
        if design == "classification":
            classes = (data.y > data.y.mean()).astype(int)
            data = benchmarks.Dataset(
                data.X, classes, data.names, data.categorical, "classification"
            )
        self.data = data

    def time_importance(self, *case: object) -> None:
        self.adapter.importance(self.data, 0)

    def peakmem_importance(self, *case: object) -> None:
        self.adapter.importance(self.data, 0)


class Quality:
    params = (METHODS, ENGINES)
    param_names = ("method", "engine")
    timeout, unit = 600, "AUC"

    def setup(self, name: str, engine: str) -> None:
        self.adapter, design = _adapter(name, engine)
        self.draws = [benchmarks.load(f"sim:{design}", random_state=seed) for seed in range(5)]

    def track_auc(self, *case: object) -> float:
        found = [
            auc(self.adapter.importance(data, 0), data.active)
            for data in self.draws
            if data.active is not None
        ]
        return sum(found) / len(found)
