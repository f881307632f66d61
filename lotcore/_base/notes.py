"""What a reader tells of all that it left out, converted or took for granted."""

import logging
from collections.abc import Callable, Sequence

OnNote = Callable[[str], None]
LONGEST_NOTE = 2000


class Caution(str):
    """A note on something that may well change the plan: a warning."""


def notes_from(notes: Sequence[str], warnings: Sequence[str]) -> list[str]:
    return [*map(Caution, warnings), *notes]


def by_kind(notes: Sequence[str]) -> dict[str, list[str]]:
    """As JSON carries them."""
    texts = [(note[:LONGEST_NOTE], isinstance(note, Caution)) for note in notes]
    return {kind: [text for text, warns in texts if warns == (kind == "warnings")] for kind in ("notes", "warnings")}


def log_note(note: str) -> None:
    logging.getLogger("lotcore").warning("%s", note)
