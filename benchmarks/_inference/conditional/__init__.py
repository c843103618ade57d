"""A test that a column says something about the target that the other columns do not.

It is a generalised covariance measure (Shah and Peters 2020) with double selection (Belloni,
Chernozhukov and Hansen 2014), aimed at several alternatives as the distilled randomisation test
is (Liu et al. 2022). docs/selection.md says what it assumes.
"""

from .test import conditional_test

__all__ = ["conditional_test"]
