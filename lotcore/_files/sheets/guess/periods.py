"""Guesses which columns are periods, and which only stand among them: totals, the past, other figures."""

import math
import re
from itertools import groupby, pairwise

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.mapping import ACROSS, IGNORE, Role
from lotcore._files.sheets.moments import Convention, is_period, moment_of, spanning
from lotcore._files.sheets.numbers import readings
from lotcore._files.sheets.shapes import covering, figure_and_period, period_after_demand
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import means, word_of

PAST = re.compile(r"actuals?|ist|history|historie|realise|reel|real|consuntivo|werkelijk|wykonanie")
# Only right before the first period: elsewhere these may count days.
LATE = re.compile(r"late|retard|atraso|retraso|ritardo")
BEFORE = re.compile(r"(?:<|before |vor )(.+)")


def take_period(table: TableGuess, column: int) -> None:
    if table.across in (None, "period"):
        table.roles[column] = Role(ACROSS)
        if means(word_of(figure_and_period(table.block.header[column])[0]), "demand"):
            table.holds = table.holds or Role("demand")


def leave_out_total(table: TableGuess, column: int) -> None:
    table.take(column, Role(IGNORE), "left out, as a total")


def sift_periods(table: TableGuess) -> None:
    _leave_out_subtotals(table)
    _leave_out_the_past(table)
    _choose_among_groups(table)
    _choose_among_figures(table)
    _warn_of_gap(table)
    _refuse_mixed_periods_backwards(table)
    for column in table.undecided:
        before = BEFORE.fullmatch(folded(table.block.header[column].text))
        is_late = LATE.fullmatch(table.spelt(column)) and column + 1 in table.columns(ACROSS)[:1]
        if (is_late or (before and is_period(before[1].strip()))) and not table.columns("overdue"):
            table.roles[column] = Role("overdue")


def _leave_out_subtotals(table: TableGuess) -> None:
    """A quarter beside its months, or a month that adds up the weeks before it."""
    cells = {column: table.block.header[column] for column in table.columns(ACROSS)}
    totals = spanning([cell.value for cell in cells.values()])
    lengths = {column: getattr(moment_of(cell.value, Convention()), "length", None) for column, cell in cells.items()}
    runs = [list(run) for _, run in groupby(cells, lengths.get)]
    sums = [run[0] for before, run in pairwise(runs) if _adds_up(table, before, run[0])]
    for column, cell in cells.items():
        if (cell.value in totals or column in sums) and not table.is_given(column):
            leave_out_total(table, column)


def _adds_up(table: TableGuess, parts: list[int], whole: int) -> bool:
    def number(cell: Cell | None) -> float:
        return next(iter(readings(cell.text).values()), 0.0) if cell else 0.0

    rows = [row for row in table.block.rows[:20] if number(row.get(whole))]
    sums = [(sum(number(row.get(part)) for part in parts), number(row[whole])) for row in rows]
    return len(parts) > 1 and bool(rows) and all(math.isclose(*pair, rel_tol=1e-3) for pair in sums)


def _leave_out_the_past(table: TableGuess) -> None:
    """The periods under "Actual", where others are not."""
    groups = {column: covering(table.block.above, column) for column in table.columns(ACROSS)}
    past = [column for column, over in groups.items() if over and PAST.fullmatch(folded(over.text))]
    for column in past if len(past) < len(groups) else ():
        if not table.is_given(column):
            table.take(column, Role(IGNORE), "left out, as it holds what has been sold already", warns=True)


def _choose_among_groups(table: TableGuess) -> None:
    """The same periods under "Forecast", and again under "Production"."""
    columns, header = table.columns(ACROSS), table.block.header
    groups = {column: covering(table.block.above, column) for column in columns}
    demands = {over for over in groups.values() if over and means(over.word, "demand")}
    if len(demands) == 1 and len({header[column].value for column in columns}) < len(columns):
        for column, over in groups.items():
            if over and over not in demands and not table.is_given(column):
                table.roles[column] = Role(IGNORE)
                table.findings.note(over, f"the columns under {over.shown} were not used", warns=over.word is not None)


def _warn_of_gap(table: TableGuess) -> None:
    """A week without a column is no period: nothing is made or held in it."""
    cells = [table.block.header[column] for column in table.columns(ACROSS)]
    moments = [moment_of(cell.value, Convention()) for cell in cells]
    if not all(moment and moment.length == "week" for moment in moments):
        return
    positions = [moment.position for moment in moments if moment]
    weeks = [each if isinstance(each, int) else each.toordinal() // 7 for each in positions]
    for (before, after), (one, other) in zip(pairwise(cells), pairwise(weeks), strict=True):
        if other > one + 1 and one + 1 not in weeks and "item" in table.keys:
            table.findings.warn(after, f"{after.shown} was read as the period right after {before.shown}")


def _refuse_mixed_periods_backwards(table: TableGuess) -> None:
    """Weeks and months without their year cannot be sorted, so they count in the order of their columns."""
    cells = [table.block.header[column] for column in table.columns(ACROSS)]
    numbered = [
        (cell, moment.position, moment.length)
        for cell in cells
        if (moment := moment_of(cell.value, Convention())) and moment.length and isinstance(moment.position, int)
    ]
    if len({length for _, _, length in numbered}) < 2:
        return
    for (before, one, length), (after, other, other_length) in pairwise(numbered):
        if length == other_length and other == one - 1:
            table.findings.fault(after, f"{after.shown} stands after {before.shown}; put the periods in order")
            return


def _choose_among_figures(table: TableGuess) -> None:
    """Of "Forecast W1", "Orders W1" and "Stock W1"."""
    split = {column: figure_and_period(cell) for column, cell in table.block.header.items()}
    across = {
        column: split[column] for column in table.columns(ACROSS) if period_after_demand(table.block.header[column])
    }
    periods = {period for _, period in across.values()}
    for column in table.undecided:
        if split[column][1] in periods:
            table.take(column, Role(IGNORE), "not used: it is not the demand")
    figures = dict.fromkeys(figure for figure, _ in across.values())
    if len(figures) > 1 and len(periods) < len(across):
        choices = [
            table.choice(figure, columns={table.labels[c]: IGNORE for c, (own, _) in across.items() if own != figure})
            for figure in figures
        ]
        table.findings.ask(
            table.block.header[min(across)], "Each period has several figures. Which is the demand?", choices
        )


def guess_periods_from_names(tables: list[TableGuess]) -> None:
    """A sheet for each week or month."""
    dated = [
        table
        for table in tables
        if table.use
        and table.keys == {"item"}
        and not table.has_periods
        and table.columns("demand", "quantity")
        and is_period(table.block.sheet.title)
        and not table.block.sheet.title.isdigit()
        and table.period_from_name is None
    ]
    for table in dated if len(dated) > 1 else ():
        column = (table.columns("demand") or table.columns("quantity"))[0]
        if not table.is_given(column):
            table.holds = Role("demand", table.roles[column].unit)
            table.across, table.period_from_name = "period", True
            table.take(column, Role(ACROSS), "read as the demand of the period that its sheet is called")
