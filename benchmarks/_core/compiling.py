"""The decorators of compiled kernels."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from .errors import say

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _announced() -> set[Callable[..., Any]]:
    """The kernels. The first that is not found in the cache says why it takes so long."""
    from numba.core import event

    kernels: set[Callable[..., Any]] = set()

    class FirstCompile(event.Listener):
        told = False

        def on_start(self, started: Any) -> None:
            if not self.told and started.data["dispatcher"].py_func in kernels:
                self.told = True
                say("Compiling for this processor, for 10 to 20 seconds. Later runs reuse it.")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", FirstCompile())
    return kernels


def compiled(function: F) -> F:
    """Compile with numba on first use, and cache on disk where that can be done.

    The result releases the interpreter's lock, and divides by zero as NumPy does.

    Parameters
    ----------
    function : callable
        Written in the Python that numba's `njit` compiles.
    """
    import numba

    _announced().add(function)
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder can be written, as in a read-only container.
        return cast(F, numba.njit(**options)(function))


def inline(function: F) -> F:
    """A step that is merged into the compiled functions that call it. It must not allocate.

    `_nrt=False` drops the atomic reference count on every array passed in, which otherwise
    costs more than the work in a small node.

    Parameters
    ----------
    function : callable
        As for `compiled`.
    """
    import numba

    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(F, numba.njit(**options)(function))
