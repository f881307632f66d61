"""Gives an instance its changeovers. They come last, as only the rest of it says which states there are."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import Cell, first, loosely
from lotcore._files.sheets.findings import Choice, Findings
from lotcore._files.sheets.follow.figures import Fact
from lotcore._files.sheets.follow.records import MOST_NAMES_TO_SUGGEST_FROM
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.kinds import heading
from lotcore._files.sheets.mapping import EVERY_RESOURCE
from lotcore._files.sheets.numbers import DASHES
from lotcore._problem.instance import Instance

NEEDS_STATES = "set Carry over to yes among the resources, or add a table of States"


def keep_setups_for(document: dict[str, Any], pairs: list[Fact], findings: Findings) -> None:
    """A matrix can only mean that setups last, so resources that say nothing of it get their states or carry-over."""
    if not pairs or any("carry_over" in resource or "states" in resource for resource in document["resources"]):
        return
    named = {loosely(pair.names["resource"].text) if "resource" in pair.names else None for pair in pairs}
    is_for_all = not named.isdisjoint((None, EVERY_RESOURCE))
    for resource in (each for each in document["resources"] if is_for_all or loosely(each["name"]) in named):
        ways = [
            way for item in document["items"] for way in item.get("processes", [{"uses": {resource["name"]: item}}])
        ]
        uses = (way["uses"].get(resource["name"], {}) for way in ways)
        if states := dict.fromkeys(use["state"] for use in uses if "state" in use):
            resource["states"] = [{"name": state} for state in states]
        else:
            resource["carry_over"] = True
        remark = f"{resource['name']!r} was taken to stay set up from one period to the next, as there are changeovers"
        findings.note(pairs[0].names["from"].sheet, remark)


def with_changeovers(instance: Instance, pairs: list[Fact], findings: Findings) -> Instance:
    if not len(instance.states):
        findings.warn(pairs[0].names["from"].sheet, f"these changeovers were not used; to use them, {NEEDS_STATES}")
        return instance
    changeovers = _Changeovers(instance, findings)
    for pair in pairs:
        changeovers.take(pair)
    document = instance.to_dict()
    for resource in document["resources"]:
        if listed := changeovers.of[resource["name"]]:
            resource["changeovers"] = list(listed.values())
    return Instance.from_dict(document)


class _Changeovers:
    def __init__(self, instance: Instance, findings: Findings) -> None:
        self._findings = findings
        self._meant: dict[Table, list[str]] = {}
        self.of: dict[str, dict[tuple[str, str], dict[str, Any]]] = defaultdict(dict)
        self._cells: dict[tuple[str, str, str, str], Cell] = {}
        self._resources, self._items = _Known(instance.resources.names), _Known(instance.items.names)
        self._carry_over = {resource.name for resource in instance.spec.resources if resource.carry_over}
        states = defaultdict(list)
        for name, resource in zip(instance.states.names, instance.states.resource, strict=True):
            states[instance.resources.names[resource]].append(name)
        self._states = {resource: _Known(names) for resource, names in states.items()}

    def take(self, pair: Fact) -> None:
        assert pair.table is not None
        named = pair.names.get("resource")
        if named is None and pair.table not in self._meant:
            self._meant[pair.table] = self._resources_meant(pair.table, pair)
        for resource in self._meant[pair.table] if named is None else self._resources_named(named):
            self._take_pair(resource, pair)

    def _take_pair(self, resource: str, pair: Fact) -> None:
        source, target = self._state(resource, pair.names["from"]), self._state(resource, pair.names["to"])
        if source is None or target is None:
            return
        if source == target:
            for datum in (datum for datum in pair.data if datum.value):
                self._findings.fault(
                    datum.cell, f"from {source!r} to itself is no changeover; leave it empty, or write 0"
                )
            if pair.table and pair.table.across:
                return
        record = self.of[resource].setdefault((source, target), {"from": source, "to": target})
        for value, cell, *_ in pair.data if source != target else [datum for datum in pair.data if datum.value == 0]:
            earlier = self._cells.setdefault((resource, source, target, field := str(pair.field)), cell)
            if cell.text in DASHES:
                advice = "write 0 if it takes nothing, or leave it empty for the usual setup"
                self._findings.fault(cell, f"{cell.shown} can mean several things here; {advice}")
            elif value is None:
                self._findings.fault(cell, f"{cell.shown} is not a number")
            elif record.setdefault(field, value) != value:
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

    def _resources_named(self, cell: Cell) -> list[str]:
        if cell.text == EVERY_RESOURCE:
            return list(self._states)
        if (name := self._resources.find(cell.text)) is None:
            self._findings.fault(cell, f"there is no resource {cell.shown}{self._resources.hint(cell.text)}")
            return []
        return self._with_states(self._noted(cell, "resource", name), cell)

    def _resources_meant(self, table: Table, pair: Fact) -> list[str]:
        """The one that the nearest title names, or else the only one that has changeovers."""
        found, corner = table.block.changeovers, first(table.block.header)
        named = (
            self._resources.mentioned_in(title) for title in (found.titles if found else [table.block.sheet.title])
        )
        choices = (None if "resource" in table.keys else next(filter(None, named), None)) or [*self._states]
        if len(choices) > 1 and "resource" in table.keys:
            cause = f"this can be for the resource {choices[0]!r} or {choices[1]!r}; name it in every row"
            self._findings.fault(pair.names["from"]._replace(column=table.keys["resource"][0]), cause)
        elif len(choices) > 1:
            names = [EVERY_RESOURCE, *choices[:12]]
            answers = [Choice(name, {"tables": {table.name: {"names": {"resource": name}}}}) for name in names]
            self._findings.ask(corner, "For which resource are these changeovers?", answers, topic=table)
        elif len(self._resources.names) > 1:
            self._findings.note(corner, f"these changeovers were read as those of {choices[0]!r}")
        return self._with_states(choices[0], corner) if len(choices) == 1 else []

    def _with_states(self, resource: str, cell: Cell) -> list[str]:
        if resource in self._states:
            return [resource]
        self._findings.fault(cell, f"{resource!r} keeps no setup from one lot to the next; {NEEDS_STATES}")
        return []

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
