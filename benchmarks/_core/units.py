"""An origin and a unit that make a target ordinary.

The libraries use float32 and absolute thresholds, and squares overflow. Each loses a target that is
tiny, huge or far from zero.
"""

from dataclasses import dataclass, replace

import numpy as np

from .data import Array, Dataset
from .findings import Contrast, Curve, Findings

_FAR_FROM_ZERO = 1000  # standard deviations, beyond which a target is shifted
_LEAST_SPREAD = 0.01  # A target with a smaller standard deviation is rescaled.
_MOST_SPREAD = 1e12  # So is one with a larger.


@dataclass(frozen=True)
class Units:
    """A method sees the target y as (y - origin) / unit."""

    origin: float = 0.0
    unit: float = 1.0

    @classmethod
    def of(cls, data: Dataset) -> "Units":
        """0 and 1 for an ordinary target. The origin is the least value, so a sign is kept."""
        span = float(np.ptp(data.y)) if data.task == "regression" else 0.0
        if not 0 < span < np.inf or (data.design and data.design.sets_the_scale):
            return cls()
        low = float(data.y.min())
        spread = span * float(np.std((data.y - low) / span))
        origin = low if abs(low) > _FAR_FROM_ZERO * spread else 0.0
        if _LEAST_SPREAD <= spread <= _MOST_SPREAD:
            return cls(origin)
        nearest_power_of_two = float(2 ** np.round(np.log2(spread)))
        return cls(origin, nearest_power_of_two)

    def of_values(self, values: Array) -> Array:
        return (values - self.origin) / self.unit

    def applied(self, data: Dataset) -> Dataset:
        return data if self == Units() else replace(data, y=self.of_values(data.y))

    def restored(self, fitted: Findings) -> Findings:
        """Findings on the ordinary target, in the units that it was given in."""
        curve_of = fitted.curve
        contrast_of = fitted.contrast

        def scaled_curve(j: int) -> Curve:
            curve = curve_of(j)  # type: ignore[misc]
            return replace(curve, unit=curve.unit * self.unit)

        def scaled_contrast(j: int, first: float, second: float) -> Contrast | None:
            contrast = contrast_of(j, first, second)  # type: ignore[misc]
            if contrast is None:
                return None
            ratio_factor = np.nan if self.origin else 1  # A shifted target's ratios mean nothing.
            return replace(
                contrast,
                difference=contrast.difference * self.unit,
                ratio=contrast.ratio * ratio_factor,
            )

        return replace(
            fitted,
            curve=scaled_curve if curve_of else None,
            contrast=scaled_contrast if contrast_of else None,
        )
