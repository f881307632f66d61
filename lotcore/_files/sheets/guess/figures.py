"""Guesses what the numbers are that no header names, and drops the columns that belong to nothing."""

import re

from lotcore._files.sheets.cells import TRUTH
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import READ_FIELDS, heading
from lotcore._files.sheets.mapping import ACROSS, VALUE, Role
from lotcore._files.sheets.numbers import readings
from lotcore._files.sheets.units import PER_MACHINE, folded
from lotcore._files.sheets.vocabulary import UNIT, means


def guess_numbers(table: TableGuess) -> None:
    """Those under periods, or under "Quantity"."""
    _drop_date_of_stocktaking(table)
    named = table.holds or _field_in_title(table)
    numeric = [column for column in table.undecided if table.holds_numbers(column)]
    if table.across and not table.columns(ACROSS):
        is_of_marks = named is not None and named.meaning == "can_make"
        marked = [column for column in table.undecided if is_of_marks and _holds_marks(table, column)]
        table.roles |= dict.fromkeys(numeric + marked, Role(ACROSS))
    varies = named is not None and named.meaning in READ_FIELDS and READ_FIELDS[named.meaning].varies
    is_list = table.has_periods or table.columns("quantity") or any(map(table.holds_dates, table.undecided))
    if named and varies and not (table.columns(named.meaning, ACROSS) or is_list) and len(numeric) > 1:
        # Periods with names of their own, such as Spring and Summer.
        table.across, table.roles = "period", table.roles | dict.fromkeys(numeric, Role(ACROSS))
    if named and not varies and table.has_periods and table.holds is None:
        named = None
    meant = named or Role("demand" if "item" in table.keys else "capacity")
    if not table.columns(ACROSS, VALUE):
        table.holds = None
        _find_column_for(meant, table, numeric, is_named=named is not None)
    elif named or table.across in (None, "period"):
        table.holds, table.is_presumed = meant._replace(unit=meant.unit or table.block.unit), not named


def _holds_marks(table: TableGuess, column: int) -> bool:
    return all(text.lower() in (*TRUTH, "-") for text in table.distinct(column))


def _field_in_title(table: TableGuess) -> Role | None:
    word = table.subject
    if word and table.is_alone and word.meaning != "demand" and table.columns(word.meaning):
        return None  # "Setup times in minutes" is about that column
    is_field = word is not None and word.role == "field" and word.meaning != "quantity"
    return Role(word.meaning, word.unit) if word and is_field and table.owner(word.meaning) else None


def _drop_date_of_stocktaking(table: TableGuess) -> None:
    if means(table.subject, "initial_stock") and not table.columns("demand", "receipts", "expiring_stock"):
        table.release(*(column for column in table.columns("period") if len(table.distinct(column)) == 1))


def _find_column_for(meant: Role, table: TableGuess, numeric: list[int], *, is_named: bool) -> None:
    is_bill, name = bool(table.keys & {"component", "by-product", "operation"}), heading(meant.meaning).lower()
    if numeric and {"item", "component"} <= table.keys and not table.fields:
        table.ask_which("Which column says how much of the component is taken?", numeric, Role("quantity"))
    if is_bill or table.columns(meant.meaning) or not (is_named or table.columns("period")):
        return
    if quantities := table.columns("quantity"):
        table.roles[quantities[0]] = meant._replace(unit=table.roles[quantities[0]].unit or meant.unit)
        table.is_presumed = not is_named
    elif not numeric or table.fields - {"unit_value"}:
        return
    elif len(numeric) == 1:
        unit = " ".join(UNIT.findall(table.block.header[numeric[0]].text)) or meant.unit
        table.take(numeric[0], meant._replace(unit=unit), f"read as {name}")
        table.is_presumed = not is_named
    elif is_named or table.is_alone:
        table.ask_which(f"Which column is the {name}?", numeric, meant)


def guess_zero_limits(tables: list[TableGuess]) -> None:
    """ERP systems write 0 for a maximum lot size that is not set. For a by-product, it does mean that none is made."""
    for table in tables if not any("by-product" in table.keys for table in tables) else ():
        for column in table.columns("max_lot") if table.zero_is_no_limit is None and not table.has_periods else ():
            if re.search("size|grosse|groesse|bstma", table.spelt(column)) and "0" in table.distinct(column):
                table.zero_is_no_limit = True


def drop_idle_columns(table: TableGuess, has_groups: bool) -> None:
    """Fields that belong to nothing here, and keys that only describe, such as a warehouse beside demand."""
    has_shifts = bool(table.columns("shifts", "hours_per_shift")) and not table.columns("capacity")
    is_of_one = any(PER_MACHINE.search(folded(table.labels[column])) for column in table.columns("capacity"))
    for column in table.columns(*READ_FIELDS):
        field = table.roles[column].meaning
        may_be_counted_in = not has_shifts and (field == "efficiency" or (field == "machines" and not is_of_one))
        if (table.owner(field) is None and field not in table.keys) or may_be_counted_in:
            table.release(column)
    if table.columns("working_days"):
        for column in table.columns("shifts"):
            if not table.roles[column].unit and not table.is_given(column) and _are_few(table, column):
                table.roles[column] = Role("shifts", "per day")
    needed = {key for field in table.fields if (owner := table.owner(field)) for key in owner.keys}
    lists_records = not table.columns("period") and (not table.is_wide or bool(table.columns(*READ_FIELDS)))
    for key in table.keys - needed - {"operation", "parent_operation"}:
        only_describes = "item" in table.keys and (key == "storage" or (key == "group" and not has_groups))
        if only_describes or not lists_records:
            table.release(*table.columns(key))


def _are_few(table: TableGuess, column: int) -> bool:
    return all(max(readings(text).values(), default=0) <= 4 for text in table.distinct(column))
