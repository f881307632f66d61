"""Guesses from a table's own header what each of its columns means."""

import math
import re
from collections.abc import Collection
from itertools import groupby, pairwise

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import INGREDIENTS, READ_FIELDS, RESOURCE, heading
from lotcore._files.sheets.mapping import ACROSS, IGNORE, VALUE, Role
from lotcore._files.sheets.moments import Convention, is_period, moment_of, spanning
from lotcore._files.sheets.numbers import readings
from lotcore._files.sheets.shapes import period_after_demand
from lotcore._files.sheets.units import unit_of
from lotcore._files.sheets.vocabulary import BY_PRODUCT_WORDS, UNIT, Word, means, spelling

NOT_NAMES = ("period", "year", "name")
# Words that only count beside others, by their spelling.
DELIVERED = re.compile(
    r"(qty|quantity)?(delivered|shipped|geliefert|livre|entregado|entregue|consegnato)(qty|quantity)?"
)
BASE_QUANTITY = re.compile(r"per|base(qty|quantity)|basismenge|priceunit")
OPERATION_WORDS = {"duration": "setup_time", "owner": "parent_operation", "parentoperation": "parent_operation"}


def guess_keys(table: TableGuess, stated_periods: Collection[str]) -> None:
    """And the fields and periods that the headers name."""
    header, named = table.block.header, []
    for column in sorted(table.undecided, key=lambda column: word.rank if (word := header[column].word) else 0):
        cell, word = header[column], header[column].word
        if cell.text in stated_periods or (word is None and (is_period(cell.value) or period_after_demand(cell))):
            _take_period(table, column)
        elif word is None:
            continue
        elif word.role == "total":
            _leave_out_total(table, column)
        elif word.role == "field":
            _take_field(table, column, word)
        elif _counts_machines(table, column):
            table.roles[column] = Role("machines")
        elif word.meaning == "name":
            named.append(column)
        elif not table.columns(word.meaning) and _may_be_key(table, column, word):
            table.roles[column] = Role(word.meaning)
    if table.columns(ACROSS) and table.across is None:
        table.across = "period"
    if not stated_periods and table.is_wide:
        _leave_out_subtotals(table)
    if table.columns(ACROSS) or not table.columns("period"):
        _release(table, *table.columns("period", "year"))
    _take_operations(table)
    _take_names(table, named)
    _take_by_products(table)
    _take_qualifiers(table)


def _release(table: TableGuess, *columns: int) -> None:
    for column in columns:
        if table.labels[column] not in table.given.columns:
            del table.roles[column]


def _take_period(table: TableGuess, column: int) -> None:
    if table.across in (None, "period"):
        table.roles[column] = Role(ACROSS)
        if period_after_demand(table.block.header[column]):
            table.holds = table.holds or Role("demand")


def _counts_machines(table: TableGuess, column: int) -> bool:
    resources = [other for other, cell in table.block.header.items() if means(cell.word, "resource")]
    return column in resources[1:] and table.labels[column].endswith("s") and table.holds_numbers(column)


def _may_be_key(table: TableGuess, column: int, word: Word) -> bool:
    return not (word.is_foreign and word.meaning == "period") or table.holds_periods(column) or not table.block.rows


def _leave_out_total(table: TableGuess, column: int) -> None:
    cell, table.roles[column] = table.block.header[column], Role(IGNORE)
    table.findings.note(cell, f"the column {cell.shown} was left out, as a total")


def _leave_out_subtotals(table: TableGuess) -> None:
    """A quarter beside its months, or a month that adds up the weeks before it."""
    cells = {column: table.block.header[column] for column in table.columns(ACROSS)}
    totals = spanning([cell.value for cell in cells.values()])
    lengths = {column: getattr(moment_of(cell.value, Convention()), "length", None) for column, cell in cells.items()}
    runs = [list(run) for _, run in groupby(cells, lengths.get)]
    sums = [run[0] for before, run in pairwise(runs) if _adds_up(table, before, run[0])]
    for column, cell in cells.items():
        if (cell.value in totals or column in sums) and table.labels[column] not in table.given.columns:
            _leave_out_total(table, column)


def _adds_up(table: TableGuess, parts: list[int], whole: int) -> bool:
    def number(cell: Cell | None) -> float:
        return next(iter(readings(cell.text).values()), 0.0) if cell else 0.0

    rows = [row for row in table.block.rows[:20] if number(row.get(whole))]
    sums = [(sum(number(row.get(part)) for part in parts), number(row[whole])) for row in rows]
    return len(parts) > 1 and bool(rows) and all(math.isclose(*pair, rel_tol=1e-3) for pair in sums)


def _take_field(table: TableGuess, column: int, word: Word) -> None:
    header, cells = table.block.header, table.cells(column)
    is_exact = spelling(header[column].text) == spelling(word.meaning) and word.meaning not in INGREDIENTS
    is_numeric = READ_FIELDS[word.meaning].value_type in (float, int)
    if word.is_loose and not table.holds_numbers(column, plain=True):
        return  # "Pack size: 6 x 1 l" only describes
    if is_numeric and not is_exact and cells and not any(re.search(r"\d", cell.text) for cell in cells):
        return
    if word.meaning == "demand" and _numbers_the_orders(table, column):
        table.roles[column] = Role(IGNORE)
        table.findings.note(header[column], f"the column {header[column].shown} was read as the orders' numbers")
        return
    rival = next(iter(table.columns(word.meaning)), None)
    if rival is None or (word.meaning == "demand" and table.labels[rival] not in table.given.columns):
        table.roles[column] = Role(word.meaning, word.unit)
        if word.is_loose:
            table.findings.note(
                header[column], f"the column {header[column].shown} was read as {heading(word.meaning).lower()}"
            )
    elif (other := header[rival].word) and other.rank == word.rank and table.labels[rival] not in table.given.columns:
        text = f"{header[column].shown} means the same as {header[rival].shown}. Which of the two counts?"
        choices = [
            table.choice(table.labels[own], columns={table.labels[own]: str(Role(word.meaning, unit))})
            for own, unit in ((rival, other.unit), (column, word.unit))
        ]
        table.findings.ask(header[column], text, choices)


def _numbers_the_orders(table: TableGuess, column: int) -> bool:
    """ "Order" is the number of an order where another column has the quantity."""
    text = spelling(table.block.header[column].text)
    if not re.fullmatch(r"(sale|customer)?order|pedido|commande|encomenda", text):
        return False
    others = {other: cell.word for other, cell in table.block.header.items() if other != column}
    if any(means(word, "quantity") for word in others.values()):
        return True
    is_singular = not UNIT.sub("", table.block.header[column].text).strip().casefold().endswith("s")
    is_unique = len(table.distinct(column)) == len(table.cells(column))
    numeric = [
        other for other, word in others.items() if (not word or means(word, "demand")) and table.holds_numbers(other)
    ]
    return is_singular and (is_unique or not table.holds_numbers(column)) and bool(numeric)


def _take_operations(table: TableGuess) -> None:
    if means(table.subject, "operation") and not table.columns("operation"):
        named = [column for column in table.undecided if means(table.block.header[column].word, "name")]
        table.roles |= dict.fromkeys(named[:1], Role("operation"))
    if not table.columns("operation") or table.has_periods:
        _release(table, *table.columns("operation"))
        return
    for column in table.undecided:
        cell = table.block.header[column]
        if (meaning := OPERATION_WORDS.get(spelling(cell.text))) and not table.columns(meaning):
            table.roles[column] = Role(meaning, " ".join(UNIT.findall(cell.text)))
            table.findings.note(cell, f"the column {cell.shown} was read as {heading(meaning).lower()}")
    if table.columns("quantity") and not table.columns("component", "resource"):
        own = [column for column in table.columns("item") if table.labels[column] not in table.given.columns]
        table.roles |= dict.fromkeys(own, Role("component"))


def _take_names(table: TableGuess, named: list[int]) -> None:
    """From a column called Name, or else from the first, whatever stands in its corner."""
    subject, is_of_resources = table.subject, bool(table.fields) and all(map(_is_of_resources, table.fields))
    if subject and subject.role == "key" and subject.meaning not in NOT_NAMES:
        key = subject.meaning
    else:
        key = "resource" if is_of_resources and (named or table.block.is_turned) else _default_key(subject)
    if named and key not in table.keys:
        table.roles[named[0]] = Role(key)
        table.use = table.use and bool(table.fields or table.columns(ACROSS) or subject or table.given.use)
    corner = min(table.block.header)
    is_given = table.labels[corner] in table.given.columns
    has_periods_down = bool(table.columns("period")) and not table.block.is_turned
    if table.keys or has_periods_down or is_given or corner in table.columns(ACROSS) or not table.block.rows:
        return
    if (word := table.block.header[corner].word) and word.role == "field":
        table.subject, key = word, _default_key(word)
    table.roles[corner] = Role(key)


def _is_of_resources(field: str) -> bool:
    return field in RESOURCE.fields or INGREDIENTS.get(field) is RESOURCE


def _default_key(subject: Word | None) -> str:
    """What the rows of a table are, if its header does not say."""
    if subject is None or subject.meaning in NOT_NAMES:
        return "item"
    if subject.role == "key":
        return subject.meaning
    return "resource" if _is_of_resources(subject.meaning) else "item"


def _take_by_products(table: TableGuess) -> None:
    spelt = {spelling(table.block.header[column].text): column for column in table.undecided}
    word = next((word for word in BY_PRODUCT_WORDS if word in spelt), None)
    if word is None or "item" not in table.keys or "component" in table.keys or table.has_periods:
        return
    for own in (spelt[name] for name in (f"{word}quantity", f"{word}qty") if name in spelt):
        if not table.columns("quantity"):
            table.roles[own] = Role("quantity")
    if table.columns("quantity"):
        table.roles[spelt[word]] = Role("by-product")
    elif table.fields == {"yield"}:
        cause = "this can be the item's yield or the by-product's; for the units of a by-product, write Quantity"
        table.findings.fault(table.block.header[table.columns("yield")[0]], cause)


def _take_qualifiers(table: TableGuess) -> None:
    is_net = any((word := table.block.header[c].word) and word.rank < 0 for c in table.columns("quantity"))
    for column in table.undecided:
        cell, texts = table.block.header[column], list(table.distinct(column))[:20]
        if (
            DELIVERED.fullmatch(spelling(cell.text))
            and table.columns("period")
            and table.holds_numbers(column, plain=True)
        ):
            table.roles[column] = Role(IGNORE if is_net else "delivered")
        elif BASE_QUANTITY.fullmatch(spelling(cell.text)) and table.holds_numbers(column, plain=True):
            table.roles[column] = Role("per")
        elif column - 1 in table.columns(*READ_FIELDS) and texts and all(map(_is_about_time, texts)):
            table.roles[column] = Role("unit")


def _is_about_time(text: str) -> bool:
    return unit_of(text).is_understood and bool(unit_of(text).time or unit_of(text).per_time)


def guess_numbers(table: TableGuess) -> None:
    """Decides what the numbers are that no header names: those under periods, or under "Quantity"."""
    subject, header = table.subject, table.block.header
    named = table.holds
    if (
        named is None
        and subject
        and subject.role == "field"
        and subject.meaning != "quantity"
        and table.owner(subject.meaning)
    ):
        named = Role(subject.meaning, subject.unit)
    numeric = [column for column in table.undecided if table.holds_numbers(column)]
    if table.across and not table.columns(ACROSS):
        table.roles |= dict.fromkeys(numeric, Role(ACROSS))
    varies = named is not None and named.meaning in READ_FIELDS and READ_FIELDS[named.meaning].varies
    is_list = table.has_periods or table.columns("quantity") or any(map(table.holds_dates, table.undecided))
    if named and varies and not (table.columns(named.meaning, ACROSS) or is_list) and len(numeric) > 1:
        # Periods with names of their own, such as Spring and Summer.
        table.across, table.roles = "period", table.roles | dict.fromkeys(numeric, Role(ACROSS))
    if named and not varies and table.has_periods and table.holds is None:
        named = None
    meant = named or Role("demand" if "item" in table.keys else "capacity")
    if table.columns(ACROSS, VALUE):
        if named or table.across in (None, "period"):
            table.holds, table.is_presumed = meant._replace(unit=meant.unit or table.block.unit), not named
        return
    table.holds, is_bill = None, bool(table.keys & {"component", "by-product", "operation"})
    if is_bill or table.columns(meant.meaning) or not (named or table.columns("period")):
        return
    if column := next(([each] for each in table.columns("quantity")), None):
        table.roles[column[0]], table.is_presumed = (
            meant._replace(unit=table.roles[column[0]].unit or meant.unit),
            not named,
        )
    elif len(numeric) == 1 and not table.fields - {"unit_value"}:
        cell = header[numeric[0]]
        unit = " ".join(UNIT.findall(cell.text)) or meant.unit
        table.roles[numeric[0]], table.is_presumed = meant._replace(unit=unit), not named
        table.findings.note(cell, f"the column {cell.shown} was read as {heading(meant.meaning).lower()}")
    elif numeric and named and not table.fields - {"unit_value"}:
        table.ask_which(f"Which column is the {heading(meant.meaning).lower()}?", numeric, meant)


def drop_idle_columns(table: TableGuess, has_groups: bool) -> None:
    """Fields that belong to nothing here, and keys that only describe, such as a warehouse beside demand."""
    has_shifts = bool(table.columns("shifts", "hours_per_shift")) and not table.columns("capacity")
    for column in table.columns(*READ_FIELDS):
        field = table.roles[column].meaning
        may_be_counted_in = field in ("machines", "efficiency") and not has_shifts
        if (table.owner(field) is None and field not in table.keys) or may_be_counted_in:
            _release(table, column)
    if table.columns("working_days"):
        for column in table.columns("shifts"):
            if (
                not table.roles[column].unit
                and table.labels[column] not in table.given.columns
                and _are_few(table, column)
            ):
                table.roles[column] = Role("shifts", "per day")
    needed = {key for field in table.fields if (owner := table.owner(field)) for key in owner.keys}
    lists_records = not table.columns("period") and (not table.is_wide or bool(table.columns(*READ_FIELDS)))
    for key in table.keys - needed - {"operation", "parent_operation"}:
        only_describes = "item" in table.keys and (key == "storage" or (key == "group" and not has_groups))
        if only_describes or not lists_records:
            _release(table, *table.columns(key))


def _are_few(table: TableGuess, column: int) -> bool:
    return all(max(readings(text).values(), default=0) <= 4 for text in table.distinct(column))
