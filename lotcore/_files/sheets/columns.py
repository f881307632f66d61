"""Works out what each column of a table means, whichever way round the table is."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import Cell, Findings, Row
from lotcore._files.sheets.layout import Block, first
from lotcore._files.sheets.moments import is_period, spanning
from lotcore._files.sheets.numbers import is_number
from lotcore._files.sheets.vocabulary import (
    BY_PRODUCT_WORDS,
    FIELDS,
    KINDS,
    LOSS_RATE,
    Kind,
    Word,
    heading,
    spelling,
    word_of,
)

NOT_NAMES = ("period", "year", "name")


@dataclass(eq=False)
class Table:
    """A block with a row for each record. All integers are columns."""

    block: Block
    keys: dict[str, int] = field(default_factory=dict)
    fields: dict[str, int] = field(default_factory=dict)
    period: int | None = None
    year: int | None = None
    period_columns: dict[int, Cell] = field(default_factory=dict)
    period_field: str | None = None
    """What the period columns hold."""
    is_presumed: bool = False
    """Nothing says what the numbers are: those of items are taken for demand, and others for capacity."""

    @property
    def has_periods(self) -> bool:
        return self.period is not None or bool(self.period_columns)

    def owner(self, name: str) -> Kind | None:
        """The kind of record that a field belongs to, in this table."""
        fitting = (kind for kind in KINDS if set(kind.keys) <= {*self.keys, *kind.optional_keys})
        return next((kind for kind in fitting if name in kind.fields), None)


def listed_periods(block: Block) -> list[Cell] | None:
    """The rows of a table called Periods."""
    keys = {word.meaning: column for column, cell in block.header.items() if (word := cell.word) and word.role == "key"}
    if block.subject != Word("key", "period") or set(keys) != {"period"} or _is_sideways(block):
        return None
    return [row[keys["period"]] for row in block.rows if keys["period"] in row]


def table_of(block: Block, stated_periods: Collection[str], findings: Findings) -> Table:
    block = _upright(_with_second_header_row(block), findings)
    table = Table(block)
    unknown = _sort_columns(table, stated_periods, findings)
    _find_by_products(table, unknown, findings)
    totals = set() if stated_periods else spanning([cell.value for cell in table.period_columns.values()])
    for column in [column for column, cell in table.period_columns.items() if cell.value in totals]:
        _note_total(table.period_columns.pop(column), findings)
    _choose_period_field(table, unknown, findings)
    for name in [name for name in table.fields if table.owner(name) is None]:
        unknown.append(table.fields.pop(name))
    span = range(min(table.period_columns, default=0), max(table.period_columns, default=0))
    for column in unknown:
        cell = block.header[column]
        if column in span and _holds_numbers(block, column):
            findings.fault(cell, f"{cell.shown} stands among the periods, but is not a number, week, month or date")
        elif table.has_periods and _sets_demand_apart(block, column):
            findings.fault(
                cell, "this column shows that only some rows are demand; give the others tables of their own"
            )
        else:
            note_unused(cell, findings)
    for name, column in table.fields.items():
        cell = block.header[column]
        word = block.subject if cell.word == Word("field", "quantity") else cell.word
        if word and word.is_loose and word.meaning == name:
            findings.note(cell, f"the column {cell.shown} was read as {heading(name).lower()}")
    return table


def _note_total(header: Cell, findings: Findings) -> None:
    findings.note(header, f"the column {header.shown} was left out, as a total")


def _sets_demand_apart(block: Block, column: int) -> bool:
    """Whether the column says "Demand" in some rows and "Stock" or the like in others."""
    words = {row[column].word for row in block.rows if column in row}
    return Word("field", "demand") in words and len(words) > 1


def note_unused(header: Cell, findings: Findings) -> None:
    hint = "" if header.word else suggestion(header.text, (heading(name).lower() for name in FIELDS))
    if LOSS_RATE.fullmatch(spelling(header.text)):
        hint = "; for a share of each lot that is lost, give the good share in a column Yield"
    findings.note(header, f"the column {header.shown} was not used{hint}")


def _with_second_header_row(block: Block) -> Block:
    """Merged cells put "Demand" over the periods, and the other headers on the upper of two rows."""
    if not block.rows or any(is_period(cell.value) for cell in block.header.values()):
        return block
    lower = block.rows[0]
    keys = [column for column, cell in block.header.items() if cell.word and cell.word.role == "key"]
    if any(column in lower for column in keys) or sum(is_period(cell.value) for cell in lower.values()) < 2:
        return block
    over = block.header.get(first(lower).column)
    subject = over.word if over and over.word and over.word.role == "field" else block.subject
    return replace(block, subject=subject, header=dict(sorted((block.header | lower).items())), rows=block.rows[1:])


def _upright(block: Block, findings: Findings) -> Block:
    """The same table with a named key column, and with records in rows rather than in columns."""
    keys = _key_columns(block)
    if not block.rows or keys.keys() - {"period"}:
        return block
    if "period" not in keys:
        column = min(first(row).column for row in block.rows)
        has_names = column not in block.header or not is_period(block.header[column].value)
        return _with_corner(block, column) if has_names else block
    column = keys["period"]
    if not _is_sideways(block):
        down = [row[column] for row in block.rows if column in row]
        is_across = any(is_period(cell.value) for cell in block.header.values())
        return _with_corner(block, column) if is_across and not any(is_period(cell.value) for cell in down) else block
    turned: dict[int, Row] = {other: {} for other in (column, *block.header)}
    for position, row in enumerate((block.header, *block.rows)):
        for other, cell in row.items():
            turned.setdefault(other, {})[position] = cell
    header, rows = turned.pop(column), []
    for other, row in turned.items():
        if other in block.header and len(row) > 1 and not _holds_numbers(block, other):
            note_unused(block.header[other], findings)
        else:
            rows.append(row)
    return _with_corner(replace(block, header=header, rows=rows), 0)


def _key_columns(block: Block) -> dict[str, int]:
    words = {column: word for column, cell in block.header.items() if (word := cell.word) and word.role == "key"}
    keys = {word.meaning: column for column, word in words.items() if word.meaning != "year"}
    # In "Week | line | press", "line" is the name of a resource.
    if keys.keys() == {"period", "resource"} and _holds_numbers(block, keys["resource"]) and not _value_columns(block):
        del keys["resource"]
    return keys


def _is_sideways(block: Block) -> bool:
    """Whether there is a row for each period and a column for each item or resource."""
    keys = _key_columns(block)
    if keys.keys() != {"period"}:
        return False
    column = keys["period"]
    names = [other for other, cell in block.header.items() if other != column and _may_be_name(cell)]
    is_across = any(is_period(block.header[other].value) for other in names)
    is_down = any(is_period(row[column].value) for row in block.rows if column in row)
    return any(_holds_numbers(block, other) for other in names) and (is_down or not is_across)


def _may_be_name(header: Cell) -> bool:
    return header.word is None or header.word.meaning == "resource"


def _value_columns(block: Block) -> list[int]:
    return [column for column, cell in block.header.items() if cell.word and cell.word.role == "field"]


def _holds_numbers(block: Block, column: int) -> bool:
    cells = [row[column] for row in block.rows if column in row]
    return 2 * sum(map(is_number, cells)) > len(cells) - 1 and bool(cells)


def _with_corner(block: Block, column: int) -> Block:
    corner = block.header.get(column, first(block.header)._replace(column=column))
    subject = corner.word if corner.word and corner.word.role == "field" else block.subject
    header = block.header | {column: corner._replace(value=_default_key(subject))}
    return replace(block, subject=subject, header=dict(sorted(header.items())))


def _default_key(subject: Word | None) -> str:
    """What the rows of a table are, if its header does not say."""
    if subject is None or subject.meaning in NOT_NAMES:
        return "item"
    if subject.role == "key":
        return subject.meaning
    owners = [kind for kind in KINDS if subject.meaning in kind.fields]
    return "resource" if owners[-1].keys == ("resource",) else "item"


def _sort_columns(table: Table, stated_periods: Collection[str], findings: Findings) -> list[int]:
    """Fills in the keys, fields and period columns, and returns the other columns."""
    header, unknown = table.block.header, []
    for column, cell in sorted(header.items(), key=lambda entry: entry[1].word.rank if entry[1].word else 0):
        word = cell.word
        if word is None:
            if cell.text in stated_periods or is_period(cell.value):
                table.period_columns[column] = cell
            elif labelled := _field_and_period(cell):
                table.period_field, table.period_columns[column] = labelled
            else:
                unknown.append(column)
        elif word.role == "total":
            _note_total(cell, findings)
        elif word.is_loose and _is_beside_the_point(table, column, word):
            unknown.append(column)
        elif word.role == "field" and word.meaning in table.fields:
            findings.fault(cell, f"{cell.shown} means the same as {header[table.fields[word.meaning]].place}")
        elif (table.fields if word.role == "field" else table.keys).setdefault(word.meaning, column) != column:
            unknown.append(column)
    period, year, name = (table.keys.pop(key, None) for key in NOT_NAMES)
    if name is not None and table.keys.setdefault(_name_key(table), name) != name:
        unknown.append(name)
    if "item" in table.keys and "state" in table.keys:
        table.fields["state"] = table.keys.pop("state")
    if period is not None and not table.period_columns:
        table.period, table.year = period, year
    else:
        unknown += [column for column in (period, year) if column is not None]
    return sorted(unknown)


def _is_beside_the_point(table: Table, column: int, word: Word) -> bool:
    """Whether a column such as Pack size only describes: it holds "6 x 1 l", or Lot multiple stands beside it."""
    rival = table.block.header[table.fields[word.meaning]].word if word.meaning in table.fields else None
    return (rival is not None and not rival.is_loose) or not _holds_numbers(table.block, column)


def _find_by_products(table: Table, unknown: list[int], findings: Findings) -> None:
    spelt = {spelling(table.block.header[column].text): column for column in unknown}
    word = next((word for word in BY_PRODUCT_WORDS if word in spelt), None)
    if word is None or "item" not in table.keys or "component" in table.keys or table.has_periods:
        return
    for own in (spelt[name] for name in (f"{word}quantity", f"{word}qty") if name in spelt):
        if table.fields.setdefault("quantity", own) == own:
            unknown.remove(own)
    if "quantity" in table.fields:
        table.keys["by-product"] = spelt[word]
        unknown.remove(spelt[word])
    elif table.fields.keys() == {"yield"}:
        cause = "this can be the item's yield or the by-product's; for the units of a by-product, write Quantity"
        findings.fault(table.block.header[table.fields["yield"]], cause)


def _name_key(table: Table) -> str:
    """What a column called Name names."""
    subject = table.block.subject
    if subject and subject.role == "key" and subject.meaning not in NOT_NAMES:
        return subject.meaning
    is_of_resources = set(table.fields) <= set(KINDS[-1].fields) and table.fields
    return "resource" if is_of_resources else _default_key(subject)


def _field_and_period(cell: Cell) -> tuple[str, Cell] | None:
    """Of a header such as "Demand W12"."""
    parts = re.fullmatch(r"([^\W\d_]{3,20})[ _-]?(.{1,30})", cell.text)
    if parts and word_of(parts[1]) == Word("field", "demand") and is_period(parts[2]):
        return "demand", cell._replace(value=parts[2])
    return None


def _choose_period_field(table: Table, unknown: list[int], findings: Findings) -> None:
    """Decides what the numbers are that no header names: those under periods, or under "Quantity"."""
    block, subject = table.block, table.block.subject
    named = subject.meaning if subject and subject.role == "field" and table.owner(subject.meaning) else None
    if named and not FIELDS[named].varies and table.has_periods:
        named = None
    numeric = [column for column in unknown if _holds_numbers(block, column)]
    if named and FIELDS[named].varies and named not in table.fields and not table.has_periods and len(numeric) > 1:
        # Periods with names of their own, such as Spring and Summer.
        table.period_columns = {column: block.header[column] for column in numeric}
        unknown[:] = [column for column in unknown if column not in numeric]
    meant = table.period_field or named or ("demand" if "item" in table.keys else "capacity")
    is_presumed = not (table.period_field or named)
    is_bill = "component" in table.keys or "by-product" in table.keys
    if table.period_columns:
        table.period_field, table.is_presumed = meant, is_presumed
    elif not is_bill and meant not in table.fields and (named or table.period is not None):
        if "quantity" in table.fields:
            table.fields[meant], table.is_presumed = table.fields.pop("quantity"), is_presumed
        elif len(numeric) == 1 and not table.fields:
            table.fields[meant], table.is_presumed = numeric[0], is_presumed
            unknown.remove(numeric[0])
            cell = block.header[numeric[0]]
            findings.note(cell, f"the column {cell.shown} was read as {heading(meant).lower()}")
