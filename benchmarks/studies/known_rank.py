"""Where a predictor ranks that outside evidence says matters."""

import numpy as np

from benchmarks._core.errors import unknown
from benchmarks._core.supply import Supply

from ._base import Options, Summary, study
from ._trial import Outcome, Trial


def _unfit(supply: Supply, options: Options) -> str | None:
    known = options["known"] or supply.example.known
    if known is None:
        return "no predictor of it is known to matter; name one with --set known=COLUMN"
    names = supply.example.names
    if str(known) in names:
        return None
    return str(unknown("predictor", str(known), names)).removesuffix(".")


@study(
    "known-rank",
    Summary("median_rank", quartiles={"rank": ("median_rank", "rank_q1", "rank_q3")}),
    options={"known": None},
    unfit=_unfit,
)
def known_rank(trial: Trial) -> Outcome:
    """The rank of a predictor known to matter, over seeds."""
    data = trial.supply.draw(trial.data_rng())
    scores = trial.adapter.importance(data, trial.seed)
    known = trial.job.options["known"] or data.known
    known_score = scores[data.names.index(str(known))]
    rank = 1 + np.count_nonzero(scores > known_score)
    return Outcome({"": {"rank": float(rank)}}, {"known": known})
