"""Warns of an item whose numbers add up those of the rows next to it, as a family's do."""

from lotcore._files.sheets.cells import Cell, Row
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import READ_FIELDS
from lotcore._files.sheets.mapping import ACROSS
from lotcore._files.sheets.numbers import readings
from lotcore._files.sheets.vocabulary import PERHAPS_TOTAL, means

PERIODS_COMPARED = 12
Numbers = tuple[int, ...]


def warn_of_sums(table: TableGuess, listed: set[str]) -> None:
    """Not of those that are `listed` in another table, or have costs or times of their own."""
    periods, fields = table.columns(ACROSS)[:PERIODS_COMPARED], table.columns(*READ_FIELDS)
    if not table.is_wide or "demand" not in table.fields or len(periods) < 2 or not table.columns("item"):
        return
    item = table.columns("item")[0]
    rows = [row for row in table.block.rows if item in row and row[item].text not in table.rows.get(item, ())]
    rows = [row for row in rows if not (means(row[item].word, "total") or PERHAPS_TOTAL.search(row[item].text))]
    doubtful = {row[item].row for row in rows if row[item].text not in listed and row.keys().isdisjoint(fields)}
    if not doubtful:
        return
    lines = [(row[item], numbers) for row in rows if any(numbers := _numbers(row, periods))]
    for side, ordered in (("above", lines), ("below", lines[::-1])):
        for label in _sums_of_those_before(ordered):
            if label.row in doubtful:
                table.findings.warn(label, f"{label.shown} adds up the rows {side} it, but was read as an item")


def _numbers(row: Row, periods: list[int]) -> Numbers:
    """In hundredths, so that sums are exact."""
    found = (next(iter(readings(row[column].text).values()), 0.0) if column in row else 0.0 for column in periods)
    return tuple(round(100 * number) if abs(number) < 1e15 else 0 for number in found)


def _sums_of_those_before(lines: list[tuple[Cell, Numbers]]) -> list[Cell]:
    """Each adds up all rows since the last such one, or since the start. Any run would match too often by chance."""
    sums: list[Cell] = []
    running: Numbers = ()
    count = 0
    for label, numbers in lines:
        if count > 1 and numbers == running and sum(map(bool, numbers)) > 1:
            sums.append(label)
            running, count = (), 0
        else:
            running, count = tuple(map(sum, zip(running, numbers, strict=True))) if running else numbers, count + 1
    return sums
