"""Digests and seeds that depend on names alone, never on order."""

import hashlib
import json
from numbers import Integral
from typing import Any

import numpy as np

from benchmarks._core.errors import InputError


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def derive(*parts: Any) -> int:
    """A 32-bit seed, the widest that scikit-learn takes."""
    return int(digest(*parts)[:8], 16)


def from_state(random_state: Any) -> int:
    """A seed from a `random_state` argument. None gives fresh entropy, not the global state."""
    if isinstance(random_state, Integral) and 0 <= int(random_state) < 2**32:
        return int(random_state)
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**32))
    raise InputError(
        f"random_state must be None, a generator or a whole number from 0 to 2**32 - 1, "
        f"not {random_state!r}."
    )
