"""What a reader says about a table."""

from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["info", "imputed", "dropped", "reread", "doubt"]


class Note(str):
    """A sentence about the data, and its kind.

    Attributes
    ----------
    kind : str
        "dropped": rows or columns were left out. "reread": cells were not taken as typed.
        "doubt": the user should check a guess. "imputed": gaps were filled. Otherwise "info".
    """

    kind: Kind

    def __new__(cls, text: str, kind: Kind = "info") -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def is_warning(note: str) -> bool:
    """Whether a caller who never looks at the notes must still hear this one."""
    return isinstance(note, Note) and note.kind in ("dropped", "reread", "doubt")
