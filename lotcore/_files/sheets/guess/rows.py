"""Guesses which rows count, and what they are: key figures, and capacity among the items."""

import re
from collections import Counter

from lotcore._files.sheets.cells import Cell, Row, loosely
from lotcore._files.sheets.follow.dimensions import QUANTITIES, SUPPLIES
from lotcore._files.sheets.guess.contents import Known, split_in_two
from lotcore._files.sheets.guess.statuses import (
    KEY_FIGURE,
    RETURN,
    ask_about,
    is_status,
    take_marks,
    take_scenarios,
    take_statuses,
    take_statuses_of_goods,
)
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import READ_FIELDS, RESOURCE, owner_of
from lotcore._files.sheets.mapping import ACROSS, IGNORE, SELECTOR, SUBTRACT, USE, VALUE, Role
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.numbers import is_figure
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import NO_NAME, PERHAPS_TOTAL, UNIT, means, spelling, word_of

MOST_KINDS_OF_ROW = 40
SCENARIO = re.compile(r"scenario|szenario|escenario|cenario|scenariusz|version|forecastversion")
OUTCOME = re.compile(
    r"produ[ck]|project|closing|ending|stock|inventory|balance|atp|available to|mps|planned|bestand|net req"
)
OPENING = re.compile(r"initial|opening|beginning|start|anfang|inicial|iniziale|begin|on hand$")


def guess_rows(table: TableGuess, known: Known, listed: set[str]) -> None:
    header = table.block.header
    candidates = {*table.undecided, *table.columns(SELECTOR), *table.columns("state")}
    for column in sorted(candidates) if "item" in table.keys else ():
        is_given = table.labels[column] in table.given.rows or column in table.columns(SELECTOR)
        if not table.columns("period") and len(table.distinct(column)) <= MOST_KINDS_OF_ROW:
            take_statuses_of_goods(table, column, table.distinct(column))
        if not (is_given or table.has_periods or table.columns("quantity")):
            continue
        texts = table.distinct(column)
        is_setup_state = column in table.columns("state") and not table.columns("period")
        if is_setup_state or not 0 < len(texts) <= MOST_KINDS_OF_ROW:
            continue
        if _are_key_figures(table, column, texts):
            _take_key_figures(table, column, texts)
        elif SCENARIO.fullmatch(table.spelt(column)):
            take_scenarios(table, column, texts)
        elif is_given or (table.columns("period") and is_status(header[column], texts)):
            take_statuses(table, column, texts)
        elif table.columns("period"):
            take_marks(table, column, texts)
        if column in table.rows:
            table.roles[column] = Role(SELECTOR)
    for column in sorted(candidates) if table.keys == {"resource"} and table.is_wide else ():
        if any(means(cell.word, "capacity") for cell in table.distinct(column).values()):
            _take_figures_of_resources(table, column)
    for column in table.columns("item")[:1] or table.columns("resource")[:1] * table.is_wide:
        _take_rows_among_names(table, column, known, listed)
    if table.columns("operation"):
        _leave_out_alternates(table)


def _are_key_figures(table: TableGuess, column: int, texts: dict[str, Cell]) -> bool:
    fields = {cell.word.meaning for cell in texts.values() if cell.word and cell.word.role == "field"}
    given = {role.meaning for role in table.rows.get(column, {}).values()} & READ_FIELDS.keys()
    is_called_so = KEY_FIGURE.fullmatch(table.spelt(column)) is not None
    return bool(given) or ("demand" in fields and len(texts) > 1) or (is_called_so and bool(fields - {"quantity"}))


def _take_key_figures(table: TableGuess, column: int, texts: dict[str, Cell]) -> None:
    roles, unknown = table.rows.setdefault(column, {}), []
    for text, cell in reversed(texts.items()):
        if text not in roles:
            roles[text] = role = _key_figure(table, cell)
            if role.meaning == IGNORE and not table.is_wide and not OUTCOME.search(folded(text)):
                unknown.append(text)
            elif role.meaning == IGNORE:
                table.findings.note(
                    cell, f"the rows {cell.shown} were not used", warns=not OUTCOME.search(folded(text))
                )
    if not table.columns(ACROSS, VALUE):
        table.roles |= dict.fromkeys((table.columns("demand") or table.columns("quantity"))[:1], Role(VALUE))
    table.holds, table.is_presumed = Role("demand", table.block.unit) if table.has_periods else None, False
    ask_about(table, column, unknown)


def _take_figures_of_resources(table: TableGuess, column: int) -> None:
    """Such as "Available hours" and "Required hours", under each machine."""
    roles = table.rows.setdefault(column, {})
    for text, cell in reversed(table.distinct(column).items()):
        if text not in roles:
            roles[text] = _key_figure(table, cell)
            if roles[text].meaning == IGNORE:
                table.findings.warn(cell, f"the rows {cell.shown} were not used")
    table.roles[column], table.is_presumed = Role(SELECTOR), False


def _key_figure(table: TableGuess, label: Cell) -> Role:
    word, text = label.word, folded(label.text)
    if RETURN.match(text):
        return Role(SUBTRACT)
    if word is None or word.role != "field" or table.owner(word.meaning) is None:
        return Role(IGNORE)
    is_projection = word.meaning == "initial_stock" and table.has_periods and not OPENING.search(text)
    alike = QUANTITIES if "item" in table.keys else SUPPLIES
    unit = word.unit or (table.block.unit if word.meaning in alike else "")
    return Role(IGNORE) if is_projection else Role(word.meaning, unit)


def _take_rows_among_names(table: TableGuess, column: int, known: Known, listed: set[str]) -> None:
    """Capacity and the like under the items, and key figures under each item's name."""
    roles, own_fields = table.rows.get(column, {}), table.columns(*READ_FIELDS)
    rows = {row[column].text: row for row in reversed(table.block.rows) if column in row}
    has_fields = {text for text, row in rows.items() if any(other in row for other in own_fields)}
    for text, row in reversed(rows.items()):
        if text in roles or type(row[column].value) is not str:
            continue
        may_be_item = text in listed or (table.is_wide and text in has_fields)
        if role := _about_resources(table, row[column], known, may_be_item=may_be_item):
            roles[text] = role
        elif not may_be_item and table.is_wide and row is table.block.rows[0] and _has_only_dates(table, row):
            table.findings.note(row[column], f"the row {row[column].shown} has dates, and was not used")
            roles[text] = Role(IGNORE)
        elif text in listed and PERHAPS_TOTAL.search(text) and not means(row[column].word, "total"):
            roles[text] = Role(USE)
    others = {text: row for text, row in rows.items() if text not in roles and text not in listed}
    if table.is_wide and column in table.columns("item"):
        if len(others) > 1 and any(
            means(row[column].word, "demand") for text, row in others.items() if text not in has_fields
        ):
            roles |= _key_figures_under_names(table, column, others, has_fields)
        else:
            bare = [row[column] for text, row in reversed(others.items()) if text not in has_fields and len(row) > 1]
            if len(bare) <= 2 and len(has_fields) >= 2 and len(own_fields) > 1:
                _doubt_items(table, bare, "has none of the figures of the other items")
            elif foot := [rows[text][column].row for text, role in roles.items() if role.meaning == "capacity"]:
                below = [label for label in bare if label.row > max(foot)]
                _doubt_items(
                    table, below if len(below) < len(others) else [], "stands below the capacity, apart from the items"
                )
    elif table.is_wide and rows and _is_all_capacity(roles.get(table.cells(column)[0].text)):
        for text, row in reversed(others.items()):  # the rows are figures of the only resource, and no names
            if not means(row[column].word, "total"):
                table.findings.warn(row[column], f"the row {row[column].shown} is no resource and was not used")
                roles[text] = Role(IGNORE)
    if roles:
        table.rows[column] = roles


def _has_only_dates(table: TableGuess, row: Row) -> bool:
    """As the first day of each week, under its number."""
    cells = [row.get(column) for column in table.columns(ACROSS)]
    return all(cell and is_period(cell.value) and not is_figure(cell) for cell in cells)


def _is_all_capacity(role: Role | None) -> bool:
    return role is not None and role.meaning == "capacity" and not role.resource


def _doubt_items(table: TableGuess, labels: list[Cell], why: str) -> None:
    for label in labels:
        if not re.search(r"total|sum|\ball\b", folded(label.text)) and not means(label.word, "total"):
            table.findings.warn(label, f"{label.shown} {why}, but was read as one")


def _about_resources(table: TableGuess, label: Cell, known: Known, *, may_be_item: bool) -> Role | None:
    word = label.word
    if table.has_periods and not may_be_item and (role := _capacity_of_one(label, known)):
        return role
    if word and word.meaning == "capacity" and not (word.is_foreign and (may_be_item or not table.has_periods)):
        return Role("capacity", word.unit)
    if may_be_item or not table.is_wide:
        return None
    if word and word.role == "field" and owner_of(word.meaning, ()) is RESOURCE:
        return Role(word.meaning, word.unit)
    if NO_NAME.fullmatch(folded(label.text)):
        key = "item" if "item" in table.keys else "resource"
        table.findings.warn(label, f"the row {label.shown} is no {key} and was not used")
        return Role(IGNORE)
    return None


def _capacity_of_one(label: Cell, known: Known) -> Role | None:
    """Of "Capacity Line 2 (h)"."""
    for field, resource in split_in_two(re.findall(r"[^\s()\[\]:]+", label.text)):
        word = word_of(field)
        if not word or word.meaning != "capacity" or spelling(field) in ("hour", "available"):
            continue
        if loosely(resource) in known.resources or not (label.word or known.resources):
            is_in_brackets = resource in label.text.partition("(")[2]
            return Role(
                "capacity", ("" if is_in_brackets else " ".join(UNIT.findall(label.text))) or word.unit, resource
            )
    return None


def _key_figures_under_names(
    table: TableGuess, column: int, rows: dict[str, Row], has_fields: set[str]
) -> dict[str, Role]:
    counts, periods = Counter(cell.text for cell in table.cells(column)), table.columns(ACROSS)
    is_single = bool((word := table.cells(column)[0].word) and word.role == "field")
    roles, do_labels_repeat = {}, max(counts.values()) > 1
    for text, row in reversed(rows.items()):
        label, has_numbers = row[column], any(is_figure(row[period]) for period in periods if period in row)
        is_heading = not (is_single or counts[text] > 1 or label.word) and (not has_numbers or do_labels_repeat)
        if text in has_fields or is_heading or means(label.word, "total"):
            if has_numbers and is_heading:
                table.findings.warn(label, f"the numbers beside {label.shown} were not used, as it has rows of its own")
            continue
        roles[text] = _key_figure(table, label)
        if roles[text].meaning == IGNORE:
            table.findings.note(label, f"the rows {label.shown} were not used", warns=not OUTCOME.search(folded(text)))
    table.holds, table.is_presumed = None, False
    if is_single:
        table.names.setdefault("item", "item")
    return roles


def _leave_out_alternates(table: TableGuess) -> None:
    """An operation that only stands for a choice among others."""
    for column in table.undecided:
        if "alternate" in table.distinct(column):
            table.rows[column], table.roles[column] = {"alternate": Role(IGNORE)}, Role(SELECTOR)
