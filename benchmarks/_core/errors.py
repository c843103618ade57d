"""The error that users are meant to read, and helpers for wording it."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches

_MOST_CHOICES = 30  # that a message lists


class InputError(ValueError):
    """Bad usage or input. The message names the cause and the remedy."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """An error for a name that is not among the choices, with the nearest one suggested.

    Parameters
    ----------
    kind : str
        What the name should have named, such as "method".
    name : str
        What the user gave.
    choices : iterable of str
        The valid names.
    """
    names = list(choices)
    folded = {choice.casefold(): choice for choice in names}
    near = get_close_matches(name.casefold(), folded, n=1)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    return InputError(
        f"Unknown {kind} {name!r}.{hint} Choices: {listing(names, _MOST_CHOICES) or 'none'}."
    )


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, cut short when there are many.

    Parameters
    ----------
    names : iterable
    most : int
        How many are shown. The rest are counted, as in "a, b and 3 more".
    """
    texts = list(map(str, names))
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def describe(error: BaseException) -> str:
    """An exception as one line.

    Parameters
    ----------
    error : BaseException
        Its type is named before its message, unless it is an `InputError`.
    """
    text = " ".join(str(error).split())
    if isinstance(error, InputError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def printable(text: str) -> str:
    """Text on one line, without the control characters that would drive a terminal.

    Parameters
    ----------
    text : str
        Each control character in it becomes a space.
    """
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


@contextmanager
def needs_openmp(library: str) -> Iterator[None]:
    """A context for importing a library whose wheels need OpenMP, and do not always bring it.

    A failure to load becomes an `InputError` that says what to install.

    Parameters
    ----------
    library : str
        Its name in the message, such as "xgboost".
    """
    try:
        yield
    except (OSError, ValueError) as error:  # XGBoostError is a ValueError.
        raise InputError(
            f"{library} cannot load its compiled code. The usual cause is a missing OpenMP "
            "runtime: run 'brew install libomp' on macOS or 'apt install libgomp1' on Debian, or "
            "install the Visual C++ Redistributable on Windows."
        ) from error


def say(message: str) -> None:
    """Progress and warnings go to standard error."""
    with suppress(OSError):  # The terminal has closed, or the disk is full: nobody can be told.
        print(printable(message), file=sys.stderr, flush=True)
