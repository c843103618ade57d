"""A method with its parameters and engine chosen: the only thing that calls adapter code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benchmarks._core import parameters, requirements
from benchmarks._core.data import Array, Dataset, private_copy, without_stale_fields
from benchmarks._core.design import Design, option
from benchmarks._core.errors import InputError, unknown
from benchmarks._core.findings import LEAST_P, Findings
from benchmarks._core.method import ENGINES, Method
from benchmarks._core.returned import ContractError, by_column, tested, vector
from benchmarks._core.units import Units


@dataclass(frozen=True)
class Adapter:
    """A method that is ready to run.

    Attributes
    ----------
    method : Method
    given : mapping
        The parameters that the user set. They win over all others.
    requested_engine : "auto", "library" or "fast"
    preset : mapping
        Parameters that a study or IPSS sets in place of the method's defaults.
    """

    method: Method
    given: Mapping[str, Any]
    requested_engine: str
    preset: Mapping[str, Any] = field(default_factory=dict)

    @property
    def params(self) -> dict[str, Any]:
        return {**self.method.defaults, **self.preset, **self.given}

    @property
    def engine(self) -> str:
        """The engine that really runs."""
        covers = self.method.fast
        fast = self.requested_engine != "library" and covers is not None and covers(**self.params)
        return "fast" if fast else "library"

    def with_defaults(self, params: Mapping[str, Any]) -> "Adapter":
        """Replace the defaults of those parameters that the method has. Given values still win."""
        known = {name: value for name, value in params.items() if name in self.method.defaults}
        return replace(self, preset={**self.preset, **known})

    def as_selector(self) -> "Adapter":
        """With the parameters that the method declares for IPSS."""
        return replace(self, preset={**self.method.selector.params, **self.preset})

    def validate(self) -> None:
        """Refuse an unknown engine, or a bad parameter."""
        name = self.method.name
        if self.requested_engine not in ENGINES:
            raise unknown("engine", str(self.requested_engine), ENGINES)
        parameters.check(name, {**self.preset, **self.given}, self.method.defaults)
        if self.method.validate is not None:
            try:
                self.method.validate(**self.params)
            except ValueError as error:
                raise InputError(f"{name}: {error}") from None

    def missing(self) -> str | None:
        """Why this machine cannot run the adapter, with the remedy."""
        if self.engine == "fast":
            return requirements.missing(self.method.extras)
        reason = requirements.missing([*self.method.extras, *self.method.requires])
        if reason and not self.method.extras and self._could_be_fast():
            return f"{reason} Or use the fast engine, which does not need it."
        return reason

    def _could_be_fast(self) -> bool:
        return replace(self, requested_engine="fast").engine == "fast"

    def unheeded(self, data: Dataset) -> list[str]:
        """The parts of the data's design that the method does not declare."""
        return [name for name in (data.design or Design()).parts if name not in self.method.designs]

    def on(self, data: Dataset) -> "Adapter":
        """The adapter for those data. The compiled trees know no design."""
        return replace(self, requested_engine="library") if data.design else self

    def require(self, data: Dataset) -> None:
        """Refuse to go on if the adapter cannot run on this machine, or on those data."""
        if reason := self.missing():
            raise InputError(f"{self.method.name} cannot run here. {reason}")
        if data.task not in self.method.tasks:
            raise InputError(f"{self.method.name} does not do {data.task}. Choose another method.")
        if unheeded := self.unheeded(data):
            raise InputError(
                f"{self.method.name} cannot heed {option(unheeded[0])}, so its answer would "
                "mislead. Choose a method that can, as recommended does."
            )

    def importance(self, data: Dataset, seed: int, groups: list[Array] | None = None) -> Array:
        """Prepare the data and score them, with one generator for both steps."""
        rng = np.random.default_rng(seed)
        return self.score(self.prepared(data, rng, seed), rng, seed, groups)

    def prepared(self, data: Dataset, rng: np.random.Generator, seed: int) -> Dataset:
        """What the method's functions receive: a private copy, after the method's `prepare`."""
        data = Units.of(data).applied(private_copy(data, share=self.method.built_in))
        if self.method.prepare is None:
            return data
        changed = self._call(self.method.prepare, seed, data, rng)
        if not isinstance(changed, Dataset) or changed.X.shape[1] != data.X.shape[1]:
            raise ContractError("prepare must return a Dataset with the same columns.")
        return without_stale_fields(changed)

    def _takes_groups(self, function: Callable[..., Any]) -> bool:
        return "groups" in self.method.keywords[function] and "groups" not in self.method.defaults

    @property
    def scores_groups(self) -> bool:
        return self._takes_groups(self.method.score)

    def score(
        self,
        prepared: Dataset,
        rng: np.random.Generator,
        seed: int,
        groups: list[Array] | None = None,
    ) -> Array:
        """One for each column; or for each of `groups`, if the method `scores_groups`."""
        asked = (groups or _singly(prepared)) if self.scores_groups else None
        scores = self._call(self.method.score, seed, prepared, rng, groups=asked)
        return by_column(scores, prepared, "score", groups)

    def predict(self, train: Dataset, X: Array, seed: int, gaps: Array | None = None) -> Array:
        """Fit on `train`, and predict the rows of `X`, whose filled cells `gaps` marks."""
        if self.method.predict is None:
            raise InputError(f"{self.method.name} cannot predict. Declare it with predict=.")
        rng = np.random.default_rng(seed)
        units = Units.of(train)
        train = self.prepared(train, rng, seed)
        predicted = self._call(self.method.predict, seed, train, X.copy(), rng, gaps=gaps)
        return units.origin + units.unit * vector(predicted, len(X), "prediction", "row")

    @property
    def tests_groups(self) -> bool:
        test = self.method.test
        return test is not None and self._takes_groups(test[1])

    def test(self, data: Dataset, seed: int, groups: list[Array] | None = None) -> Array:
        """The method's own p-values, q-values or flags: one a column, or one a group."""
        if self.method.test is None:
            raise InputError(
                f"{self.method.name} has no p-values. Use one that has, as recommended does."
            )
        kind, function = self.method.test
        groups = groups or _singly(data)
        returned = self._fit(function, data, seed, groups=groups)
        return tested(by_column(returned, data, "value", groups), kind)

    def together(self, data: Dataset, seed: int) -> tuple[Array, Array | None]:
        """The scores; and the values of the method's test, if the same fit gives them."""
        if self.method.test is None or self.method.together is None:
            if fitted := self.findings(data, seed, _singly(data)):
                return fitted.scores, fitted.p_values
            return self.importance(data, seed), None
        kind, _ = self.method.test
        both = self._fit(self.method.together, data, seed, groups=_singly(data))
        if not isinstance(both, tuple | list) or len(both) != 2:
            raise ContractError(f"together must return two arrays: the scores and the {kind}.")
        scores = by_column(both[0], data, "score")
        values = by_column(both[1], data, "value")
        return scores, tested(values, kind)

    def findings(
        self, data: Dataset, seed: int, groups: list[Array], tests: bool = True, ranks: bool = True
    ) -> Findings | None:
        """The scores, p-values and more of one fit, if the method reports them so.

        Without `tests`, only the scores and the notes will be read. Without `ranks`, the scores
        will not be.
        """
        if self.method.findings is None:
            return None
        fitted = self._fit(
            self.method.findings, data, seed, groups=groups, tests=tests, ranks=ranks
        )
        if fitted is None:
            return None
        if not isinstance(fitted, Findings):
            raise ContractError("findings must return a kit.Findings, or None.")
        p = by_column(fitted.p_values, data, "p-value", groups)
        if p.min() < 0 or p.max() > 1:
            raise ContractError("p-values must lie from 0 to 1.")
        scores = by_column(fitted.scores, data, "score", groups)
        return Units.of(data).restored(replace(fitted, scores=scores, p_values=p.clip(LEAST_P)))

    def intervals(self, data: Dataset, seed: int) -> Array:
        """Shape (3, p): each column's gain, and the ends of its interval."""
        if self.method.intervals is None:
            raise InputError(f"{self.method.name} has no intervals. Declare them with intervals=.")
        returned = self._fit(self.method.intervals, data, seed)
        if not hasattr(returned, "__len__") or len(returned) != 3:
            raise ContractError("intervals must return three arrays: the gains, lows and highs.")
        gains = np.array([by_column(part, data, "gain") for part in returned])
        _, lows, highs = gains
        if (lows > highs).any():
            raise ContractError("An interval's low end is above its high end.")
        return gains

    def _fit(self, function: Callable[..., Any], data: Dataset, seed: int, **more: Any) -> Any:
        """Call `function(data, rng)` on the prepared data."""
        rng = np.random.default_rng(seed)
        return self._call(function, seed, self.prepared(data, rng, seed), rng, **more)

    def _call(self, function: Callable[..., Any], seed: int, *arguments: Any, **more: Any) -> Any:
        """Call one of the method's functions, with only the keywords that it takes."""
        offered = {"engine": self.engine, "seed": seed, **more, **self.params}
        keywords = {name: offered[name] for name in self.method.keywords[function]}
        return function(*arguments, **keywords)


def _singly(data: Dataset) -> list[Array]:
    """Each column as a group by itself."""
    return list(np.arange(data.X.shape[1])[:, None])
