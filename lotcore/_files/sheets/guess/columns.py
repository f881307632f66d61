"""Guesses from a table's own header which of its columns are keys and fields."""

import re
from collections.abc import Collection

from lotcore._files.sheets.guess.bills import PARENT, take_by_products, take_components, take_operations
from lotcore._files.sheets.guess.periods import leave_out_total, sift_periods, take_period
from lotcore._files.sheets.guess.qualifiers import BASE_QUANTITY, take_qualifiers, take_times_before_units
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import INGREDIENTS, READ_FIELDS, RESOURCE, heading
from lotcore._files.sheets.mapping import ACROSS, IGNORE, Role
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.numbers import is_figure
from lotcore._files.sheets.shapes import period_after_demand
from lotcore._files.sheets.vocabulary import UNIT, Word, means, spelling

NOT_NAMES = ("period", "year", "name")
DOCUMENT = re.compile(r"(sale|purchasing)(document|doc|order)|document")


def guess_keys(table: TableGuess, stated_periods: Collection[str]) -> None:
    """And the fields and periods that the headers name."""
    header, named = table.block.header, []
    take_times_before_units(table)
    for column in sorted(table.undecided, key=lambda column: word.rank if (word := header[column].word) else 0):
        cell, word = header[column], header[column].word
        if cell.text in stated_periods or (word is None and (is_period(cell.value) or period_after_demand(cell))):
            take_period(table, column)
        elif word is None or BASE_QUANTITY.fullmatch(table.spelt(column)):
            continue
        elif word.role == "total":
            leave_out_total(table, column)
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
        sift_periods(table)
    if table.columns(ACROSS) or not table.columns("period"):
        table.release(*table.columns("period", "year"))
    _prefer_names_to_positions(table)
    take_operations(table)
    _take_names(table, named)
    take_by_products(table)
    take_components(table)
    take_qualifiers(table)


def _prefer_names_to_positions(table: TableGuess) -> None:
    """Beside "Material", an ERP's "Item" numbers the lines of each order or bill. It may also be empty."""
    others = [column for column in table.undecided if means(table.block.header[column].word, "item")]
    for column in table.columns("item") if others else ():
        if table.is_given(column) or not table.cells(others[0]):
            continue
        if not table.cells(column) or _are_positions(table, column, others[0]):
            table.roles[others[0]] = Role("item")
            table.take(column, Role(IGNORE), f"not used: the items are under {table.labels[others[0]]!r}")


def _are_positions(table: TableGuess, column: int, names: int) -> bool:
    if not all(text.isdecimal() and len(text.lstrip("0")) <= 3 for text in table.distinct(column)):
        return False
    if PARENT.fullmatch(table.spelt(names)):
        return False
    pairs = {(row[column].value, row[names].value) for row in table.block.rows if column in row and names in row}
    follows_document = column - 1 in table.labels and DOCUMENT.fullmatch(table.spelt(column - 1)) is not None
    return len(pairs) > len(table.distinct(column)) or (follows_document and table.spelt(column) == "item")


def _counts_machines(table: TableGuess, column: int) -> bool:
    resources = [other for other, cell in table.block.header.items() if means(cell.word, "resource")]
    return column in resources[1:] and table.labels[column].endswith("s") and table.holds_numbers(column)


def _may_be_key(table: TableGuess, column: int, word: Word) -> bool:
    return not (word.is_foreign and word.meaning == "period") or table.holds_periods(column) or not table.block.rows


def _take_field(table: TableGuess, column: int, word: Word) -> None:
    header, cells = table.block.header, table.cells(column)
    is_exact = table.spelt(column) == spelling(word.meaning) and word.meaning not in INGREDIENTS
    is_numeric = READ_FIELDS[word.meaning].value_type in (float, int)
    if word.is_loose and not table.holds_numbers(column, plain=True):
        return  # "Pack size: 6 x 1 l" only describes
    if is_numeric and not is_exact and cells and not any(re.search(r"\d", cell.text) for cell in cells):
        return
    if word.meaning == "demand" and _numbers_the_orders(table, column):
        table.take(column, Role(IGNORE), "read as the orders' numbers")
        return
    if is_numeric and not is_exact and _holds_something_else(table, column):
        return
    rival = next(iter(table.columns(word.meaning)), None)
    if rival is None or (word.meaning == "demand" and not table.is_given(rival)):
        table.roles[column] = Role(word.meaning, word.unit)
        if word.is_loose:
            table.take(column, table.roles[column], f"read as {heading(word.meaning).lower()}")
    elif (other := header[rival].word) and other.rank == word.rank and not table.is_given(rival):
        text = f"{header[column].shown} means the same as {header[rival].shown}. Which of the two counts?"
        choices = [
            table.choice(table.labels[own], columns={table.labels[own]: str(Role(word.meaning, unit))})
            for own, unit in ((rival, other.unit), (column, word.unit))
        ]
        table.findings.ask(header[column], text, choices)


def _holds_something_else(table: TableGuess, column: int) -> bool:
    """Dates under "Best before", names under the corner of a grid, or stock under "Available"."""
    header, cells = table.block.header, table.cells(column)
    if table.holds_dates(column) or (column == min(header) and cells and not any(map(is_figure, cells))):
        return True
    words = [table.subject, *(cell.word for cell in header.values())]
    is_of_stock = any(means(word, "initial_stock") for word in words) and not any(
        means(word, "resource", "period") for word in words
    )
    return table.spelt(column) == "available" and is_of_stock and len(table.distinct(column)) > 1


def _numbers_the_orders(table: TableGuess, column: int) -> bool:
    """ "Order" is the number of an order where another column has the quantity."""
    text = table.spelt(column)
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
    is_given = table.is_given(corner)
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
