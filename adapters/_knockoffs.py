"""hidimstat's Gaussian knockoffs, with the covariance that they are meant to have."""

from typing import Any, Self

import numpy as np
from hidimstat.samplers import GaussianKnockoffs

from benchmarks.kit import Array


class Knockoffs(GaussianKnockoffs):  # type: ignore[misc]
    """Gaussian knockoffs whose noise is scaled by a symmetric root of its covariance.

    hidimstat 0.4 multiplies rows of noise by the lower Cholesky factor L, which gives them
    the covariance L'L in place of LL'. The symmetric root of LL' is right from either side.
    """

    def fit(self, X: Array, y: Any = None) -> Self:
        super().fit(X, y)
        factor: Array = self.sigma_tilde_decompose_
        is_lower_triangular = np.allclose(factor, np.tril(factor))
        if is_lower_triangular:
            axes, spread, _ = np.linalg.svd(factor)
            self.sigma_tilde_decompose_: Array = (axes * spread) @ axes.T
        return self
