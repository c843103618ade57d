"""The parameters of a random forest, under scikit-learn's names and rules."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from benchmarks import Dataset, InputError
from benchmarks.kit import Array, unknown


def _whole(value: object, least: int) -> bool:
    return (
        isinstance(value, int | np.integer) and not isinstance(value, bool) and int(value) >= least
    )


def _fraction(value: object) -> bool:
    return isinstance(value, float) and 0 < value <= 1


def _amount(value: object) -> bool:
    return isinstance(value, int | float) and value >= 0


_RULES: dict[str, tuple[Any, str]] = {
    "n_estimators": (lambda v: _whole(v, 1), "a whole number of at least 1"),
    "max_features": (
        lambda v: v in (None, "auto", "sqrt", "log2") or _whole(v, 1) or _fraction(v),
        "a count, a fraction in (0, 1], sqrt, log2 or auto",
    ),
    "max_depth": (lambda v: v is None or _whole(v, 1), "a whole number of at least 1, or None"),
    "min_samples_split": (lambda v: _whole(v, 2) or _fraction(v), "at least 2, or a fraction"),
    "min_samples_leaf": (lambda v: _whole(v, 1) or _fraction(v), "at least 1, or a fraction"),
    "bootstrap": (lambda v: isinstance(v, bool), "True or False"),
    "max_samples": (lambda v: v is None or _whole(v, 1) or _fraction(v), "a count or a fraction"),
    "class_weight": (lambda v: v in (None, "balanced"), "balanced or None"),
    "criterion": (
        lambda v: (
            v in (None, "gini", "entropy", "log_loss", "squared_error", "absolute_error", "poisson")
        ),
        "one of scikit-learn's split criteria",
    ),
    "max_leaf_nodes": (lambda v: v is None or _whole(v, 2), "at least 2, or None"),
    "min_impurity_decrease": (_amount, "a number of at least 0"),
    "ccp_alpha": (_amount, "a number of at least 0"),
    "split_levels": (lambda v: v in (None, False, True, "sorted"), "True, False or sorted"),
    "split_missing": (lambda v: v in (False, True), "True or False"),
}


def validate(**params: Any) -> None:
    """Refuse an impossible value of any forest parameter among `params`."""
    for name, value in params.items():
        if name in _RULES and not _RULES[name][0](value):
            raise InputError(f"{name} must be {_RULES[name][1]}, not {value!r}.")
    if params.get("max_samples") is not None and not params.get("bootstrap", True):
        raise InputError("max_samples sizes the bootstrap, so leave bootstrap=True.")


@dataclass(frozen=True)
class Settings:
    """A forest's parameters. Those not listed here have scikit-learn's names and meanings.

    Attributes
    ----------
    max_features : int, float, str or None
        "auto" is the square root of the columns for classes, and all of them for a quantity.
    split_levels : bool or "sorted"
        Each tree puts a column's unordered levels in a random order, or sorts them by the target.
    split_missing : bool
        Each tree puts a column's missing cells at a random end.
    """

    n_estimators: int = 100
    max_features: int | float | str | None = "auto"
    max_depth: int | None = None
    min_samples_split: int | float = 2
    min_samples_leaf: int | float = 1
    bootstrap: bool = True
    max_samples: int | float | None = None
    class_weight: str | None = None
    criterion: str | None = None
    max_leaf_nodes: int | None = None
    min_impurity_decrease: float = 0.0
    ccp_alpha: float = 0.0
    split_levels: bool | str | None = None
    split_missing: bool = False

    @classmethod
    def checked(cls, **params: Any) -> "Settings":
        """Refuse an unknown name or an impossible value."""
        for name in params.keys() - _RULES.keys():
            raise unknown("parameter of a forest", name, _RULES)
        validate(**params)
        return cls(**params)

    def features_per_split(self, data: Dataset) -> int:
        p, rule = data.X.shape[1], self.max_features
        if rule == "auto":
            rule = "sqrt" if data.task == "classification" else None
        if rule is None:
            return int(p)
        if isinstance(rule, str):
            return max(1, int(math.sqrt(p) if rule == "sqrt" else math.log2(p)))
        return max(1, int(rule * p)) if isinstance(rule, float) else int(min(rule, p))

    def row_weights(self, data: Dataset) -> Array | None:
        if self.class_weight is None or data.task == "regression":
            return None
        counts = np.bincount(data.y)
        weights: Array = len(data.y) / (np.count_nonzero(counts) * counts[data.y])
        return weights

    def sample_size(self, n: int) -> int:
        if isinstance(self.max_samples, float):
            return max(1, int(self.max_samples * n))
        return self.max_samples or n

    def tree_arguments(self, data: Dataset) -> dict[str, Any]:
        """Keyword arguments that scikit-learn's trees and forests both take."""
        arguments = asdict(self) | {"max_features": self.features_per_split(data)}
        for name in (
            "n_estimators",
            "bootstrap",
            "max_samples",
            "class_weight",
            "split_levels",
            "split_missing",
        ):
            del arguments[name]
        if self.criterion is None:
            del arguments["criterion"]
        return arguments


def subjects(data: Dataset) -> Array:
    """What a bootstrap draws, numbered from 0 for each row: its cluster, or else itself."""
    if data.clusters is None:
        return np.arange(len(data.y))
    return np.unique(data.clusters, return_inverse=True)[1]


def cluster_bootstrap(data: Dataset, settings: Settings, count: int, seed: Any) -> Array:
    """Row weights for `count` trees, each drawing whole clusters."""
    member, weights = subjects(data), settings.row_weights(data)
    total = member.max() + 1
    size = max(1, round(settings.sample_size(len(member)) * total / len(member)))
    drawn = np.random.default_rng(seed).multinomial(size, np.full(total, 1 / total), count)
    return np.ascontiguousarray(drawn[:, member] * (1.0 if weights is None else weights))


def count_of_rows(amount: int | float, n: int) -> int:
    """A count of rows, given as a count or as a fraction of n."""
    return math.ceil(amount * n) if isinstance(amount, float) else int(amount)


def fast_covers(**params: Any) -> bool:
    """Whether the compiled grower implements these parameters."""
    unusual = ("max_leaf_nodes", "min_impurity_decrease", "ccp_alpha")
    plain = params.get("criterion") in (None, "gini", "squared_error")
    return plain and not any(params.get(name) for name in unusual)
