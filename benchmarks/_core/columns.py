"""Making a column of each kind from a normal one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .data import Array, Dataset

_MISSING_SHARE = 0.3  # of the cells of a column that is made partly missing
_TOP_DECILE = 1.2816  # One standard normal value in ten is above it.
_LEVEL_COUNTS = (4, 6, 12, 32)  # of the kinds "ordered4" to "unordered32"


def _levels(count: int) -> Callable[[Array], Array]:
    """A function that cuts a standard normal column into so many equally likely levels."""

    def cut(z: Array) -> Array:
        from scipy.special import ndtr

        codes: Array = np.minimum(np.floor(count * ndtr(z)), count - 1)
        return codes

    return cut


# Each is a function of a standard normal column, so that any kinds can be correlated.
_NUMBERS: dict[str, Callable[[Array], Array]] = {
    "continuous": lambda z: z,
    "skewed": np.exp,
    "tied": lambda z: np.maximum(z - 0.5, 0),
    "partly-missing": lambda z: z,
}
_ORDERED: dict[str, Callable[[Array], Array]] = {
    "binary": _levels(2),
    "rare-binary": lambda z: 1.0 * (z > _TOP_DECILE),
    "count": lambda z: np.minimum(np.floor(np.exp(0.5 + 0.6 * z)), 12),
    **{f"ordered{k}": _levels(k) for k in _LEVEL_COUNTS},
}
_UNORDERED = {f"unordered{k}": _levels(k) for k in _LEVEL_COUNTS}


def of_kinds(
    rng: np.random.Generator,
    latent: Array,
    kinds: Sequence[str],
    many: int = 20,
    few: int = 4,
    steps: int = 5,
) -> Dataset:
    """Turn standard normal columns into columns of the given kinds. The target is a placeholder.

    Parameters
    ----------
    rng : numpy.random.Generator
        Shuffles the codes of unordered levels, and chooses the missing cells.
    latent : array of shape (n, p)
        Standard normal columns, which may be correlated.
    kinds : sequence of str
        Each column's kind, such as a member of `KINDS`. A short sequence is repeated.
    many, few, steps : int
        The number of levels in a "many-levels", a "few-levels" and an "ordered" column.
    """
    column_kinds = [kinds[j % len(kinds)] for j in range(latent.shape[1])]
    transforms = {
        **_NUMBERS,
        **_ORDERED,
        **_UNORDERED,
        "many-levels": _levels(many),
        "few-levels": _levels(few),
        "ordered": _levels(steps),
    }
    X = np.column_stack(
        [transforms[kind](z) for kind, z in zip(column_kinds, latent.T, strict=True)]
    )
    unordered = np.isin(column_kinds, [*_UNORDERED, "few-levels", "many-levels"])
    for j in np.flatnonzero(unordered):
        shuffled_codes = rng.permutation(int(X[:, j].max()) + 1)
        X[:, j] = shuffled_codes[X[:, j].astype(int)]
    names = [f"{kind} {j + 1}" for j, kind in enumerate(column_kinds)]
    categorical = ~np.isin(column_kinds, list(_NUMBERS))
    data = Dataset(X, np.zeros(len(X)), names, categorical, "regression", unordered=unordered)
    partly_missing = np.array(column_kinds) == "partly-missing"
    if not partly_missing.any():
        return data
    return blanked(data, partly_missing & (rng.random(X.shape) < _MISSING_SHARE))


def blanked(data: Dataset, missing: Array) -> Dataset:
    """The dataset with some cells lost, and filled as the reader fills them.

    A categorical column gets a new level, and any other its median.

    Parameters
    ----------
    data : Dataset
    missing : boolean array of shape (n, p)
        The cells to lose. A column that would lose all of them is left whole.
    """
    X = data.X.copy()
    missing = missing & ~missing.all(axis=0)
    for j in np.flatnonzero(missing.any(axis=0)):
        seen = X[~missing[:, j], j]
        X[missing[:, j], j] = seen.max() + 1 if data.categorical[j] else np.median(seen)
    return replace(data, X=X, missing=missing)
