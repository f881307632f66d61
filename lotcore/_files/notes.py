"""What a reader tells of all that it left out, converted or took for granted."""

import logging
from collections.abc import Callable

OnNote = Callable[[str], None]


class Caution(str):
    """A note on something that may well change the plan: a warning."""


def log_note(note: str) -> None:
    logging.getLogger("lotcore").warning("%s", note)
