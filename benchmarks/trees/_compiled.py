"""What every compiled kernel needs: the decorator, bit counts and a random generator."""

import hashlib
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

from benchmarks.kit import Array, compiled
from benchmarks.kit import inline as inline

F = TypeVar("F", bound=Callable[..., Any])

# Indexing by an unsigned integer skips the test for a negative index, which slows tight loops.
u: Any = np.uint64
_STEP = 0x9E3779B97F4A7C15  # by which each draw advances the state: 2^64 over the golden ratio


@cache
def _edition(folder: Path) -> str:
    """A digest of all that a kernel in that folder can call: its neighbours, and this package."""
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def kernel(function: F) -> F:
    """`kit.compiled`, for a function that calls helpers in other files.

    numba notices edits to a kernel's own file only, and not to the helpers compiled into it. It
    names a cache file after the function, so the name carries a digest of them all.
    """
    function.__qualname__ += f"_{_edition(Path(function.__code__.co_filename).parent)}"
    return compiled(function)


def step(function: F) -> F:
    """A function that only compiled code calls, and that is quick to compile. It must not allocate.

    Unlike `kit.inline` it is not merged into each caller, and it gets no wrapper for Python.
    """
    options: dict[str, Any] = {
        "error_model": "numpy",
        "_nrt": False,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(F, numba.njit(**options)(function))


def _popcount(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


popcount = cast(Callable[[Any], int], intrinsic(_popcount))
"""`popcount(word)`: the number of bits that are set in an unsigned 64-bit word."""


def generator(seed: int) -> Array:
    """The `state` that `draw` and the other random functions take, and advance in place.

    Parameters
    ----------
    seed : int
    """
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def draw(state: Array) -> Any:
    """64 random bits, by SplitMix64 (Steele, Lea and Flood 2014)."""
    z = state[0] + u(_STEP)
    state[0] = z
    z = (z ^ (z >> u(30))) * u(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u(27))) * u(0x94D049BB133111EB)
    return z ^ (z >> u(31))


@inline
def uniform(state: Array) -> float:
    """A random number from 0 up to 1."""
    return float(draw(state) >> u(11)) / 2.0**53


@inline
def normal(state: Array) -> float:
    """A standard normal number (Box and Muller 1958)."""
    radius = math.sqrt(-2 * math.log1p(-uniform(state)))
    return radius * math.cos(2 * math.pi * uniform(state))


@inline
def below(state: Array, bound: Any) -> Any:
    """A random integer in 0..bound-1."""
    return np.int64(((draw(state) >> u(32)) * u(bound)) >> u(32))


@inline
def deal(items: Array, dealt: int, end: int, state: Array) -> Any:
    """Move a random one of items[dealt:end] to position `dealt`, and return it.

    That is one step of Fisher and Yates's shuffle.

    Parameters
    ----------
    items : array
    dealt : int
        The number of items that are already dealt.
    end : int
    state : array
        From `generator`.
    """
    other = u(dealt + below(state, end - dealt))
    item = items[other]
    items[other] = items[u(dealt)]
    items[u(dealt)] = item
    return item


@inline
def undeal(items: Array, count: int, end: int, state: Array) -> None:
    """Take back the last `count` deals, which began at position 0, and their random draws."""
    for dealt in range(count - 1, -1, -1):
        state[0] -= u(_STEP)
        deal(items, dealt, end, state)  # The same swap again.
        state[0] -= u(_STEP)
