"""One table, while it is being guessed. All integers are columns."""

from collections.abc import Callable, Iterable
from functools import cache

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.kinds import KEYS, READ_FIELDS, Kind, owner_of
from lotcore._files.sheets.layout import Block
from lotcore._files.sheets.mapping import ACROSS, IGNORE, SELECTOR, Decision, Role, TableMapping
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.numbers import is_figure, is_number
from lotcore._files.sheets.shapes import labels_of
from lotcore._files.sheets.units import unit_of
from lotcore._files.sheets.vocabulary import UNIT, spelling, word_of

CELLS_SAMPLED = 300


class TableGuess:
    def __init__(self, name: str, block: Block, given: TableMapping, on_misfit: Callable[[str, str], None]) -> None:
        self.name, self.block, self.given, self.labels = name, block, given, labels_of(block)
        self.findings = Findings()
        """Only told if the table is used."""
        self.subject = block.subject
        self.use = given.use if given.use is not None else block.is_recognised or given != TableMapping()
        self.across: str | None = given.across
        self.holds = _with_unit_of(block.sheet.title, Role.parse(given.holds), is_title=True) if given.holds else None
        self.is_presumed = False
        """Nothing says what its numbers are: those of items are taken for demand, and others for capacity."""
        self.is_alone = False
        """No other table is known, so this one is the whole problem, whatever its file is called."""
        self.period_from_name, self.zero_is_no_limit = given.period_from_name, given.zero_is_no_limit
        self.names: dict[str, str] = {str(key): name for key, name in given.names.items()}
        self.roles: dict[int, Role] = {}
        self.rows: dict[int, dict[str, Role]] = {}
        self.cells, self.distinct = cache(self._cells), cache(self._distinct)
        self._take_given(on_misfit)

    def _take_given(self, on_misfit: Callable[[str, str], None]) -> None:
        columns = {label: column for column, label in self.labels.items()}
        for label in {*self.given.columns, *self.given.rows}:
            role = Role.parse(self.given.columns.get(label, SELECTOR))
            if label in self.given.rows and label in columns:
                self.rows[columns[label]] = {
                    text: _with_unit_of(text, Role.parse(each)) for text, each in self.given.rows[label].items()
                }
            if label in self.given.columns and label in columns:
                self.roles[columns[label]] = _with_unit_of(label, role)
            elif label not in columns and role.meaning not in (IGNORE, ACROSS) and self.use:
                on_misfit(
                    self.name,
                    f"the mapping speaks of a column {label!r}, but there is none{suggestion(label, columns)}",
                )

    def _cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.block.rows if column in row]

    def _distinct(self, column: int) -> dict[str, Cell]:
        return {cell.text: cell for cell in {cell.value: cell for cell in reversed(self.cells(column))}.values()}

    def columns(self, *meanings: str) -> list[int]:
        return sorted(column for column, role in self.roles.items() if role.meaning in meanings)

    def is_given(self, column: int) -> bool:
        return self.labels[column] in self.given.columns

    def spelt(self, column: int) -> str:
        return spelling(self.block.header[column].text)

    def release(self, *columns: int) -> None:
        """Takes back a guess."""
        for column in columns:
            if not self.is_given(column):
                del self.roles[column]

    def take(self, column: int, role: Role, remark: str, *, warns: bool = False) -> None:
        """A guess that is told."""
        cell, self.roles[column] = self.block.header[column], role
        self.findings.note(cell, f"the column {cell.shown} was {remark}", warns=warns)

    @property
    def undecided(self) -> list[int]:
        return [column for column in self.block.header if column not in self.roles]

    @property
    def keys(self) -> set[str]:
        keys = {role.meaning for role in self.roles.values() if role.meaning in KEYS} | self.names.keys()
        keys |= {self.across} if self.across in KEYS and self.columns(ACROSS) else set()
        keys |= {"item"} if self.columns("level") else set()
        return keys - {"state"} if "item" in keys else keys

    @property
    def fields(self) -> set[str]:
        """All that it gives, in columns, across or in rows."""
        roles = [*self.roles.values(), *(role for rows in self.rows.values() for role in rows.values()), self.holds]
        return {role.meaning for role in roles if role and role.meaning in READ_FIELDS}

    @property
    def is_wide(self) -> bool:
        return self.across == "period" and bool(self.columns(ACROSS))

    @property
    def has_periods(self) -> bool:
        return self.is_wide or bool(self.columns("period"))

    def owner(self, field: str) -> Kind | None:
        return owner_of(field, self.keys)

    def holds_numbers(self, column: int, *, plain: bool = False) -> bool:
        return _mostly(map(is_number if plain else is_figure, self.cells(column)[:CELLS_SAMPLED]))

    def holds_periods(self, column: int) -> bool:
        return _mostly(is_period(cell.value) for cell in self.cells(column)[:CELLS_SAMPLED])

    def holds_dates(self, column: int) -> bool:
        return self.holds_periods(column) and not self.holds_numbers(column)

    def choice(self, label: str, **decision: object) -> Choice:
        return Choice(label, self.decision(**decision))

    def decision(self, **decision: object) -> Decision:
        return {"tables": {self.name: decision}}

    def ask_which(self, text: str, columns: list[int], role: Role, *others: Choice) -> None:
        choices = [
            self.choice(
                self.labels[column],
                columns={self.labels[other]: str(role) if other == column else IGNORE for other in columns},
            )
            for column in columns[:12]
        ]
        self.findings.ask(self.block.header[columns[0]], text, [*choices, *others], topic=(self.name, text))

    def mapping(self) -> TableMapping:
        """With a role for every column."""
        columns = {label: str(self.roles.get(column, IGNORE)) for column, label in self.labels.items()}
        rows = {
            self.labels[column]: {text: str(role) for text, role in roles.items()}
            for column, roles in self.rows.items()
        }
        whole = {"use": self.use, "turned": self.block.is_turned, "names": self.names, "columns": columns, "rows": rows}
        across = {"across": self.across if self.columns(ACROSS) else None, "holds": self.holds and str(self.holds)}
        flags = {"period_from_name": self.period_from_name, "zero_is_no_limit": self.zero_is_no_limit}
        return self.given.model_copy(update=whole | across | flags)


def _with_unit_of(text: str, role: Role, *, is_title: bool = False) -> Role:
    """A mapping that names a field but no unit does not drop the one in the header."""
    word = word_of(text)
    unit = word.unit if word and word.role == "field" else " ".join(UNIT.findall(text)) or "%" * ("%" in text)
    if role.unit or role.resource or role.meaning not in READ_FIELDS or (is_title and not unit_of(unit).is_understood):
        return role
    return role._replace(unit=unit)


def _mostly(answers: Iterable[bool]) -> bool:
    answers = list(answers)
    return bool(answers) and 2 * sum(answers) >= len(answers)
