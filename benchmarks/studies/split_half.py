"""Whether a ranking would repeat on other rows. It needs no truth, so any table will do."""

from collections.abc import Callable

import numpy as np

import benchmarks
from benchmarks import Dataset
from benchmarks.kit import Array, take_rows

_LEADING = 4  # columns of each ranking, whose overlap is measured


def _random_half(data: Dataset, rng: np.random.Generator) -> Array:
    """A mask of the rows in one half. A cluster's rows stay together."""
    subjects = np.arange(len(data.y)) if data.clusters is None else data.clusters
    _, subject_of_row = np.unique(subjects, return_inverse=True)
    shuffled_subjects = rng.permutation(subject_of_row.max() + 1)
    return np.asarray(shuffled_subjects[subject_of_row] % 2 == 0)


def _leaders(ranks: Array, rng: np.random.Generator) -> Array:
    """The positions of the leading columns. Chance settles a tie."""
    tie_breakers = rng.random(len(ranks))
    return np.lexsort((tie_breakers, ranks))[:_LEADING]


@benchmarks.study("split-half")
def split_half(
    data: Dataset, score: Callable[[Dataset], Array], rng: np.random.Generator
) -> dict[str, float]:
    """How well the rankings from two halves of the rows agree.

    The correlation is Spearman's, and the overlap is the share of the four leading columns that
    both have. A bias repeats as well as a signal does, so read this beside the null bias.
    """
    from scipy.stats import rankdata

    in_first_half = _random_half(data, rng)
    first_ranks = rankdata(-score(take_rows(data, in_first_half)))
    second_ranks = rankdata(-score(take_rows(data, ~in_first_half)))

    # A ranking in which all the columns tie has no correlation with another.
    is_flat = np.ptp(first_ranks) == 0 or np.ptp(second_ranks) == 0
    correlation = 0.0 if is_flat else np.corrcoef(first_ranks, second_ranks)[0, 1]
    overlap = np.isin(_leaders(first_ranks, rng), _leaders(second_ranks, rng)).mean()
    return {"correlation": float(correlation), "overlap": float(overlap)}
