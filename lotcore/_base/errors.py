"""The errors that a caller is expected to handle."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

# A file with one fault in every row would otherwise bury the message.
MOST_FAULTS_SHOWN = 20


class LotcoreError(Exception):
    """The base of every error that lotcore raises on purpose."""


class Fault(NamedTuple):
    """One thing wrong with the input: a field, line or cell, and the cause."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(LotcoreError, ValueError):
    """An instance, a plan or an option cannot be used. `faults` lists all that is wrong."""

    questions: tuple[Any, ...] = ()
    """Of a spreadsheet: the first faults again, as questions with the choices that a mapping has."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        return "\n".join(lines)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message that points to the known word nearest to a mistyped one, if one is near."""
    spelling = {name.lower(): name for name in known}
    nearest = get_close_matches(word[:100].lower(), spelling, n=1, cutoff=0.6)
    return f"; did you mean {spelling[nearest[0]]!r}?" if nearest else ""
