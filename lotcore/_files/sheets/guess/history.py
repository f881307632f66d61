"""Finds a table of past forecasts and sales. The same headers can also mean a forecast and the orders against it."""

import re

from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.mapping import IGNORE, ITEM_PART, PAST_FORECAST, PAST_SALES, Role
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import means

PAST_TITLE = re.compile(r"histor|(?<![a-z])past|actuals|accuracy|forecast[ _]errors?|(last|previous)[ _]year|storico")
# As `spelling` leaves them.
QUANTITY = "(qty|quantity|unit|volume)?"
FORECAST = re.compile(
    rf"(past|demand|sale)?(forecast|forecasted|fcst|prognose|prevision|previsione|previsao){QUANTITY}"
)
SALES = re.compile(
    rf"{QUANTITY}(past|actual)?(actual|sale|sold|demand|shipped|ist|absatz|istabsatz|vente|venta|venda|vendite){QUANTITY}"
)
KEYS = ("item", ITEM_PART, "period", "year")


def take_histories(tables: list[TableGuess]) -> list[TableGuess]:
    """Gives them their roles. A table that is the only one with a demand is that demand, and no history."""
    given = [table for table in tables if table.columns(PAST_FORECAST, PAST_SALES)]
    alike = {table: roles for table in tables if table not in given and (roles := _roles_as_history(table))}
    is_demand = [
        table.use and "demand" in table.fields and table not in alike and table not in given for table in tables
    ]
    has_demand = any(is_demand) or any(map(_is_called_the_demand, alike))
    guessed = [table for table in alike if has_demand and not _is_called_the_demand(table)]
    for table in (*given, *guessed):
        kept = {column: role for column, role in table.roles.items() if role.meaning in KEYS or table.is_given(column)}
        table.roles = dict.fromkeys(table.block.header, Role(IGNORE)) | kept | alike.get(table, {})
        table.holds, table.across, table.rows, table.findings = None, None, {}, Findings()
    for table in guessed:
        if not _is_called_past(table):
            table.findings.warn(table.name, "it was read as past forecasts and sales, though its name does not say so")
    return [*given, *guessed]


def _roles_as_history(table: TableGuess) -> dict[int, Role]:
    if not (table.use and table.columns("item") and table.columns("period")):
        return {}
    forecasts, sales = (
        [column for column in table.block.header if header.fullmatch(table.spelt(column))]
        for header in (FORECAST, SALES)
    )
    if len(forecasts) != 1 or len(sales) != 1 or table.is_given(forecasts[0]) or table.is_given(sales[0]):
        return {}
    return {forecasts[0]: Role(PAST_FORECAST), sales[0]: Role(PAST_SALES)}


def _is_called_past(table: TableGuess) -> bool:
    return any(PAST_TITLE.search(folded(title)) for title in table.block.titles)


def _is_called_the_demand(table: TableGuess) -> bool:
    is_called_sales = (
        SALES.fullmatch(folded(table.block.sheet.title).rstrip("s")) and "demand" not in table.name.lower()
    )
    return means(table.subject, "demand") and not _is_called_past(table) and not is_called_sales
