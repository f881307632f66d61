"""Guesses whether rows of one item are to be added up, or are told apart by a second part of its name."""

import re
from collections.abc import Iterator
from functools import cache

from lotcore._files.sheets.cells import Row, Value, first
from lotcore._files.sheets.guess.choice import IDENTIFIER
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import KEYS
from lotcore._files.sheets.mapping import IGNORE, ITEM_PART, SELECTOR, Role
from lotcore._files.sheets.vocabulary import means

VARIANT = re.compile(
    r"size|colou?r|variant|flavou?r|pack|packaging|format|grade|model|length|width|finish|strength|gro|farbe|variante"
    r"|taille|couleur|talla|tamano|tamanho|cor|taglia|colore|maat|kleur|rozmiar|kolor"
)
PLACE = re.compile(
    r".*(customer|client|kunde|klant|klient|warehouse|store|depot|location|site|plant|region|country|market|channel|order"
    r"|account|lager|werk).*|dc"
)
FEW_VERSIONS = 8


def guess_variants(tables: list[TableGuess]) -> None:
    tables = [table for table in tables if table.use and table.columns("item")]
    chosen = {table.labels[column] for table in tables for column in table.columns(ITEM_PART)}
    for table in tables:
        shared = {label for label in table.labels.values() if all(label in other.labels.values() for other in tables)}
        _guess_in(table, chosen, shared)
    for table in tables:
        table.roles |= {column: Role(ITEM_PART) for column in table.undecided if table.labels[column] in chosen}


def _guess_in(table: TableGuess, chosen: set[str], shared: set[str]) -> None:
    """`chosen` are the headers of the parts of a name. Only those that are `shared` by all tables can be one."""
    unused = [column for column in table.undecided if _may_name(table, column)]
    if not unused:
        return
    item = table.columns("item")[0]
    rows = [row for row in _filled_down(table, item) if item in row and row[item].text not in table.rows.get(item, ())]
    keys = table.columns(*KEYS, ITEM_PART, SELECTOR) + [column for column in unused if table.labels[column] in chosen]

    @cache
    def values(column: int) -> list[Value | None]:
        return [row[column].value if column in row else None for row in rows]

    def count(*more: int) -> int:
        return len(set(zip(*map(values, (*keys, *more)), strict=True)))

    # Without the period, as an item's sizes need not be ordered for the same day.
    for column in unused:
        label = table.labels[column]
        if label in shared and VARIANT.fullmatch(table.spelt(column)) and count(column) > count():
            keys.append(column)
            chosen.add(label)
            table.findings.note(
                table.block.header[column], f"the column {label!r} was read as a part of the item's name"
            )
    keys += table.columns("period", "year")
    if not table.has_periods or (plain := count()) == len(rows):
        return
    places = [column for column in unused if PLACE.fullmatch(table.spelt(column))]
    if count(*places) == len(rows):
        return
    counts = {column: count(column) for column in unused}
    for column in (column for column in unused if counts[column] > plain and column not in places):
        # Orders meet in a period now and then. Versions of a forecast do so in nearly all.
        are_versions = (
            counts[column] == len(rows) >= max(4, 1.8 * plain) and len(table.distinct(column)) <= FEW_VERSIONS
        )
        if table.is_wide or (
            are_versions and "demand" in table.fields and not IDENTIFIER.fullmatch(table.spelt(column))
        ):
            _ask(table, column, table.labels[column] in shared)
            return


def _filled_down(table: TableGuess, item: int) -> Iterator[Row]:
    """With the item that a row will get from a merged cell, or from the row above."""
    merged, above = table.block.sheet.merged, None
    for row in table.block.rows:
        if item in row:
            above = row[item]
        elif above and (table.given.fill_down or (first(row).row, item) in merged):
            row = {item: above} | row
        yield row


def _may_name(table: TableGuess, column: int) -> bool:
    is_code = means(table.block.header[column].word, "name", "item", "year")
    is_known = VARIANT.fullmatch(table.spelt(column)) or PLACE.fullmatch(table.spelt(column))
    return is_code or is_known is not None or not table.holds_numbers(column)


def _ask(table: TableGuess, column: int, may_be_name: bool) -> None:
    label, texts = table.labels[column], list(table.distinct(column))[::-1]
    choices = [table.choice("Add the rows up", columns={label: IGNORE})]
    if may_be_name:
        choices.append(table.choice("It is a part of the item's name", columns={label: ITEM_PART}))
    for text in texts if len(texts) <= FEW_VERSIONS else ():
        roles = dict.fromkeys(texts, IGNORE) | {text: "use"}
        choices.append(table.choice(f"Only the rows {text!r} count", columns={label: SELECTOR}, rows={label: roles}))
    question = f"An item has several rows, which differ under {label!r}. What is to be done?"
    table.findings.ask(table.block.header[column], question, choices, topic=(table.name, label))
