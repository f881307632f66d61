"""Leaves out the rows of bills, routings and prices that are no longer valid when the plan begins."""

import re
from collections.abc import Iterable
from datetime import date

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.mapping import ACROSS, IGNORE, SELECTOR, Role
from lotcore._files.sheets.moments import Convention, moment_of

# Both by their spelling.
VALID_TO = re.compile(r"(valid|effective|eff)(to|until|thru|through|end)(date)?|(ending|end)date|gultigbi|validohasta")
VALID_FROM = re.compile(r"(valid|effective|eff)(from|start|date)(date)?|(starting|start)date|gultigab|validodesde")
# Systems write such a year, or a later one, for "no end".
NEVER = 2049


def guess_validity(tables: list[TableGuess]) -> None:
    tables = [table for table in tables if table.use]
    for table in (table for table in tables if not table.has_periods):
        for column in sorted({*table.undecided, *table.columns(SELECTOR)}):
            if VALID_TO.fullmatch(table.spelt(column)):
                _take_ends(table, column, _horizon(tables))
            elif VALID_FROM.fullmatch(table.spelt(column)):
                _doubt_starts(table, column, _horizon(tables))


def _doubt_starts(table: TableGuess, column: int, horizon: list[date]) -> None:
    if horizon and any(day > horizon[0] for day in _days(table.distinct(column).values())):
        _warn(table, column)


def _take_ends(table: TableGuess, column: int, horizon: list[date]) -> None:
    for text, cell in table.distinct(column).items():
        days = [day for day in _days([cell]) if day.year < NEVER]
        if not days or text in table.rows.get(column, ()):
            continue
        if horizon and days[-1] < horizon[0]:
            table.rows.setdefault(column, {})[text], table.roles[column] = Role(IGNORE), Role(SELECTOR)
            table.findings.note(cell, f"the rows that are valid to {cell.shown} were left out: the plan begins later")
        elif not horizon or days[0] <= horizon[-1]:
            _warn(table, column)


def _warn(table: TableGuess, column: int) -> None:
    header = table.block.header[column]
    table.findings.warn(header, f"rows count in all periods, whatever their date under {header.shown}")


def _horizon(tables: list[TableGuess]) -> list[date]:
    """Empty if the periods have no dates."""
    cells: list[Cell] = []
    for table in (table for table in tables if "demand" in table.fields):
        cells += [table.block.header[column] for column in table.columns(ACROSS)]
        cells += [cell for column in table.columns("period") for cell in table.distinct(column).values()]
    return _days(cells)


def _days(cells: Iterable[Cell]) -> list[date]:
    """In order, and with day and month either way round, as that is settled later."""
    moments = (moment_of(cell.value, Convention(day_first)) for cell in cells for day_first in (True, False))
    return sorted(moment.position for moment in moments if moment and isinstance(moment.position, date))
