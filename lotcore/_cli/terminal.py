"""What commands print. Names come from users' files, so nothing reaches the terminal that it would obey.

rich is imported only where something is drawn: `--help` and `--json` do not wait for it.
"""

import io
import json
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime

import click

from lotcore._base.figures import duration, number, percent, plural

__all__ = ["BAD_INPUT", "NO_PLAN", "duration", "note", "number", "percent", "plural", "say", "say_json", "table"]

NO_PLAN, BAD_INPUT, INTERRUPTED = 1, 2, 130
COLUMN_GAP = 2
# Of a section's lines under its title.
INDENT = 2

# Control characters, line separators, and the marks that reverse the direction of what follows.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def harmless(text: str, err: bool = False) -> str:
    """Spells out what stdout or stderr would obey, or cannot encode."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    text = UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(*lines: str, err: bool = False) -> None:
    click.echo("\n".join(harmless(line, err) for line in lines), err=err)


def note(*lines: str) -> None:
    """For people only: stdout may be on its way to a program."""
    say(*lines, err=True)


def moment(when: datetime) -> str:
    return f"{when.astimezone():%Y-%m-%d %H:%M}"


def say_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def line_width() -> int:
    """The columns that a line on stdout may take. A pipe or a file has no edge."""
    return shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else sys.maxsize


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "<", indent: int = 0) -> list[str]:
    """Lines of padded columns. `align` has < or > for each column; its last sign serves the rest. No header: ().

    On a terminal, the < columns wrap between words if the table then fits, with `indent` columns to spare.
    """
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[harmless(str(cell)) for cell in row] for row in (header, *rows) if row]
    if not cells:
        return []
    columns = list(zip(*cells, strict=True))
    sides = align.ljust(len(columns), align[-1])[: len(columns)]
    gaps = COLUMN_GAP * (len(columns) - 1)
    widths = _column_widths(columns, sides, line_width() - indent - gaps)
    grid = Table.grid(padding=(0, COLUMN_GAP, 0, 0), collapse_padding=False)
    for side, width in zip(sides, widths, strict=True):
        grid.add_column(justify="left" if side == "<" else "right", width=width)
    for row in cells:
        grid.add_row(*map(Text, row))  # in a str, rich would read markup and emoji codes
    console = Console(file=io.StringIO(), width=sum(widths) + gaps, height=1, legacy_windows=False)
    return ["".join(segment.text for segment in line).rstrip() for line in console.render_lines(grid)]


def _column_widths(columns: Sequence[Sequence[str]], sides: str, room: int) -> list[int]:
    """Left to itself, rich makes a table fit by cutting ids and figures, or by dropping columns."""
    from rich.cells import cell_len

    whole = [max(1, *map(cell_len, column)) for column in columns]
    least = [
        max((cell_len(word) for cell in column for word in cell.split()), default=1) if side == "<" else width
        for column, side, width in zip(columns, sides, whole, strict=True)
    ]
    if sum(least) <= room:
        for _ in range(sum(whole) - room):
            whole[max(range(len(whole)), key=lambda index: whole[index] - least[index])] -= 1
    return whole
