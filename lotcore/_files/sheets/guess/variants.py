"""Guesses whether rows of one item are to be added up, or are told apart by a second part of its name."""

import re

from lotcore._files.sheets.guess.rows import MOST_KINDS_OF_ROW
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import KEYS
from lotcore._files.sheets.mapping import IGNORE, ITEM_PART, SELECTOR, Role
from lotcore._files.sheets.vocabulary import means, spelling

VARIANT = re.compile(
    r"size|colou?r|variant|flavou?r|pack|packaging|format|grade|model|length|width|finish|strength|gro|farbe|variante"
    r"|taille|couleur|talla|tamano|tamanho|cor|taglia|colore|maat|kleur|rozmiar|kolor"
)
PLACE = re.compile(
    r".*(customer|client|kunde|klant|klient|warehouse|store|depot|location|site|plant|region|country|market|channel|order"
    r"|account|lager|werk).*|dc"
)


def guess_variants(tables: list[TableGuess]) -> None:
    tables = [table for table in tables if table.use and table.columns("item")]
    chosen = {table.labels[column] for table in tables for column in table.columns(ITEM_PART)}
    for table in tables:
        for column in _telling_apart(table):
            label, spelt = table.labels[column], spelling(table.labels[column])
            is_everywhere = all(label in other.labels.values() for other in tables)
            if label in chosen or PLACE.fullmatch(spelt):
                break
            if is_everywhere and VARIANT.fullmatch(spelt):
                chosen.add(label)
                table.findings.note(
                    table.block.header[column], f"the column {label!r} was read as a part of the item's name"
                )
            elif table.is_wide:
                _ask(table, column, is_everywhere)
            else:
                continue
            break
    for table in tables:
        table.roles |= {column: Role(ITEM_PART) for column in table.undecided if table.labels[column] in chosen}


def _telling_apart(table: TableGuess) -> list[int]:
    """The unused columns that make its rows distinct, where the keys alone do not."""
    keys = table.columns(*KEYS, ITEM_PART, "period", SELECTOR)
    item, candidates = table.columns("item")[0], [column for column in table.undecided if _may_name(table, column)]
    special = table.rows.get(item, {})
    if not candidates:
        return []
    rows = [row for row in table.block.rows if (name := row.get(item)) and name.text not in special]

    def count(*more: int) -> int:
        return len({tuple(row[column].value if column in row else None for column in (*keys, *more)) for row in rows})

    if table.columns("period"):  # an item's sizes need not be ordered for the same day
        keys = [column for column in keys if column not in table.columns("period")]
        return [c for c in candidates if VARIANT.fullmatch(spelling(table.labels[c])) and count(c) > count()]
    plain = count()
    telling = [column for column in candidates if count(column) > plain] if plain < len(rows) else []
    return sorted(
        telling, key=lambda column: not PLACE.fullmatch(spelling(table.labels[column])) or count(column) < len(rows)
    )


def _may_name(table: TableGuess, column: int) -> bool:
    is_code = means(table.block.header[column].word, "name", "item")
    return is_code or VARIANT.fullmatch(table.spelt(column)) is not None or not table.holds_numbers(column)


def _ask(table: TableGuess, column: int, may_be_name: bool) -> None:
    label, texts = table.labels[column], list(table.distinct(column))[::-1]
    choices = [table.choice("Add the rows up", columns={label: IGNORE})]
    if may_be_name:
        choices.append(table.choice("It is a part of the item's name", columns={label: ITEM_PART}))
    for text in texts if len(texts) <= MOST_KINDS_OF_ROW / 5 else ():
        roles = dict.fromkeys(texts, IGNORE) | {text: "use"}
        choices.append(table.choice(f"Only the rows {text!r} count", columns={label: SELECTOR}, rows={label: roles}))
    question = f"An item has several rows, which differ under {label!r}. What is to be done?"
    table.findings.ask(table.block.header[column], question, choices, topic=(table.name, label))
