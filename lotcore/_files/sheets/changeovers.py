"""Gives an instance its changeovers. They come last, as only the rest of it says which states there are."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import Cell, Findings, loosely
from lotcore._files.sheets.changeover_headers import GridHeader
from lotcore._files.sheets.changeover_tables import Matrix, Pair
from lotcore._files.sheets.numbers import DASHES, Numbers, is_number
from lotcore._files.sheets.records import MOST_NAMES_TO_SUGGEST_FROM
from lotcore._files.sheets.vocabulary import heading
from lotcore._problem.instance import Instance

NEEDS_STATES = "set Carry over to yes among the resources, or add a table of States"


def with_changeovers(instance: Instance, matrices: list[Matrix], numbers: Numbers, findings: Findings) -> Instance:
    if not len(instance.states):
        for matrix in matrices:
            findings.note(matrix.corner, f"these changeovers were not used; to use them, {NEEDS_STATES}")
        return instance
    changeovers = _Changeovers(instance, numbers, findings)
    for matrix in matrices:
        changeovers.take(matrix)
    document = instance.to_dict()
    for resource in document["resources"]:
        if listed := changeovers.of[resource["name"]]:
            resource["changeovers"] = list(listed.values())
    return Instance.from_dict(document)


class _Changeovers:
    def __init__(self, instance: Instance, numbers: Numbers, findings: Findings) -> None:
        self._numbers, self._findings = numbers, findings
        self.of: dict[str, dict[tuple[str, str], dict[str, Any]]] = defaultdict(dict)
        self._cells: dict[tuple[str, str, str, str], Cell] = {}
        self._resources, self._items = _Known(instance.resources.names), _Known(instance.items.names)
        self._carry_over = {resource.name for resource in instance.spec.resources if resource.carry_over}
        states = defaultdict(list)
        for name, resource in zip(instance.states.names, instance.states.resource, strict=True):
            states[instance.resources.names[resource]].append(name)
        self._states = {resource: _Known(names) for resource, names in states.items()}

    def take(self, matrix: Matrix) -> None:
        header = matrix.header
        unnamed = self._resource_meant(matrix) if any(pair.resource is None for pair in matrix.pairs) else None
        if isinstance(header, GridHeader) and header.figure and header.rows_are != "from":
            way = "from each column to each row" if header.rows_are else "from each row to each column"
            self._findings.note(matrix.corner, f"this grid was read as changeovers {way}")
        for pair in matrix.pairs:
            if resource := self._resource_named(pair.resource) if pair.resource else unnamed:
                self._take_pair(resource, pair, is_in_grid=isinstance(header, GridHeader))

    def _take_pair(self, resource: str, pair: Pair, *, is_in_grid: bool) -> None:
        source, target = self._state(resource, pair.source), self._state(resource, pair.target)
        if source is None or target is None:
            return
        figures = pair.figures
        if source == target:
            figures = {field: cell for field, cell in figures.items() if is_number(cell)}
            for cell in filter(self._numbers.amount, figures.values()):
                self._findings.fault(cell, f"from {source!r} to itself is no changeover; leave it empty, or write 0")
            if is_in_grid:
                return
        record = self.of[resource].setdefault((source, target), {"from": source, "to": target})
        for field, cell in figures.items():
            if source != target and cell.text in DASHES:
                advice = "write 0 if it takes nothing, or leave it empty for the usual setup"
                self._findings.fault(cell, f"{cell.shown} can mean several things here; {advice}")
            earlier = self._cells.setdefault((resource, source, target, field), cell)
            if record.setdefault(field, amount := self._numbers.amount(cell)) != amount:
                what = f"the {heading(field).lower()} from {source!r} to {target!r}"
                self._findings.fault(cell, f"{what} is given as {earlier.shown} in {earlier.place} already")

    def _state(self, resource: str, cell: Cell) -> str | None:
        states, role = self._states[resource], "item" if resource in self._carry_over else "state"
        if (name := states.find(cell.text)) is not None:
            return self._noted(cell, role, name)
        # A matrix is often kept for the whole plant. An item with several processes has a state for each, "A (slow)".
        item = self._items.find(cell.text) if role == "item" else None
        if item is not None and not any(state.startswith(f"{item} (") for state in states.names):
            self._findings.note(cell.sheet, f"{item!r} is not made on {resource!r}, so its changeovers were left out")
        else:
            self._findings.fault(cell, f"{resource!r} has no {role} {cell.shown}{states.hint(cell.text)}")
        return None

    def _resource_named(self, cell: Cell) -> str | None:
        if (name := self._resources.find(cell.text)) is None:
            self._findings.fault(cell, f"there is no resource {cell.shown}{self._resources.hint(cell.text)}")
            return None
        return self._with_states(self._noted(cell, "resource", name), cell)

    def _resource_meant(self, matrix: Matrix) -> str | None:
        """The one that the nearest title names, or else the only one that has changeovers."""
        named = (self._resources.mentioned_in(title) for title in matrix.header.titles)
        choices = (None if matrix.header.resource is not None else next(filter(None, named), None)) or [*self._states]
        if len(choices) > 1:
            unnamed = next(pair.source for pair in matrix.pairs if pair.resource is None)
            where, advice = (
                (matrix.corner, "add a column Resource, or name one in a line above the table")
                if matrix.header.resource is None
                else (unnamed._replace(column=matrix.header.resource), "name it in every row")
            )
            self._findings.fault(where, f"this can be for the resource {choices[0]!r} or {choices[1]!r}; {advice}")
            return None
        if len(self._resources.names) > 1:
            self._findings.note(matrix.corner, f"these changeovers were read as those of {choices[0]!r}")
        return self._with_states(choices[0], matrix.corner)

    def _with_states(self, resource: str, cell: Cell) -> str | None:
        if resource in self._states:
            return resource
        self._findings.fault(cell, f"{resource!r} keeps no setup from one lot to the next; {NEEDS_STATES}")
        return None

    def _noted(self, cell: Cell, role: str, name: str) -> str:
        if name != cell.text:
            self._findings.note(cell.sheet, f"{cell.shown} was read as the {role} {name!r}")
        return name


class _Known:
    """Names that a cell may give exactly, or in another case, or without leading zeros."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self.names:
            self._alike[loosely(name)].append(name)

    def find(self, text: str) -> str | None:
        alike = self._alike.get(loosely(text), [])
        return text if text in self.names else alike[0] if len(alike) == 1 else None

    def hint(self, text: str) -> str:
        return suggestion(text, self.names) if len(self.names) <= MOST_NAMES_TO_SUGGEST_FROM else ""

    def mentioned_in(self, title: str) -> list[str]:
        """In "Times on Line 2", that is "Line 2" and not "Line"."""
        phrase = _spaced(title)
        found = {name: own for name in self.names if (own := _spaced(name)).strip() and own in phrase}
        return [name for name, own in found.items() if not any(own in other != own for other in found.values())]


def _spaced(text: str) -> str:
    return " {} ".format(" ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold())))
