"""Asks, or warns, where a known header may mean something else in the light of the other columns."""

import re

from lotcore._files.sheets.guess.choice import IDENTIFIER
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import heading
from lotcore._files.sheets.mapping import IGNORE, Role
from lotcore._files.sheets.units import unit_of
from lotcore._files.sheets.vocabulary import means

# All by their spelling.
PERHAPS_MONEY = re.compile(r"amount|value|sale|vente|venta|venda|vendite|verkoop|sprzedaz")
PERHAPS_OPEN = re.compile(
    r"(open|order)?balance(due|qty)?|open|outstanding|remaining|offen|rest|reste|saldo|pendiente|residuo"
)
ANY_DATE = re.compile(r"date|datum|data|fecha")
NO_DUE_DATE = re.compile(r"order|creat|enter|entry|snapshot|export|updat|chang|bestell|auftrag|commande|pedido|ordine")
RATE = re.compile(r"rate|satz|taux")
BARE_HOURS = re.compile(r"(machine)?hour|stunden|heure|hora|uren|godziny")
BARE_COVER = re.compile(r"(day|week)?(cover|supply)")


def doubt_columns(tables: list[TableGuess]) -> None:
    tables = [table for table in tables if table.use]
    has_values = any(table.fields & {"unit_cost", "unit_value"} for table in tables)
    for table in tables:
        _ask_for_quantity(table)
        _ask_for_due_date(table)
        _ask_about_hours(table)
        _warn_of_figures_of_items(table)
        if has_values:
            _ask_about_holding_rate(table)


def _guessed(table: TableGuess, *meanings: str) -> list[int]:
    return [column for column in table.columns(*meanings) if not table.is_given(column)]


def _ask_for_quantity(table: TableGuess) -> None:
    """ "Amount" or "Sales" may be money, and "Balance" may be all that is still to be delivered."""
    demands = _guessed(table, "demand")
    if len(demands) != 1 or not table.columns("period"):
        return
    [own], header = demands, table.block.header
    numeric = [column for column in table.undecided if table.holds_numbers(column, plain=True)]
    rivals = []
    if PERHAPS_MONEY.fullmatch(table.spelt(own)):
        unknown = [column for column in numeric if not header[column].word or means(header[column].word, "quantity")]
        rivals = [column for column in unknown if not IDENTIFIER.fullmatch(table.spelt(column))]
    elif means(word := header[own].word, "quantity") and word and word.rank >= 0 and not table.columns("delivered"):
        rivals = [column for column in numeric if PERHAPS_OPEN.fullmatch(table.spelt(column))]
    if rivals:
        table.ask_which("Which column is the quantity to be delivered?", sorted([own, *rivals]), Role("demand"))


def _ask_for_due_date(table: TableGuess) -> None:
    """Beside another, a bare "Date" may be that of the order."""
    for own in _guessed(table, "period") if table.columns("demand", "receipts") else ():
        if not ANY_DATE.fullmatch(table.spelt(own)):
            continue
        others = [
            column
            for column in table.undecided
            if table.holds_dates(column)
            and not NO_DUE_DATE.search(table.spelt(column))
            and not means(table.block.header[column].word, "period")
        ]
        if others:
            table.ask_which("Which column says when the quantity is due?", sorted([own, *others]), Role("period"))


def _ask_about_holding_rate(table: TableGuess) -> None:
    for column in _guessed(table, "holding_cost"):
        header, unit = table.block.header[column], unit_of(table.roles[column].unit)
        is_clear = unit.is_percent or unit.currency or unit.per_goods or not table.holds_numbers(column, plain=True)
        if is_clear or not RATE.search(table.spelt(column)):
            continue
        per = f"per {unit.per_time or 'year'}"
        units = {
            f"A percentage of the unit cost, {per}": f"% {per}",
            f"A share of the unit cost (0.2 is 20%), {per}": f"share {per}",
            f"Money for a unit, per {unit.per_time or 'period'}": f"per {unit.per_time or 'period'}",
        }
        choices = [
            table.choice(text, columns={table.labels[column]: str(Role("holding_cost", own))})
            for text, own in units.items()
        ]
        table.findings.ask(header, f"{header.shown} has no unit. What is it?", choices)


def _ask_about_hours(table: TableGuess) -> None:
    """Beside a resource they are its capacity. Beside an item they may be what it takes."""
    for column in _guessed(table, "capacity") if "item" in table.keys else ():
        if BARE_HOURS.fullmatch(table.spelt(column)) and not unit_of(table.roles[column].unit).per_time:
            header, unit = table.block.header[column], table.roles[column].unit
            roles = {heading(field): Role(field, unit) for field in ("unit_time", "setup_time", "capacity")}
            choices = [
                table.choice(text, columns={table.labels[column]: str(role)})
                for text, role in (roles | {"Not used": Role(IGNORE)}).items()
            ]
            table.findings.ask(header, f"What is {header.shown}, beside an item?", choices)


def _warn_of_figures_of_items(table: TableGuess) -> None:
    header, items = table.block.header, table.columns("item")
    if not items:
        return
    for column in _guessed(table, "capacity") if "resource" not in table.keys and not table.columns("period") else ():
        if len(table.cells(column)) > 1:
            table.findings.warn(
                header[column], f"{header[column].shown} was read as shared by all items, not as each one's own"
            )
    for column in _guessed(table, "safety_stock") if table.columns("initial_stock") else ():
        if BARE_COVER.fullmatch(table.spelt(column)):
            remark = f"{header[column].shown} was read as the cover to keep, not as how long today's stock lasts"
            table.findings.warn(header[column], remark)
    for column in _guessed(table, "holding_cost", "setup_cost", "unit_time", "rate") if table.block.rows else ():
        if not table.cells(column):
            table.findings.note(header[column], f"the column {header[column].shown} is empty")
    for column in _guessed(table, "initial_stock"):
        if table.spelt(column) == "value":
            table.findings.warn(header[column], f"{header[column].shown} was read as units in stock, not as money")
