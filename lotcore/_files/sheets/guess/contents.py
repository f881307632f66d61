"""Guesses what headers do not say from the names that other tables have: key columns, grids and families."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lotcore._files.sheets.cells import TRUTH, first, loosely
from lotcore._files.sheets.changeover_headers import GridHeader, PairsHeader
from lotcore._files.sheets.guess.bills import is_called_a_bill
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import PROCESS, READ_FIELDS, USE, heading
from lotcore._files.sheets.mapping import ACROSS, IGNORE, Role
from lotcore._files.sheets.numbers import readings
from lotcore._files.sheets.units import unit_of
from lotcore._files.sheets.vocabulary import PERHAPS_TOTAL, UNIT, means, word_of

GRID_FIELDS = ("unit_time", "rate", "setup_time", "setup_cost", "unit_cost")


class Known(NamedTuple):
    """Names, loosely."""

    items: set[str]
    resources: set[str]
    sold: set[str]


def known_names(tables: list[TableGuess]) -> Known:
    used = [table for table in tables if table.use]
    sell = [table for table in used if "demand" in table.fields or table.is_wide]
    return Known(_names(used, "item", "component"), _names(used, "resource"), _names(sell, "item"))


def _names(tables: Iterable[TableGuess], *keys: str) -> set[str]:
    return {loosely(text) for table in tables for column in table.columns(*keys) for text in table.distinct(column)}


def _are_among(texts: Iterable[str], names: set[str]) -> bool:
    own = set(map(loosely, texts))
    return bool(own) and 2 * len(own & names) > len(own)


def guess_by_names(table: TableGuess, known: Known) -> None:
    if table.given.use is False or table.block.changeovers:
        return
    corner = min(table.block.header)
    is_open = not table.is_given(corner) and not ((word := table.block.header[corner].word) and word.role != "field")
    is_open = is_open and corner not in table.columns(*READ_FIELDS)
    for key, names in (("item", known.items), ("resource", known.resources)):
        for column in [corner] * (is_open and not table.block.is_recognised) + table.undecided:
            is_text = not table.holds_numbers(column) or column == corner
            if set(table.columns(key)) <= {column} and is_text and _are_among(table.distinct(column), names):
                if table.roles.get(column) != Role(key) and table.block.is_recognised:
                    cell = table.block.header[column]
                    table.findings.note(cell, f"the column {cell.shown} was read as the {key}, by the names in it")
                table.roles[column] = Role(key)
                table.use = table.use or bool(table.fields or table.is_wide or means(table.subject, *GRID_FIELDS))
    if table.keys == {"item"} and known.resources:
        _guess_fields_on_resources(table, known)
    if table.across in (None, "period") and not table.given.across and not table.columns("period"):
        _guess_grid(table, known)


def _guess_fields_on_resources(table: TableGuess, known: Known) -> None:
    """Of headers such as "Rate Press 1 (pcs/h)"."""
    for column, cell in table.block.header.items():
        words, units = UNIT.sub(" ", cell.text).split(), "".join(f" ({unit})" for unit in UNIT.findall(cell.text))
        for field, name in split_in_two(words) if not table.is_given(column) else ():
            if loosely(name) in known.resources and (word := word_of(field + units)) and word.meaning in GRID_FIELDS:
                table.roles[column] = Role(word.meaning, word.unit, name)


def split_in_two(words: list[str]) -> list[tuple[str, str]]:
    """Each way, and in both orders."""
    splits = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(1, len(words))] if len(words) < 8 else []
    return [*splits, *((last, start) for start, last in splits)]


def _guess_grid(table: TableGuess, known: Known) -> None:
    header, keys = table.block.header, table.keys
    open_columns = [column for column in header if not table.is_given(column) and column != min(header)]
    free = [column for column in open_columns if column not in table.columns("item", "component")]
    texts = [header[column].text for column in free if column in table.undecided or column in table.columns(ACROSS)]
    is_bill = is_called_a_bill(table)
    is_titled = means(table.subject, *USE.fields, *PROCESS.fields, "rate") and not table.is_wide and len(texts) > 1
    if (
        keys == {"item"}
        and not table.fields
        and (_are_among(texts, known.resources) or (is_titled and not known.resources))
    ):
        across, names = "resource", known.resources
    elif keys == {"resource"} and not table.fields and _are_among(texts, known.items) and not table.is_wide:
        across, names = "item", known.items
    elif keys in ({"item"}, {"component"}) and not table.fields and (is_bill or not table.is_wide) and texts:
        if not (is_bill or _are_among(texts, known.items)) or not _are_among(table.distinct(min(header)), known.items):
            return
        across, names = "component", known.items
    else:
        return
    table.across, table.use = across, True
    for column in free:
        is_text = table.cells(column) and not table.holds_numbers(column)
        if loosely(header[column].text) in names or (column in table.undecided and not is_text):
            table.roles[column] = Role(ACROSS)
    if across == "component":
        _guess_bill(table, known, is_bill)
    elif not table.holds and _holds_only_marks(table):
        table.holds = Role("can_make")
        table.findings.note(first(header), "this grid was read as which resource can make which item")
    elif not (table.holds or means(table.subject, *USE.fields, *PROCESS.fields, "rate")):
        choices = [table.choice(heading(field), across=across, holds=field) for field in (*GRID_FIELDS, "can_make")]
        question = "What are the numbers in this grid of items and resources?"
        table.findings.ask(first(header), question, [*choices, table.choice("Not used", use=False)], topic=table.name)


def _holds_only_marks(table: TableGuess) -> bool:
    texts = {text.lower() for column in table.columns(ACROSS) for text in table.distinct(column)}
    return texts <= {*TRUTH, "-"} and bool(texts - {"0", "1", "-"})


def _guess_bill(table: TableGuess, known: Known, is_bill: bool) -> None:
    """What is sold is the parent."""
    header, corner = table.block.header, min(table.block.header)
    filled = [
        (loosely(row[corner].text), loosely(header[column].text))
        for row in table.block.rows
        for column in table.columns(ACROSS)
        if corner in row and column in row and any(readings(row[column].text).values())
    ]
    down, across = ({pair[side] for pair in filled} for side in (0, 1))
    tops = {"component": down - across, "item": across - down}
    ways = [way for way, names in tops.items() if names and names <= known.sold and not tops[_other(way)] <= known.sold]
    if "component" in table.keys - {table.across} or table.columns("component"):
        ways = ["item"]
    if is_bill and len(ways) == 1:
        table.across, table.holds, table.roles[corner] = ways[0], Role("quantity"), Role(_other(ways[0]))
        way = (
            "row's item takes the components across"
            if ways[0] == "component"
            else "column's item takes the components down"
        )
        table.findings.note(first(header), f"this grid was read as a bill of materials: each {way}")
        return
    label = table.labels[corner]
    choices = [
        table.choice(text, across=way, holds="quantity", columns={label: _other(way)})
        for way, text in (("component", "What each row's item takes"), ("item", "What each column's item takes"))
    ]
    choices += (
        []
        if is_bill
        else [
            table.choice(
                f"Changeover {what}s, from row to column", across="to", holds=f"setup_{what}", columns={label: "from"}
            )
            for what in ("time", "cost")
        ]
    )
    question = "What does this grid of items hold?"
    table.findings.ask(first(header), question, [*choices, table.choice("Not used", use=False)], topic=table.name)


def _other(key: str) -> str:
    return "item" if key == "component" else "component"


def guess_changeovers(table: TableGuess, found: PairsHeader | GridHeader) -> None:
    header, roles = table.block.header, {found.resource: Role("resource")}
    if isinstance(found, PairsHeader):
        roles |= {found.source: Role("from"), found.target: Role("to")}
        for column, figure in found.figures.items():
            if figure not in (role.meaning for role in roles.values()):
                roles[column] = Role(figure, _unit_in([header[column].text, *found.titles], figure))
    else:
        roles |= _grid_roles(table, found)
    taken = {role.meaning for role in table.roles.values()} - {ACROSS, IGNORE}
    table.roles = {c: role for c, role in roles.items() if c in header and role.meaning not in taken} | table.roles


def _grid_roles(table: TableGuess, grid: GridHeader) -> dict[int | None, Role]:
    corner, down = first(table.block.header), grid.rows_are or "from"
    table.across = table.across or ("to" if down == "from" else "from")
    if grid.figure and not table.holds:
        table.holds = Role(grid.figure, _unit_in(grid.titles, grid.figure) or table.block.unit)
        if grid.rows_are != "from" and not table.given.across:
            way = "from each column to each row" if grid.rows_are else "from each row to each column"
            table.findings.note(next(iter(grid.targets.values())), f"this grid was read as changeovers {way}")
    elif not table.holds and (grid.is_titled or table.given.use):
        choices = [table.choice(f"{what.title()}s", holds=f"setup_{what}") for what in ("time", "cost")]
        table.findings.ask(corner, "Does this grid hold changeover times or costs?", choices, topic=table.name)
    elif not table.holds:
        table.use = False
    labels = set(map(loosely, table.distinct(grid.labels)))
    roles: dict[int | None, Role] = {grid.labels: Role(down)}
    for column, name in grid.targets.items():
        is_text = table.cells(column) and not table.holds_numbers(column) and loosely(name.text) not in labels
        if not (is_text or means(name.word, "total")):
            roles[column] = Role(ACROSS)
    return roles


def _unit_in(texts: list[str], figure: str) -> str:
    """A title's brackets may as well hold the name of a resource."""
    for text in texts:
        word = word_of(text)
        units = [word.unit] if word and word.unit else [*UNIT.findall(text), *re.findall(r"[^\W\d_]+$", text)]
        for unit in units:
            if unit_of(unit).is_understood and (
                unit_of(unit).time if figure == "setup_time" else unit_of(unit).scale != 1
            ):
                return unit
    return ""


def guess_families(tables: list[TableGuess], known: Known) -> None:
    """A column beside the items is their state if a changeover matrix is between its values."""
    matrices = [table for table in tables if table.use and {"from", "to"} <= table.keys]
    states = _names(matrices, "from", "to") - known.items
    for table in tables if states and not any(table.columns("state") for table in tables) else ():
        for column in table.undecided if table.use and "item" in table.keys else ():
            if not table.columns("state") and _are_among(table.distinct(column), states):
                table.take(column, Role("state"), "read as the state that the changeovers are between")


def guess_sheets_of_resources(tables: list[TableGuess]) -> None:
    """Each with items and a capacity of its own. With the same items, they would be scenarios."""
    own = [
        table
        for table in tables
        if table.use
        and table.is_wide
        and table.keys == {"item"}
        and any(
            role.meaning == "capacity" and not role.resource for rows in table.rows.values() for role in rows.values()
        )
    ]
    items = [
        text
        for table in own
        for column in table.columns("item")
        for text in table.distinct(column)
        if text not in table.rows.get(column, ()) and not PERHAPS_TOTAL.search(text)
    ]
    if len({table.block.sheet.name for table in own}) == len(own) > 1 and len(set(items)) == len(items):
        for table in own:
            table.names["resource"] = name = table.block.sheet.title
            table.findings.note(table.name, f"these items were taken to be made on a resource of their own, {name!r}")
