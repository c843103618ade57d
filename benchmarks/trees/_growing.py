"""Grow a random forest on either engine."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks import Dataset, InputError
from benchmarks.kit import Array, each, n_classes, tree_view, unknown

from ._levels import sorted_levels
from ._settings import Settings, cluster_bootstrap, fast_covers
from ._ties import Ties, as_seen, positions
from ._tree import Batch, Tree

_ENGINES = ("library", "fast")


def grow(
    data: Dataset, seed: int, *, engine: str = "library", ties: Ties | None = None, **settings: Any
) -> Iterator[Tree]:
    """Grow a random forest, and give one tree at a time.

    With the same `seed`, `engine` and settings, these are the trees of `rf` and `ufi`.

    Parameters
    ----------
    data : Dataset
    seed : int
    engine : {"library", "fast"}
        scikit-learn's trees, or compiled ones that follow the same rules.
    ties : Ties, optional
        Break ties anew for each tree, as `rf-per-tree` and `rf-shuffled` do.
    **settings
        Any fields of `Settings`, such as `n_estimators` or `min_samples_leaf`.

    Yields
    ------
    Tree

    Examples
    --------
    >>> import benchmarks
    >>> data = benchmarks.load("sklearn:diabetes")
    >>> (stump,) = grow(data, 0, n_estimators=1, max_depth=1, bootstrap=False)
    >>> data.names[stump.feature[0]], stump.weight.tolist()
    ('s5', [442.0, 218.0, 224.0])
    """
    batches = grow_batches(data, seed, engine=engine, ties=ties, **settings)
    return (tree for batch in batches for tree in batch.each_tree())


def grow_batches(
    data: Dataset, seed: int, *, engine: str = "library", ties: Ties | None = None, **settings: Any
) -> Iterator[Batch]:
    """The trees of `grow`, many at a time in flat arrays, for a score that is compiled.

    Only one batch is held at a time, so the memory does not grow with the number of trees.

    Parameters
    ----------
    data, seed, engine, ties, **settings
        As in `grow`.

    Yields
    ------
    Batch
    """
    if engine not in _ENGINES:
        raise unknown("engine", engine, _ENGINES)
    rules = Settings.checked(**settings)
    if engine == "fast" and not fast_covers(**settings):
        raise InputError(
            "The fast engine has no other criterion, max_leaf_nodes, min_impurity_decrease or "
            "ccp_alpha. Use engine='library'."
        )
    recodes_levels = rules.split_levels and data.unordered is not None and data.unordered.any()
    places_gaps = rules.split_missing and data.missing is not None
    if not (recodes_levels or places_gaps):
        return _on_one_coding(data, engine, seed, rules, ties)
    one_tree = partial(_on_its_own_coding, data, engine, rules, ties, bool(recodes_levels))
    seeds = np.random.default_rng(seed).integers(2**32, size=rules.n_estimators)
    return each(one_tree, seeds.tolist())


def outputs(data: Dataset) -> Array:
    """The target as a tree's `value` holds it: one column, or an indicator for each class.

    Parameters
    ----------
    data : Dataset

    Returns
    -------
    array of shape (rows, outputs)
    """
    if data.task == "regression":
        return np.array(data.y, dtype=float)[:, None]
    return np.eye(n_classes(data))[data.y]


def estimator(data: Dataset, settings: Settings, seed: int) -> Any:
    """An unfitted forest of scikit-learn's, for a package that needs the real object.

    Parameters
    ----------
    data : Dataset
    settings : Settings
    seed : int
    """
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    arguments = settings.tree_arguments(data) | {
        "n_estimators": settings.n_estimators,
        "bootstrap": settings.bootstrap,
        "max_samples": settings.max_samples,
        "random_state": seed,
    }
    if data.task == "classification":
        return RandomForestClassifier(**arguments, class_weight=settings.class_weight)
    return RandomForestRegressor(**arguments)


def _on_its_own_coding(
    data: Dataset,
    engine: str,
    settings: Settings,
    ties: Ties | None,
    recodes_levels: bool,
    seed: int,
) -> Batch:
    """One tree, with its own order of the unordered levels and its own end for missing cells."""
    rng = np.random.default_rng(seed)
    inbag = None
    orders = None
    if recodes_levels and settings.split_levels == "sorted":
        if settings.bootstrap:  # The levels are sorted by the in-bag rows alone.
            inbag = cluster_bootstrap(data, settings, 1, rng)
        weights = np.ones(len(data.y)) if inbag is None else inbag[0]
        orders = sorted_levels(data, outputs(data), weights, rng)
    recoded = tree_view(data, rng, levels=orders or recodes_levels, missing=settings.split_missing)
    (batch,) = _on_one_coding(
        replace(data, X=recoded(data.X, data.missing)),
        engine,
        seed,
        replace(settings, n_estimators=1),
        ties and replace(ties, rng=rng),
        inbag,
    )
    return Batch(batch.trees, lambda X, gaps: batch.view(recoded(X, gaps), None))


def _on_one_coding(
    data: Dataset,
    engine: str,
    seed: int,
    settings: Settings,
    ties: Ties | None,
    inbag: Array | None = None,
) -> Iterator[Batch]:
    placed: Callable[[Array], Array]
    if engine == "fast":
        from . import _fast

        shuffled = np.zeros(data.X.shape[1], bool) if ties is None else ties.columns(data)
        placed = partial(positions, data.X, columns=shuffled)
        forests = _fast.grow(data, settings, seed, shuffled, inbag)
    else:
        from . import _library

        redraw, placed = (None, as_seen) if ties is None else ties.as_noise(data)
        forests = _library.grow(data, settings, seed, redraw, inbag)
    for forest in forests:
        yield Batch(forest, lambda X, gaps: placed(X))
