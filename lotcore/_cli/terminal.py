"""What commands print. Names come from users' files, so nothing reaches the terminal that it would obey."""

import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime

import click

from lotcore._base.figures import duration, number, percent, plural

__all__ = ["BAD_INPUT", "NO_PLAN", "duration", "note", "number", "percent", "plural", "say", "say_json", "table"]

NO_PLAN, BAD_INPUT, INTERRUPTED = 1, 2, 130

# Control characters, line separators, and the marks that reverse the direction of what follows.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    return UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(*lines: str, err: bool = False) -> None:
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    text = "\n".join(map(harmless, lines))
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


def note(*lines: str) -> None:
    """For people only: stdout may be on its way to a program."""
    say(*lines, err=True)


def moment(when: datetime) -> str:
    return f"{when.astimezone():%Y-%m-%d %H:%M}"


def say_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "<") -> list[str]:
    """Lines of padded columns. `align` has < or > for each column; its last sign serves the rest. No header: ()."""
    cells = [[harmless(str(cell)) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
    sides = align.ljust(len(widths), align[-1])

    def padded(cell: str, room: int, side: str) -> str:
        padding = " " * (room - width(cell))
        return cell + padding if side == "<" else padding + cell

    return ["  ".join(map(padded, row, widths, sides)).rstrip() for row in cells]


def width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    return sum(1 + (unicodedata.east_asian_width(sign) in "WF") for sign in text if not unicodedata.combining(sign))
