"""Lays an instance out as tables that read back to the same instance."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from lotcore._base.errors import InputError
from lotcore._files.sheets import kinds
from lotcore._files.sheets.calendar import calendar_of
from lotcore._files.sheets.cells import Cell, protected
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.kinds import AMOUNTS_BY_NAME, INSTANCE_SETTINGS, TIMING, Kind, heading
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.moments import is_period, spanning
from lotcore._files.sheets.output import OutputTable
from lotcore._files.sheets.vocabulary import word_of
from lotcore._problem.instance import Instance

# A table by period is called after its field, with this in front where several kinds have such a field.
PREFIXES = {kinds.PROCESS: "Process", kinds.USE: "Use", kinds.GROUP: "Group", kinds.GROUP_USE: "Group"} | {
    kinds.STATE: "State",
    kinds.STORAGE: "Storage",
}
ORDER = (kinds.ITEM, kinds.RESOURCE, *(kind for kind in kinds.KINDS if kind not in (kinds.ITEM, kinds.RESOURCE)))

Line = tuple[Kind, tuple[str, ...], dict[str, Any]]
"""A kind of record, its names, and its fields."""


def instance_tables(instance: Instance) -> list[OutputTable]:
    document = instance.to_dict()
    labels = [f"'{label}" if word_of(label) else protected(label) for label in instance.periods]
    lines = defaultdict(list)
    for kind, names, fields in _lines(document):
        lines[kind].append((names, {name: value for name, value in fields.items() if value is not None}))
    tables = [table for kind in ORDER if lines[kind] for table in _tables(kind, lines[kind], labels)]
    if rows := list(_changeovers(document)):
        tables.append(OutputTable("Changeovers", ["Resource", "From", "To", "Setup time", "Setup cost"], rows, 3))
    settings = {name: document[name] for name in INSTANCE_SETTINGS if document.get(name) is not None}
    del settings["periods"]
    has_demand_by_period = any(isinstance(item.get("demand"), list) for item in document["items"])
    if not (has_demand_by_period and _explain_themselves(instance.periods)):
        tables.append(OutputTable("Periods", ["Period"], [[label] for label in labels]))
    rows = [[heading(name), _cell(value)] for name, value in settings.items()]
    return [*tables, OutputTable("Settings", ["Setting", "Value"], rows)]


def _explain_themselves(labels: tuple[str, ...]) -> bool:
    """Whether these headers alone give these periods in this order."""
    cells = [Cell(label, "", 1, column) for column, label in enumerate(labels)]
    try:
        is_plain = all(is_period(label) and not word_of(label) for label in labels)
        return (
            is_plain
            and not spanning(labels)
            and calendar_of(cells, "columns", [], Settings(), Findings()).labels == list(labels)
        )
    except InputError:
        return False


def _lines(document: dict[str, Any]) -> Iterator[Line]:
    def part(record: dict[str, Any], *of: Kind) -> dict[str, Any]:
        return {name: record[name] for kind in of for name in kind.fields if name in record}

    for resource in document["resources"]:
        yield kinds.RESOURCE, (resource["name"],), part(resource, kinds.RESOURCE)
        for state in resource.get("states", []):
            yield kinds.STATE, (resource["name"], state["name"]), part(state, kinds.STATE)
    for group in document.get("groups", []):
        yield kinds.GROUP, (group["name"],), part(group, kinds.GROUP)
        for resource, time in group.get("setup_time", {}).items():
            yield kinds.GROUP_USE, (group["name"], resource), {"setup_time": time}
    for storage in document.get("storages", []):
        yield kinds.STORAGE, (storage["name"],), part(storage, kinds.STORAGE)
    for item in document["items"]:
        timing = {TIMING + name: value for name, value in (item.get("timing") or {}).items()}
        yield kinds.ITEM, (item["name"],), part(item | timing, kinds.ITEM, kinds.PROCESS, kinds.USE)
        yield from _links(item, part)


def _links(item: dict[str, Any], part: Callable[..., dict[str, Any]]) -> Iterator[Line]:
    name = item["name"]
    for field, kind in AMOUNTS_BY_NAME.items():
        for other, amount in item.get(field, {}).items():
            yield kind, (name, other), dict.fromkeys(kind.fields, amount)
    yield from ((kinds.MEMBER, (name, "", group), {}) for group in item.get("groups", []))
    for number, process in enumerate(item.get("processes") or [], 1):
        names = (name, process.get("name") or f"process {number}")
        yield kinds.PROCESS, names, part(process, kinds.PROCESS)
        yield from ((kinds.USE, (*names, resource), use) for resource, use in process["uses"].items())
        yield from ((kinds.MEMBER, (*names, group), {}) for group in process.get("groups", []))


def _changeovers(document: dict[str, Any]) -> Iterator[list]:
    for resource in document["resources"]:
        for pair in resource.get("changeovers", []):
            names = (resource["name"], pair["from"], pair["to"])
            yield [*map(protected, names), pair.get("setup_time"), pair.get("setup_cost")]


def _tables(
    kind: Kind, lines: list[tuple[tuple[str, ...], dict[str, Any]]], labels: list[str]
) -> Iterator[OutputTable]:
    """One table for the single values, and one for each field that has a value for each period."""
    keys = [heading(key) for key in kind.keys]
    lines = [(tuple(protected(name) for name in names), fields) for names, fields in lines]
    single = dict.fromkeys(name for _, fields in lines for name, value in fields.items() if not isinstance(value, list))
    by_period = dict.fromkeys(name for _, fields in lines for name, value in fields.items() if isinstance(value, list))
    rows = [[*names, *(_cell(fields.get(name)) for name in single)] for names, fields in lines]
    yield OutputTable(kind.title, [*keys, *map(heading, single)], rows, len(keys))
    for name in by_period:
        rows = [[*names, *fields[name]] for names, fields in lines if isinstance(fields.get(name), list)]
        yield OutputTable(heading(f"{PREFIXES.get(kind, '')} {name}".strip()), [*keys, *labels], rows, len(keys))


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return protected(value)
    return None if isinstance(value, list) else value
