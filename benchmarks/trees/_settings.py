"""The parameters of a random forest, under scikit-learn's names and rules."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from benchmarks import Dataset, InputError
from benchmarks.kit import Array, unknown

_CRITERIA = ("gini", "entropy", "log_loss", "squared_error", "absolute_error", "poisson")
_FAST_CRITERIA = ("gini", "squared_error")
_LIBRARY_ONLY = ("max_leaf_nodes", "min_impurity_decrease", "ccp_alpha")
# These say which rows and which coding a tree is given, and not how it is grown.
_NOT_FOR_A_TREE = (
    "n_estimators",
    "bootstrap",
    "max_samples",
    "class_weight",
    "split_levels",
    "split_missing",
)


def _is_whole(value: object, least: int) -> bool:
    if isinstance(value, bool):
        return False
    return isinstance(value, int | np.integer) and int(value) >= least


def _is_fraction(value: object) -> bool:
    return isinstance(value, float) and 0 < value <= 1


def _is_count_or_fraction(value: object, least: int = 1) -> bool:
    return _is_whole(value, least) or _is_fraction(value)


def _is_not_negative(value: object) -> bool:
    return isinstance(value, int | float) and value >= 0


class _Rule(NamedTuple):
    allows: Callable[[Any], bool]
    words: str  # what the value must be, for the message


_RULES = {
    "n_estimators": _Rule(
        lambda value: _is_whole(value, 1),
        "a whole number of at least 1",
    ),
    "max_features": _Rule(
        lambda value: value in (None, "auto", "sqrt", "log2") or _is_count_or_fraction(value),
        "a count, a fraction in (0, 1], sqrt, log2 or auto",
    ),
    "max_depth": _Rule(
        lambda value: value is None or _is_whole(value, 1),
        "a whole number of at least 1, or None",
    ),
    "min_samples_split": _Rule(
        lambda value: _is_count_or_fraction(value, least=2),
        "at least 2, or a fraction",
    ),
    "min_samples_leaf": _Rule(_is_count_or_fraction, "at least 1, or a fraction"),
    "bootstrap": _Rule(lambda value: isinstance(value, bool), "True or False"),
    "max_samples": _Rule(
        lambda value: value is None or _is_count_or_fraction(value),
        "a count or a fraction",
    ),
    "class_weight": _Rule(lambda value: value in (None, "balanced"), "balanced or None"),
    "criterion": _Rule(
        lambda value: value in (None, *_CRITERIA),
        "one of scikit-learn's split criteria",
    ),
    "max_leaf_nodes": _Rule(
        lambda value: value is None or _is_whole(value, 2),
        "at least 2, or None",
    ),
    "min_impurity_decrease": _Rule(_is_not_negative, "a number of at least 0"),
    "ccp_alpha": _Rule(_is_not_negative, "a number of at least 0"),
    "split_levels": _Rule(
        lambda value: value in (None, False, True, "sorted"),
        "True, False or sorted",
    ),
    "split_missing": _Rule(lambda value: value in (False, True), "True or False"),
}


def validate(**params: Any) -> None:
    """Refuse an impossible value of any forest parameter.

    Parameters
    ----------
    **params
        A method's parameters. Those that are not fields of `Settings` are ignored.

    Raises
    ------
    InputError
        It names the parameter, and says what is allowed.
    """
    for name, value in params.items():
        rule = _RULES.get(name)
        if rule is not None and not rule.allows(value):
            raise InputError(f"{name} must be {rule.words}, not {value!r}.")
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
        """Settings from a user's values. An unknown name or an impossible value is refused.

        Parameters
        ----------
        **params
            Any of the fields.
        """
        for name in params.keys() - _RULES.keys():
            raise unknown("parameter of a forest", name, _RULES)
        validate(**params)
        return cls(**params)

    def features_per_split(self, data: Dataset) -> int:
        """The number of columns that `max_features` stands for.

        Parameters
        ----------
        data : Dataset
        """
        p = int(data.X.shape[1])
        rule = self.max_features
        if rule == "auto":
            rule = "sqrt" if data.task == "classification" else None
        if rule is None:
            return p
        if rule == "sqrt":
            return max(1, int(math.sqrt(p)))
        if isinstance(rule, str):
            return max(1, int(math.log2(p)))
        if isinstance(rule, float):
            return max(1, int(rule * p))
        return int(min(rule, p))

    def row_weights(self, data: Dataset) -> Array | None:
        """Each row's weight under `class_weight`, or None if all weigh the same.

        Parameters
        ----------
        data : Dataset
        """
        if self.class_weight is None or data.task == "regression":
            return None
        counts = np.bincount(data.y)
        weights: Array = len(data.y) / (np.count_nonzero(counts) * counts[data.y])
        return weights

    def sample_size(self, n: int) -> int:
        """The number of draws in one tree's bootstrap.

        Parameters
        ----------
        n : int
            The table's rows.
        """
        if isinstance(self.max_samples, float):
            return max(1, int(self.max_samples * n))
        return self.max_samples or n

    def tree_arguments(self, data: Dataset) -> dict[str, Any]:
        """Keyword arguments that scikit-learn's trees and forests both take.

        Parameters
        ----------
        data : Dataset
        """
        arguments = asdict(self) | {"max_features": self.features_per_split(data)}
        for name in _NOT_FOR_A_TREE:
            del arguments[name]
        if self.criterion is None:
            del arguments["criterion"]
        return arguments


def _sampling_units(data: Dataset) -> Array:
    """What a bootstrap draws, numbered from 0 for each row: its cluster, or else itself."""
    if data.clusters is None:
        return np.arange(len(data.y))
    return np.unique(data.clusters, return_inverse=True)[1]


def cluster_bootstrap(data: Dataset, settings: Settings, count: int, seed: Any) -> Array:
    """Row weights for `count` trees, each drawing whole clusters. Shape (count, rows)."""
    unit = _sampling_units(data)
    n_rows = len(unit)
    n_units = unit.max() + 1
    n_draws = max(1, round(settings.sample_size(n_rows) * n_units / n_rows))
    chances = np.full(n_units, 1 / n_units)
    drawn = np.random.default_rng(seed).multinomial(n_draws, chances, count)
    weights = settings.row_weights(data)
    return np.ascontiguousarray(drawn[:, unit] * (1.0 if weights is None else weights))


def count_of_rows(amount: int | float, n: int) -> int:
    """The rows that a parameter such as `min_samples_leaf` stands for.

    Parameters
    ----------
    amount : int or float
        A count; or a fraction of `n`, which is rounded up.
    n : int
        The table's rows.
    """
    return math.ceil(amount * n) if isinstance(amount, float) else int(amount)


def fast_covers(**params: Any) -> bool:
    """Whether the fast engine can grow a forest with these parameters.

    It has only the Gini and squared-error criteria, and no `max_leaf_nodes`,
    `min_impurity_decrease` or `ccp_alpha`.

    Parameters
    ----------
    **params
        A method's parameters. Those that are not fields of `Settings` are ignored.
    """
    has_criterion = params.get("criterion") in (None, *_FAST_CRITERIA)
    return has_criterion and not any(params.get(name) for name in _LIBRARY_ONLY)
