"""Guesses whether a table has its records in columns rather than in rows."""

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.layout import Block
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.numbers import is_number
from lotcore._files.sheets.units import folded
from lotcore._files.sheets.vocabulary import NO_NAME, counts_goods, means, spelling


def is_turned(block: Block) -> bool:
    return not block.changeovers and (block.runs_sideways or _has_periods_down(block))


def listed_periods(block: Block) -> list[Cell] | None:
    """The rows of a table called Periods."""
    keys, words = _key_columns(block), [cell.word for cell in block.header.values()]
    is_called_so = means(block.subject, "period") and not any(word and word.role == "field" for word in words)
    is_across = any(is_period(cell.value) for cell in block.header.values())
    if not is_called_so or is_across or keys.keys() != {"period"} or _has_periods_down(block):
        return None
    return [row[keys["period"]] for row in block.rows if keys["period"] in row]


def _has_periods_down(block: Block) -> bool:
    """Whether there is a row for each period and a column for each item or resource."""
    keys = _key_columns(block)
    fields = {cell.word.meaning for cell in block.header.values() if cell.word and cell.word.role == "field"}
    if keys.keys() != {"period"} or "demand" in fields or _lists_orders(block):
        return False
    if "capacity" in fields and means(block.subject, "capacity"):
        return False  # beside that column, others are no resources
    column = keys["period"]
    names = [
        other
        for other, cell in block.header.items()
        if other != column
        and (not cell.word or means(cell.word, "resource"))
        and not NO_NAME.fullmatch(folded(cell.text))
    ]
    is_across = any(is_period(block.header[other].value) for other in names)
    is_down = any(is_period(row[column].value) for row in block.rows if column in row)
    return any(_holds_numbers(block, other) for other in names) and (is_down or not is_across)


def _lists_orders(block: Block) -> bool:
    """Under "Quantity". "Units" or "Value" might be a name."""
    return any(counts_goods(cell.text) and spelling(cell.text) != "unit" for cell in block.header.values())


def _key_columns(block: Block) -> dict[str, int]:
    words = {column: word for column, cell in block.header.items() if (word := cell.word)}
    keys = {word.meaning: column for column, word in words.items() if word.role == "key" and word.meaning != "year"}
    has_fields = any(word.role == "field" for word in words.values())
    # In "Week | line | press", "line" is the name of a resource.
    if keys.keys() == {"period", "resource"} and _holds_numbers(block, keys["resource"]) and not has_fields:
        del keys["resource"]
    return keys


def _holds_numbers(block: Block, column: int) -> bool:
    cells = [row[column] for row in block.rows if column in row]
    return 2 * sum(map(is_number, cells)) >= len(cells) > 0
