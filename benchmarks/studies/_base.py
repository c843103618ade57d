"""What a study is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from benchmarks._core.adapter import Adapter
from benchmarks._core.data import useless
from benchmarks._core.errors import InputError
from benchmarks._core.method import MARK
from benchmarks._core.question import Question
from benchmarks._core.supply import Supply
from benchmarks._selection import procedure

from ._trial import Outcome, Trial, Values

Options = Mapping[str, Any]
Run = Callable[[Trial], Outcome]

# The options of every study that a board shows.
BOARD_OPTIONS: dict[str, Any] = {"trees": None, "blind": False}
# Settings that let forests be compared tree for tree.
FULLY_GROWN = {"max_features": None, "min_samples_split": 2, "min_samples_leaf": 1}


@dataclass(frozen=True)
class Summary:
    """How a study's trials become rows of its tables. A metric that is not named is averaged."""

    headline: str = ""  # the metric that has a row even where every trial failed
    # For a metric, the names of its median and of its lower and upper quartiles.
    quartiles: Mapping[str, tuple[str, str, str]] = field(default_factory=dict)
    # For a metric that is only a denominator, the ratio's name and the metric above it.
    ratios: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # Further values of a trial, from its stored detail; 0 in a trial that lacks one. Only
    # estimates.csv has their means.
    from_detail: Callable[[Mapping[str, Any]], Values] = lambda detail: {}
    measures_bias: bool = False


@dataclass(frozen=True)
class Study(Question):
    """A study, as the planner and the workers see it.

    Attributes
    ----------
    function : callable
        Runs one `Trial`, and returns its `Outcome`.
    summary : Summary
        How the trials become tables.
    options : mapping
        The options that it takes, with their defaults.
    axis : (str, str), optional
        A setting's name, and the option that lists its values. Each value has tasks of its own.
    params : mapping
        Imposed on the methods that have these parameters.
    unfit : callable
        `unfit(supply, options)` says why it cannot run on a dataset, or is None if it can.
    predicts, selects, intervals : bool
        Whether it asks a method for predictions, a selection or intervals, in place of scores.
    timed : bool
        Whether its tasks must run one at a time.
    hands_on : callable
        `hands_on(record)` is what a stored task gives one that follows it, as `Job.earlier`.
    question : Question, optional
        The function behind it, if `@benchmarks.study` declared it.
    """

    function: Run
    summary: Summary = Summary()
    options: Options = field(default_factory=dict)
    axis: tuple[str, str] | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    unfit: Callable[[Supply, Options], str | None] = lambda supply, options: None
    predicts: bool = False
    selects: bool = False
    intervals: bool = False
    timed: bool = False
    hands_on: Callable[[Mapping[str, Any]], Any] = lambda record: None
    question: Question | None = None

    @property
    def first_line(self) -> str:
        return (self.function.__doc__ or "").split("\n")[0]

    def setting(self, point: Any) -> str:
        """The name of a point of the axis, such as "n=100". It is empty if there is no axis."""
        if self.axis is None:
            return ""
        value = f"{point:g}" if isinstance(point, float) else point
        return f"{self.axis[0]}={value}"

    def uses_ipss(self, adapter: Adapter, options: Options) -> bool:
        return self.selects and procedure.name(adapter, options["procedure"]) == "ipss"

    def fit(self, adapter: Adapter, options: Options) -> Adapter:
        """The adapter as this study runs it. Inside IPSS it keeps its own number of trees.

        So does a method whose default is no number, but a rule for choosing one.
        """
        if self.uses_ipss(adapter, options):
            return adapter.as_selector()
        chooses_its_trees = isinstance(adapter.method.defaults.get("n_estimators"), str)
        if options.get("trees") and not chooses_its_trees:
            adapter = adapter.with_defaults({"n_estimators": options["trees"]})
        for name, value in self.params.items():
            changed = adapter.with_defaults({name: value})
            try:
                changed.validate()
            except InputError:  # An out-of-bag score cannot do without the bootstrap, for one.
                continue
            adapter = changed
        return adapter


def study(name: str, summary: Summary, **fields: Any) -> Callable[[Run], Run]:
    """Declare a function from a `Trial` to an `Outcome` a study.

    Parameters
    ----------
    name : str
        The study's name on the command line, and that of its files.
    summary : Summary
        How its trials become tables.
    **fields
        Any other attributes of `Study`.
    """

    def declare(run: Run) -> Run:
        setattr(run, MARK, (Study(name, run, summary, **fields),))
        return run

    return declare


def needs_truth(supply: Supply, options: Options) -> str | None:
    """The `unfit` of a study that must know which columns are active and which are useless."""
    active = supply.example.active
    if active is None:
        return f"it does not say which predictors matter; try planted:{supply.spec.text}"
    has_both = active.any() and useless(supply.example).any()
    return None if has_both else "it lacks active or inactive predictors"
