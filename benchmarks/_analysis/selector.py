"""Selection as a scikit-learn transformer."""

import warnings
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from benchmarks._core.data import Array
from benchmarks._core.parameters import whole
from benchmarks._table.choices import find
from benchmarks._table.frames import as_frame

from .api import importance, select
from .inputs import listed

_ARRAY = {"accept_sparse": "csr", "ensure_all_finite": "allow-nan", "ensure_min_samples": 2}
# The parameters that are not passed on to both `select` and `importance`.
_SELECTORS_ONLY = (
    "fdr",
    "procedure",
    "keep_sets",
    "n_features_to_select",
    "min_features_to_select",
)
_NOTHING = (
    "No features were selected, so a model that follows has nothing to fit. Set "
    "min_features_to_select=, n_features_to_select= or keep=, or raise fdr=."
)


def _is_mixed(X: Any) -> bool:
    """Whether the table may hold more than numbers."""
    if isinstance(X, np.ndarray):
        return X.ndim == 2 and X.dtype.kind in "OU"
    return bool(nw.dependencies.is_into_dataframe(X)) or hasattr(X, "schema")


class FeatureSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keep the columns that `select` chooses at a target false discovery rate, or the leading ones.

    Parameters
    ----------
    fdr, method, procedure, engine, task, categorical, continuous, groups, n_jobs, random_state
        As in `select`.
    n_features_to_select : int, optional
        Keep so many columns or groups, those of the highest `importance`, and test none.
    min_features_to_select : int
        If fewer are selected, those of the highest `importance` make up the number.
    keep : column names, or positions in an array, optional
        Columns that always stay. They are adjusted for, and are not among the number selected.
    missing : value or list of values, optional
        Codes that mean a missing cell, as in `select`. `transform` leaves them as they are.
    keep_sets : bool
        Also keep the sets that matter together though no member does alone. Without them a model
        would lose their signal altogether.

    Attributes
    ----------
    q_values_ : array of shape (p,)
        Each column of a group has the group's. With `n_features_to_select` there are none.
    scores_ : array of shape (p,)
        The importances, where they decided what is kept.
    support_ : boolean array of shape (p,)
    engine_ : str

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> model = make_pipeline(FeatureSelector(fdr=0.1, random_state=0), LinearRegression())
    """

    def __init__(
        self,
        *,
        fdr: float = 0.1,
        n_features_to_select: int | None = None,
        min_features_to_select: int = 0,
        keep: Any = None,
        missing: Any = None,
        method: Any = "recommended",
        procedure: str = "auto",
        engine: str = "auto",
        task: str | None = None,
        categorical: Any = None,
        continuous: Any = None,
        groups: Any = None,
        keep_sets: bool = True,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.fdr = fdr
        self.n_features_to_select = n_features_to_select
        self.min_features_to_select = min_features_to_select
        self.keep = keep
        self.missing = missing
        self.method = method
        self.procedure = procedure
        self.engine = engine
        self.task = task
        self.categorical = categorical
        self.continuous = continuous
        self.groups = groups
        self.keep_sets = keep_sets
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        clusters: Any = None,
        *,
        event: Any = None,
        sample_weight: Any = None,
        counts: Any = None,
        exposure: Any = None,
        time: Any = None,
        entry: Any = None,
        place: Any = None,
        adjust: Any = None,
        independent: bool = False,
    ) -> "FeatureSelector":
        """Test the columns, and choose those to keep.

        Parameters
        ----------
        X : table of shape (n, p)
        y : array of shape (n,)
        clusters, event, sample_weight, counts, exposure, time, entry, place, adjust, independent
            The study's design, as in `importance`. The columns in `adjust` always stay.
        """
        X, y = self._validated(X, y)
        options = self.get_params(deep=False)
        for name in _SELECTORS_ONLY:
            del options[name]
        least = whole("min_features_to_select", self.min_features_to_select, 0)
        frame = as_frame(X)
        names = list(map(str, frame.columns))
        held = sorted({find(names, str(k)) for k in (*listed(self.keep), *listed(adjust))})
        held_names = [names[j] for j in held]
        options.update(
            clusters=clusters,
            event=event,
            sample_weight=sample_weight,
            counts=counts,
            exposure=exposure,
            time=time,
            entry=entry,
            place=place,
            independent=independent,
            keep=held_names,
            adjust=held_names,
        )

        kept: Any = False  # a flag for each feature, once any is kept
        if self.n_features_to_select is None:
            tested = select(frame, y, fdr=self.fdr, procedure=self.procedure, **options)
            sets = tested.attrs["sets"] if self.keep_sets else []
            in_sets = [name for members in sets for name in members]
            self.q_values_ = self._by_column(frame, tested["q_value"])
            kept = tested["selected"] | tested.index.isin(in_sets)
            engine = tested.attrs["engine"]
        else:
            least = max(least, whole("n_features_to_select", self.n_features_to_select, 1))

        if np.sum(kept) < least:
            scores = importance(frame, y, **options)
            self.scores_ = self._by_column(frame, scores)
            free = ~scores.index.isin(frame.columns[held])
            if least > free.sum():
                warnings.warn(f"There are only {free.sum()} features; all are kept.", stacklevel=2)
            # Those that are selected come first, and those that are held do not count.
            priority = scores.where(free).mask(free & kept, np.inf)
            kept = priority.rank(method="first", ascending=False) <= least
            engine = scores.attrs["engine"]

        self.support_: Array = self._by_column(frame, kept).copy()
        self.support_[held] = True  # A model that follows needs them too.
        self.engine_ = engine
        if not self.support_.any():
            warnings.warn(_NOTHING, stacklevel=2)
        return self

    def _validated(self, X: Any, y: Any) -> tuple[Any, Any]:
        """Record the columns as scikit-learn expects, and convert only what it can."""
        if _is_mixed(X):  # Its text and categories must arrive as they are.
            validate_data(self, X, y, skip_check_array=True)
        elif getattr(getattr(y, "dtype", None), "names", None):  # scikit-learn refuses such a y.
            X = validate_data(self, X, **_ARRAY)
        else:
            X, y = validate_data(self, X, y, **_ARRAY)
        return X, y

    def _by_column(self, frame: Any, by_feature: Any) -> Array:
        """A value for each column, from a Series by feature. A group's columns share its value."""
        names = list(map(str, frame.columns))
        owner = list(frame.columns)
        for group, columns in (self.groups or {}).items():
            for column in np.atleast_1d(columns):
                owner[find(names, str(column))] = group
        return np.asarray(by_feature if self.groups is None else by_feature.loc[owner])

    def transform(self, X: Any) -> Any:
        """The columns that were kept. Those that were not may be of any type.

        Parameters
        ----------
        X : table of shape (n, p)
        """
        kept = np.flatnonzero(self._get_support_mask())
        if not len(kept):
            warnings.warn(_NOTHING, stacklevel=2)
        if not _is_mixed(X):
            return super().transform(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        if isinstance(X, np.ndarray):
            return X[:, kept]
        frame = X.iloc[:, kept] if hasattr(X, "iloc") else as_frame(X).iloc[:, kept]
        # Where `set_output` asks for a frame, scikit-learn keeps the types of one that it is given.
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform")
        output = wanted or get_config()["transform_output"]
        return frame.to_numpy() if output == "default" else frame

    def inverse_transform(self, X: Any) -> Any:
        """Put zeros in the columns that were left out, even if that is all of them.

        Parameters
        ----------
        X : array of shape (n, kept columns)
        """
        if self._get_support_mask().any():
            return super().inverse_transform(X)
        return np.zeros((X.shape[0], len(self.support_)), np.asarray(X).dtype)

    def _get_support_mask(self) -> Array:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


FeatureSelector.__module__ = "benchmarks"  # Pickles then hold the public name, which never moves.
