"""The section on the paper's theorems."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._canvas import COLOURS, GUIDE, Chart, panels
from .._estimates import as_text, number
from . import plots
from .base import Section, Subject, by_setting

FIGURES = ("theory", "theory-splits")
_SHARE = "continuous_share"
_LIMITS = {"sim:additive": (2 / 3, 1 / 2)}


def _shares(subject: Subject) -> Any:
    figure, axes = plots.over_settings(subject, _SHARE, "rows", "continuous share")
    for dataset, axis in axes.items():
        for limit in _LIMITS.get(dataset, ()):
            axis.axhline(limit, **GUIDE)
    return figure


def _candidate_splits() -> Any:
    """An illustration, not a result: five rows, and every cut that a tree could make."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=5)
    z = np.arange(5) % 2.0
    titles = ["as recorded", "after jitter"]
    figure, axes = panels(titles, 2.0, "continuous X", "binary Z", sharey=True)
    for axis, heights in zip(axes, (z, z + rng.uniform(-0.3, 0.3, 5)), strict=True):
        axis.plot(x, heights, "o", color="black")
        for cut in _cuts(x):
            axis.axvline(cut, **GUIDE)
        for cut in _cuts(heights):
            axis.axhline(cut, **GUIDE | {"color": COLOURS[7]})
    return figure


def _cuts(values: Any) -> Any:
    levels = np.unique(values)
    return (levels[1:] + levels[:-1]) / 2


def _findings(subject: Subject) -> Iterator[str]:
    own = subject.own
    for dataset in own.datasets:
        sizes = [size for size in own.settings(_SHARE) if own.by_method(dataset, _SHARE, size)]
        if sizes:
            largest = max(sizes, key=number)
            shares = ", ".join(
                f"{as_text(row, 3)} for {subject.methods.name(method)}"
                for method, row in own.by_method(dataset, _SHARE, largest).items()
            )
            yield f"On {dataset} at {number(largest):g} rows, the continuous share is {shares}."


def section(subject: Subject) -> Section:
    return Section(
        "Theory",
        "The share of one tree's importance that goes to continuous predictors. In sim:additive "
        "both types matter equally, yet a fully grown tree's share tends to 2/3, and to 1/2 after "
        "jitter. For a tree of depth 1, the share is the chance that its split is continuous.",
        list(_findings(subject)),
        by_setting(subject, "Continuous share by number of rows", _SHARE, 3),
        [
            Chart(
                "theory",
                "Mean share, with 95% bands. Dashed lines are the limits.",
                lambda: _shares(subject),
            ),
            Chart(
                "theory-splits",
                "The cause, illustrated: five rows offer four cuts on X, but only one on Z until "
                "jitter, exaggerated here, separates its ties.",
                _candidate_splits,
            ),
        ],
    )
