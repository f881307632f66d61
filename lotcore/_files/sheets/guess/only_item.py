"""Guesses that tables which name no item are about a single one."""

from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import ITEM

ONLY_ITEM = "item"


def name_the_only_item(tables: list[TableGuess]) -> None:
    if not any("item" in table.keys for table in tables if table.use):
        for table in tables:
            if table.use and (table.fields & ITEM.fields.keys() or (table.columns("quantity") and not table.keys)):
                table.names["item"] = ONLY_ITEM
                _ask_for_names(table)


def _ask_for_names(table: TableGuess) -> None:
    """Under a header that is not known, they would all be added up to one item."""
    columns = [
        column
        for column in table.undecided
        if len(table.cells(column)) == len(table.block.rows)
        and len(table.distinct(column)) > 1
        and not table.block.header[column].word
        and not table.holds_dates(column)
        and (_has_repeated_periods(table) or not table.holds_numbers(column))
    ]
    if columns and table.columns("period"):
        single = table.choice("There is only one item", names={"item": ONLY_ITEM})
        choices = [
            table.choice(table.labels[column], columns={table.labels[column]: "item"}) for column in columns[:12]
        ]
        table.findings.ask(table.block.header[columns[0]], "Which column names the item?", [*choices, single])


def _has_repeated_periods(table: TableGuess) -> bool:
    return any(len(table.distinct(column)) < len(table.cells(column)) for column in table.columns("period"))
