"""What was found in a user's table, as plain records. `reports/` shows these, and works out none.

`tables.py` is the same for a run of the harness.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

YOUR_MODEL = "your model"  # the source of findings that describe a user's own fitted model
DIFFERENCE = ["difference", "difference_low", "difference_high"]  # a contrast's columns
RATIO = ["ratio", "ratio_low", "ratio_high"]


@dataclass(frozen=True)
class Skill:
    """How well a model predicts rows that it has not seen."""

    text: str
    beats_guessing: bool
    meaning: str = ""  # of a term in the text


class Target(NamedTuple):
    name: str
    classes: Sequence[str]
    ordered: bool
    is_event_time: bool
    is_rate: bool


class Account(NamedTuple):
    """All that was done to a table, for a paper's paragraph of methods."""

    source: str  # the method, or YOUR_MODEL
    n_rows: int  # that were analysed
    n_wild: int  # that were left out as outliers
    n_features: int
    n_columns: int
    changes: Sequence[str]  # what was dropped, read anew or taken as a design
    n_blanks: int
    blank_columns: Sequence[str]
    blanks_have_effects: bool
    model: str | None  # what the target was taken to be
    classes: Sequence[str]
    designs: Sequence[str]  # the parts of `Design` that were given
    has_clusters: bool
    adjusted: Sequence[str]
    parts: Sequence[str]  # of the fitted model
    remarks: Sequence[str]
    fdr: float
    has_interactions: bool


class Effect(NamedTuple):
    """One feature's row. `Explanation.table` describes the fields."""

    position: int  # in the user's table
    name: str
    is_group: bool
    selected: bool
    gain: float
    gain_low: float
    gain_high: float
    direction: str
    direction_of: str
    higher: str
    gain_note: str
    reverses: bool  # whether the raw trend runs against the direction


class Pair(NamedTuple):
    """An interaction."""

    first: str
    second: str
    gain: float
    q_value: float


class Points(NamedTuple):
    """A feature's curve, and what is drawn beside it. Values are as the user wrote them."""

    frame: Any  # the DataFrame of `Explanation.curve`
    lead_class: int  # the position of the class that moves most
    has_levels: bool  # whether the values are words
    unordered: bool
    has_blanks: bool
    values: Sequence[Any]  # all that the column takes
    well_seen: Sequence[Any]  # the levels with rows enough to speak of
    rug: Sequence[Any]  # of a number: its values in a sample of the rows


@dataclass(frozen=True)
class Explained:
    """The gains, directions, interactions, curves and contrasts of one fit."""

    target: Target
    account: Account
    effects: Sequence[Effect]  # of the features that were read, the highest score first
    sets: Sequence[Sequence[str]]  # features that matter only together
    pairs: Sequence[Pair]  # the largest gain first
    limits: Sequence[str]  # sentences on what was not sought
    cut_columns: Sequence[str]  # those with more levels than a curve shows
    ratio: str | None  # what a contrast's ratio is
    # These take long, and so are worked out only for the features that are shown.
    points: Callable[[Effect], Points]
    contrasts: Callable[[Sequence[Effect]], Any]  # as the DataFrame `Explanation.contrasts`

    @property
    def source(self) -> str:
        return self.account.source


class Chosen(NamedTuple):
    """How features were selected."""

    procedure: str  # "ipss", "p-values", "q-values" or "selection"
    fdr: float
    sets: Sequence[Sequence[str]]


class Place(NamedTuple):
    """One feature in a ranking."""

    record: dict[str, Any]  # as `rank --format json` prints it
    ranks: Sequence[int]  # on all the rows, and then on random halves
    movement: str  # "hidden" or "inflated" where a plain forest ranks it far otherwise; or ""
    above_noise: bool


@dataclass(frozen=True)
class Ranked:
    """One method's ranking of a table."""

    method: str
    engine: str
    seed: int
    places: Sequence[Place]  # the best first
    noise: float | None  # the score that a useless column reaches; None for a user's model
    noise_is_its_own: bool  # or else shuffled copies measured it
    skill: Skill | None
    predictor: str  # the method whose skill that is
    may_be_noise: bool  # whether nothing predicts, and nothing stands out
    model: str | None  # what the target was taken to be, in words
    family: str | None
    remarks: Sequence[str]
    cautions: Sequence[str]
    sample_rows: int | None  # behind the plain forest, if those were not all
    chosen: Chosen | None
    explained: Explained | None
    explained_apart: bool  # whether `explained` is of another fit than the ranking


class Column(NamedTuple):
    """How a column was read."""

    name: str
    kind: str
    n_values: int
    n_missing: int


@dataclass(frozen=True)
class Page:
    """All that a page shows. It has one selection: that of the fit which is explained."""

    ranked: Ranked
    explained: Explained
    other_procedure: str | None  # that of the terminal's selection, where that is another
    n_rows: int
    design: Sequence[str]
    columns: Sequence[Column]
    notes: Sequence[str]
    doubts: Sequence[str]  # those of the notes that the user should check
    checksum: str
