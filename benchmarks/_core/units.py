"""An origin and a unit that make a target ordinary.

The libraries use float32 and absolute thresholds, and squares overflow. Each loses a target that is
tiny, huge or far from zero.
"""

from dataclasses import dataclass, replace

import numpy as np

from .data import Array, Dataset
from .findings import Contrast, Curve, Findings


@dataclass(frozen=True)
class Units:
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
        origin = low if abs(low) > 1000 * spread else 0.0
        return cls(origin, 1.0 if 0.01 <= spread <= 1e12 else float(2 ** np.round(np.log2(spread))))

    def of_values(self, values: Array) -> Array:
        return (values - self.origin) / self.unit

    def applied(self, data: Dataset) -> Dataset:
        return data if self == Units() else replace(data, y=self.of_values(data.y))

    def restored(self, found: Findings) -> Findings:
        """Findings on the ordinary target, in the units that it was given in."""
        curve, contrast, unit = found.curve, found.contrast, self.unit

        def scaled_curve(j: int) -> Curve:
            own = curve(j)  # type: ignore[misc]
            return replace(own, unit=own.unit * unit)

        def scaled_contrast(j: int, first: float, second: float) -> Contrast | None:
            own = contrast(j, first, second)  # type: ignore[misc]
            lost = np.nan if self.origin else 1
            return own and replace(own, difference=own.difference * unit, ratio=own.ratio * lost)

        return replace(found, curve=curve and scaled_curve, contrast=contrast and scaled_contrast)
