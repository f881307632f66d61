"""A block as its mapping describes it. All integers are columns."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from lotcore._files.sheets.calendar import Calendar
from lotcore._files.sheets.cells import Cell, Row, first
from lotcore._files.sheets.findings import Choice
from lotcore._files.sheets.kinds import KEYS, READ_FIELDS, Kind, owner_of
from lotcore._files.sheets.layout import Block
from lotcore._files.sheets.mapping import ACROSS, IGNORE, ITEM_PART, Role, TableMapping, column_qualified, decision_at
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.shapes import labels_of, oriented, period_after_demand
from lotcore._files.sheets.units import unit_of


@dataclass(frozen=True, eq=False)
class Source:
    """Where a field's figures come from: a column, the rows with one label, a whole grid, or a default."""

    role: Role
    header: Cell
    table: "Table | None" = None
    path: tuple[str, ...] = ()
    """To its role, in the mapping."""

    def choice(self, label: str, role: Role) -> Choice:
        return Choice(label, decision_at(self.path, str(role)))

    @cached_property
    def is_time_of_batch(self) -> bool:
        """And the table says how large a batch is."""
        unit = unit_of(self.role.unit)
        is_so = self.role.meaning == "unit_time" and unit.per_batch and not (unit.goods or unit.per_goods)
        return (
            is_so
            and self.table is not None
            and self in self.table.fields.values()
            and bool(self.table.columns["lot_multiple"])
        )

    def left_out(self) -> dict:
        is_whole = self.table is not None and len(self.table.sources) == 1
        return decision_at((*self.path[:2], "use"), False) if is_whole else decision_at(self.path, IGNORE)


def _cell_with(text: str, column: int, block: Block) -> Cell:
    cells = (row[column] for row in block.rows if column in row and row[column].text == text)
    return next(cells, block.header[column]._replace(value=text))


class Table:
    def __init__(self, name: str, block: Block, mapping: TableMapping) -> None:
        self.name, self.mapping = name, mapping
        self.block = block = oriented(block, is_turned=bool(mapping.turned))
        header, labels, path = block.header, labels_of(block), ("tables", name)
        roles = {column: Role.parse(mapping.columns.get(label, IGNORE)) for column, label in labels.items()}
        self.columns: dict[str, list[int]] = defaultdict(list)
        """By meaning."""
        for column, role in roles.items():
            self.columns["item" if role.meaning == ITEM_PART else role.meaning].append(column)
        has_items = "item" in self.columns or "item" in mapping.names
        self.keys = {
            key: self.columns[key] for key in KEYS if key in self.columns and not (key == "state" and has_items)
        }
        self.names = {str(key): first(header)._replace(value=name) for key, name in mapping.names.items()}
        self.fields = {
            column: Source(role, header[column], self, (*path, "columns", labels[column]))
            for column, role in roles.items()
            if role.meaning in READ_FIELDS and role.meaning not in self.keys
        }
        self.across = {column: self._across(header[column]) for column in self.columns[ACROSS]}
        holds = Role.parse(mapping.holds or IGNORE)
        title = first(header)._replace(value=name)
        self.holds = None if holds.meaning == IGNORE else Source(holds, title, self, (*path, "holds"))
        self.selectors = {
            column: {
                text: Source(Role.parse(role), _cell_with(text, column, block), self, (*path, "rows", label, text))
                for text, role in mapping.rows[label].items()
            }
            for column, label in labels.items()
            if label in mapping.rows
        }
        self.period, self.year = self.column("period"), self.column("year")
        self.level = self.column("level")
        self.units = {column_qualified(column, self.fields): column for column in reversed(self.columns["unit"])}
        """By the column that each is about. None: those across."""
        self._lists_days: bool | None = None

    def _across(self, header: Cell) -> Cell:
        if self.mapping.period_from_name:
            return header._replace(value=self.block.sheet.title)
        is_plain = self.mapping.across != "period" or is_period(header.value)
        return header if is_plain else period_after_demand(header) or header

    def empty_cell(self, row: Row, column: int) -> Cell:
        """Its place, for a message."""
        return first(row) if self.block.is_turned else [*row.values()][-1]._replace(column=column)

    def column(self, meaning: str) -> int | None:
        return next(iter(self.columns[meaning]), None)

    @property
    def period_columns(self) -> dict[int, Cell]:
        return self.across if self.mapping.across == "period" else {}

    @property
    def has_periods(self) -> bool:
        return self.period is not None or bool(self.period_columns)

    @property
    def all_keys(self) -> set[str]:
        across = {str(self.mapping.across)} & set(KEYS) if self.across else ()
        return {*self.keys, *self.names, *across, *(() if self.level is None else ["item"])}

    @property
    def sources(self) -> list[Source]:
        in_rows = [source for sources in self.selectors.values() for source in sources.values()]
        everything = [*self.fields.values(), *in_rows, *filter(None, [self.holds])]
        return [source for source in everything if source.role.meaning in READ_FIELDS]

    def lists_days(self, calendar: Calendar) -> bool:
        if self._lists_days is None:
            down = (row[self.period] for row in self.block.rows if self.period is not None and self.period in row)
            self._lists_days = calendar.lists_days([*self.period_columns.values(), *down])
        return self._lists_days

    def owner(self, field: str) -> Kind | None:
        return owner_of(field, self.all_keys)
