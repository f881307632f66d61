"""Guesses the columns of routings and bills of materials."""

import re

from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import heading
from lotcore._files.sheets.mapping import Role
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import BY_PRODUCT_WORDS, UNIT, means, spelling

BILL = re.compile(r"\bboms?\b|bill of material|recipe|gozinto|stuckliste|nomenclature|materiales|distinta|stuklijst")
PARENT = re.compile(r"parent.*|assembly|baugruppe|padre|pai|compose")
LEVEL = re.compile(r"(bom|explosion)?(level|lvl)|stufe|ebene|niveau|nivel|livello|poziom")
OPERATION_WORDS = {"duration": "setup_time", "owner": "parent_operation", "parentoperation": "parent_operation"}


def take_operations(table: TableGuess) -> None:
    if means(table.subject, "operation") and not table.columns("operation"):
        named = [column for column in table.undecided if means(table.block.header[column].word, "name")]
        table.roles |= dict.fromkeys(named[:1], Role("operation"))
    if not table.columns("operation") or table.has_periods:
        table.release(*table.columns("operation"))
        return
    for column in table.undecided:
        cell = table.block.header[column]
        if (meaning := OPERATION_WORDS.get(spelling(cell.text))) and not table.columns(meaning):
            table.roles[column] = Role(meaning, " ".join(UNIT.findall(cell.text)))
            table.findings.note(cell, f"the column {cell.shown} was read as {heading(meaning).lower()}")
    if table.columns("quantity") and not table.columns("component", "resource"):
        own = [column for column in table.columns("item") if not table.is_given(column)]
        table.roles |= dict.fromkeys(own, Role("component"))


def take_by_products(table: TableGuess) -> None:
    spelt = {table.spelt(column): column for column in table.undecided}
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


def is_called_a_bill(table: TableGuess) -> bool:
    return BILL.search(folded(table.block.sheet.title)) is not None


def take_components(table: TableGuess) -> None:
    """Where they stand indented under their parents, or beside them under a header such as Item."""
    names = [column for column, cell in table.block.header.items() if means(cell.word, "item", "component")]
    own, quantities = table.columns("item", "component"), table.columns("quantity")
    if len(own) != 1 or table.has_periods or not quantities or any(map(table.is_given, names)):
        return
    parents = [column for column in names if PARENT.fullmatch(table.spelt(column))]
    children = [column for column in (*own, *names) if column not in parents]
    levels = [column for column in table.undecided if LEVEL.fullmatch(table.spelt(column))]
    if parents and children:
        table.release(*own)
        table.roles[parents[0]] = Role("item")
        table.take(children[0], Role("component"), "read as the component")
    elif levels and (is_called_a_bill(table) or "component" in table.keys or "per" in table.spelt(quantities[0])):
        table.roles[own[0]] = Role("component")
        table.take(
            levels[0], Role("level"), "read as the depth in a bill; a quantity is for one unit of the level above"
        )
