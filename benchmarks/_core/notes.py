"""What a reader says about a table."""

from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["info", "imputed", "dropped", "reread", "doubt", "design"]


class Note(str):
    """A sentence about the data, and its kind.

    Parameters
    ----------
    text : str
        The fact.
    kind : str
        "dropped": rows or columns were left out. "reread": cells were not taken as typed.
        "doubt": the user should check a guess. "imputed": gaps were filled. "design": how the
        rows' design was read. Otherwise "info".
    remedy : str, optional
        What the user can do about it, as a further sentence.

    Attributes
    ----------
    kind : str
    fact : str
        The sentence, without the `remedy` that follows it.
    """

    kind: Kind
    fact: str

    def __new__(cls, text: str, kind: Kind = "info", remedy: str = "") -> "Note":
        note = super().__new__(cls, f"{text} {remedy}" if remedy else text)
        note.fact = text
        note.kind = kind
        return note


def is_warning(note: str) -> bool:
    """Whether a caller who never looks at the notes must still hear this one."""
    return isinstance(note, Note) and note.kind in ("dropped", "reread", "doubt")
