"""docs/model.md, slowly: every part of the default model, for a quantity or two classes.

It takes up to 128 independent rows with no blanks and no strays, and shares no code with the
product. Every fit is made afresh, on arrays of shape (rows, functions).
"""

from .results import gain, scores
from .search import Search
from .testing import p_values

__all__ = ["Search", "gain", "p_values", "scores"]
