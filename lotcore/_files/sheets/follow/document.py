"""Builds the `lotcore/1` document from the records, and traces the schema's complaints back to cells."""

import re
from collections import defaultdict
from typing import Any

from lotcore._base.errors import Fault
from lotcore._files.sheets import kinds
from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Choice, Findings, setting_choices
from lotcore._files.sheets.follow.completion import complete
from lotcore._files.sheets.follow.demand import Series
from lotcore._files.sheets.follow.dimensions import SPREADS
from lotcore._files.sheets.follow.operations import SEVERAL
from lotcore._files.sheets.follow.records import FLOWS, Draft, Key, Records
from lotcore._files.sheets.kinds import AMOUNTS_BY_NAME, FIELDS, INSTANCE_SETTINGS, TIMING, Kind, heading
from lotcore._files.sheets.mapping import NO_RESOURCE, Settings
from lotcore._problem.instance.schema import LARGEST_NUMBER

ONLY_RESOURCE = "line"
# What an empty cell in a row of periods means. In other fields it is a fault.
WHEN_EMPTY = dict.fromkeys((*FLOWS, "safety_stock", "min_stock", "min_lot", "min_volume", "max_overtime"), 0.0) | {
    **dict.fromkeys(SPREADS, 0.0),
    "firm_lots": None,
    "earlier_lots": None,
}
COSTS = {"holding_cost", "setup_cost"}
MOST_CHOICES = 12
FIELD_NAME = re.compile(r"(?<!')\b({})\b".format("|".join(name for name in FIELDS | INSTANCE_SETTINGS if "_" in name)))

Document = dict[str, Any]


class DocumentBuilder:
    def __init__(self, records: Records, labels: list[str], settings: Settings, findings: Findings) -> None:
        self._records, self._labels, self._findings = records, labels, findings
        self._settings = settings
        self._cells: dict[str, Cell] = {}
        self._series: dict[str, Series] = {}
        self._resources = list(records.names["resource"].cells) or [ONLY_RESOURCE]
        self._timed_resources = {key[-1] for key, use in records.of[kinds.USE].items() if "unit_time" in use.fields}
        self._has_capacity = any(draft.fields.get("capacity") for draft in records.of[kinds.RESOURCE].values())
        self._cost_columns = {
            name: datum.source
            for kind in (kinds.ITEM, kinds.PROCESS)
            for draft in records.of[kind].values()
            for name in draft.fields.keys() & COSTS
            if (datum := draft.fields[name].get(None)) and datum.source.table
        }
        self._components = {key[-1] for key in records.of[kinds.COMPONENT]}
        self._by_products = {key[-1] for key in records.of[kinds.BY_PRODUCT]}
        self._parts: dict[tuple[Kind, str | None], dict[Key, Draft]] = defaultdict(dict)
        for kind, drafts in records.of.items():
            for key, draft in drafts.items():
                self._parts[kind, key[0]][key[1:]] = draft

    def build(self, settings: dict[str, tuple[Any, Cell]]) -> Document:
        document = {name: value for name, (value, _) in settings.items()}
        self._cells |= {name: cell for name, (_, cell) in settings.items()}
        is_counted = self._labels == [str(number) for number in range(1, len(self._labels) + 1)]
        document["periods"] = len(self._labels) if is_counted else self._labels
        document["resources"] = [self._resource(name, f"resources[{row}]") for row, name in enumerate(self._resources)]
        for table, key, build in (("items", "item", self._item), ("groups", "group", self._group)):
            document[table] = [
                build(name, f"{table}[{row}]") for row, name in enumerate(self._records.names[key].cells)
            ]
        storages = enumerate(self._records.names["storage"].cells)
        document["storages"] = [self._named(kinds.STORAGE, name, f"storages[{row}]") for row, name in storages]
        complete(document, len(self._labels), self._cell_of_field, self._findings)
        return {name: value for name, value in document.items() if value != [] or name == "items"}

    def _cell_of_field(self, item: int, field: str) -> Cell:
        series = self._series.get(f"items[{item}].{field}") or self._series[f"items[{item}].{field}_cover"]
        return next(iter(series.values())).cell

    def report(self, fault: Fault) -> None:
        """Reports a fault of the document at the cell that it comes from."""
        cause = FIELD_NAME.sub(lambda name: heading(name[0]).lower(), fault.cause)
        path, index = re.fullmatch(r"(.*?)(?:\[(\d+)\])?", fault.place, re.DOTALL).groups()  # type: ignore[union-attr]
        if series := self._series.get(path):
            period = re.search(r" in period (\d+)", cause)
            number = int(index) if index else int(period[1]) - 1 if period else None
            self._findings.fault(series.get(number, next(iter(series.values()))).cell, cause)
            return
        path = fault.place
        while path and path not in self._cells:
            path = path[: max(path.rfind("."), path.rfind("["), 0)]
        rest = fault.place[len(path) :].strip(".").replace("_", " ")
        self._findings.fault(self._cells.get(path, ""), f"{rest}: {cause}" if rest else cause)

    def _named(self, kind: Kind, name: str, path: str) -> Document:
        if cell := self._records.names[kind.keys[0]].cells.get(name):
            self._cells[path] = cell
        drafts = [self._records.of[kind].get((name,))]
        if kind is kinds.RESOURCE:
            drafts.insert(0, self._for_only_resource(self._parts[kind, None]).get(()))
        return {"name": name, **self._fields(path, *drafts)}

    def _for_only_resource(self, drafts: dict[Key, Draft]) -> dict[Key, Draft]:
        """What names no resource can only be meant for the only one."""
        if len(self._resources) == 1:
            return drafts
        for draft in drafts.values():
            self._findings.fault(draft.cell, "there are several resources, and this does not say which is meant")
        return {}

    def _resource(self, name: str, path: str) -> Document:
        resource = self._named(kinds.RESOURCE, name, path)
        if "capacity" not in resource:
            resource["capacity"] = LARGEST_NUMBER
            if self._has_capacity:
                question = f"The resource {name!r} has no capacity. How much time has it in a period?"
                self._findings.ask(self._cells.get(path, ""), question, blank=("defaults", "capacity"))
            else:
                self._findings.warn("", "no capacity was found, so there is no limit on what can be made in a period")
        states = self._for_only_resource(self._parts[kinds.STATE, None]) | self._parts[kinds.STATE, name]
        if states:
            resource["states"] = [
                {"name": state, **self._fields(f"{path}.states[{row}]", draft)}
                for row, ((state,), draft) in enumerate(states.items())
            ]
        return resource

    def _group(self, name: str, path: str) -> Document:
        group = self._named(kinds.GROUP, name, path)
        uses = {key: draft for key, draft in self._parts[kinds.GROUP_USE, name].items() if draft.fields}
        if (None,) in uses:
            unnamed = self._for_only_resource({(self._resources[0],): uses.pop((None,))})
            uses = unnamed | uses
        if times := self._by_name(kinds.GROUP_USE, uses, f"{path}.setup_time"):
            group["setup_time"] = times
        return group

    def _item(self, name: str, path: str) -> Document:
        item = self._named(kinds.ITEM, name, path)
        if "demand" not in item and name not in self._components and name not in self._by_products:
            item["demand"] = [0.0] * len(self._labels)
            self._findings.note(self._cells[path], f"the item {name!r} has no demand")
        if timing := {field.removeprefix(TIMING): item.pop(field) for field in list(item) if field.startswith(TIMING)}:
            item["timing"] = timing
        for field, kind in AMOUNTS_BY_NAME.items():
            if amounts := self._by_name(kind, self._parts[kind, name], f"{path}.{field}"):
                item[field] = amounts
        item |= self._ways_to_make(name, path)
        self._tell_of_empty_costs(item, self._cells[path])
        return item

    def _tell_of_empty_costs(self, item: Document, name: Cell) -> None:
        given = {*item, *(field for way in item.get("processes", ()) for field in way)}
        for field, source in self._cost_columns.items():
            if field not in given and "holding_rate" not in given and source.header.sheet == name.sheet:
                is_turned = source.table is not None and source.table.block.is_turned
                cell = name._replace(row=source.header.row) if is_turned else name._replace(column=source.header.column)
                self._findings.note(cell, f"the {heading(field).lower()} of {name.shown} is empty, and was read as 0")

    def _ways_to_make(self, item: str, path: str) -> Document:
        """What names no process holds for all of the item's processes, and what names no resource for all it uses."""
        lots, uses, members = (self._parts[kind, item] for kind in (kinds.PROCESS, kinds.USE, kinds.MEMBER))
        names = list(dict.fromkeys(key[0] for key in (*lots, *uses, *members) if key[0] is not None))
        resources = [resource for process, resource in uses if process is None and resource is not None]
        if names:
            ways = [self._process(item, name, f"{path}.processes[{row}]") for row, name in enumerate(names)]
            for number, way in enumerate(ways, 1):
                if way["name"] == f"process {number}":  # what a process without a name is called
                    del way["name"]
            return {"processes": ways}
        if len(resources) > 1 and self._settings.several_resources is None:
            question = f"{item!r} has several resources. Will either do, or does it need them all?"
            choices = setting_choices("several_resources", SEVERAL)
            self._findings.ask(uses[None, resources[1]].cell, question, choices, topic="several_resources")
        if resources:
            return {"processes": [self._process(item, None, f"{path}.processes[0]") | {"name": resources[0]}]}
        if item in self._by_products and len(self._resources) > 1:
            self._findings.note(self._cells[path], f"no resource makes {item!r}, so it only comes as a by-product")
            return {"processes": [{"max_lot": 0.0, "uses": {}}]}
        if item in self._by_products and not any(draft.fields for draft in (*lots.values(), *uses.values())):
            advice = "give it a Max lot of 0 if it cannot"
            self._findings.note(self._cells[path], f"the by-product {item!r} can also be made on its own; {advice}")
        return self._without_named_resource(item, path)

    def _without_named_resource(self, item: str, path: str) -> Document:
        general, resource = self._parts[kinds.USE, item].get((None, None)), self._settings.other_items_on
        has_times = general is not None and any(
            datum.source.table for each in general.fields.values() for datum in each.values()
        )
        if resource is None and len(self._resources) > 1 and item in self._components and not has_times:
            resource = NO_RESOURCE
        if resource == NO_RESOURCE:
            self._findings.note(self._cells[path], f"no resource makes {item!r}, so it was read as bought")
            return {"processes": [{"name": "bought", **self._lot(item, None, f"{path}.processes[0]"), "uses": {}}]}
        if len(self._resources) == 1:
            return self._lot(item, None, path) | self._use(item, None, path, general)
        if resource not in self._resources:
            names = [*self._resources[:MOST_CHOICES], NO_RESOURCE]
            choices = [Choice(name, {"settings": {"other_items_on": name}}) for name in names]
            question = f"No row says which resource makes {item!r}. Where are such items made?"
            self._findings.ask(self._cells[path], question, choices, topic="other_items_on")
        way = f"{path}.processes[0]"
        use = self._use(item, resource, f"{way}.uses.{resource}", general)
        return {"processes": [{"name": resource, **self._lot(item, None, way), "uses": {resource: use}}]}

    def _lot(self, item: str, process: str | None, path: str) -> Document:
        lots = self._parts[kinds.PROCESS, item]
        lot = self._fields(path, lots.get((None,)), lots.get((process,)))
        if groups := [group for owner, group in self._parts[kinds.MEMBER, item] if owner in (None, process)]:
            lot["groups"] = list(dict.fromkeys(groups))
        return lot

    def _process(self, item: str, name: str | None, path: str) -> Document:
        lot, uses = self._lot(item, name, path), self._parts[kinds.USE, item]
        resources = list(dict.fromkeys(resource for owner, resource in uses if owner in (None, name) and resource))
        general: dict[Key, Draft] = {key: uses[key] for key in ((None, None), (name, None)) if key in uses}
        if not resources and self._for_only_resource(general):
            resources = self._resources[:1]
        if not resources and lot.get("max_lot") != 0:
            self._findings.note(self._cells.get(path, ""), f"the process {name!r} of {item!r} uses no resource")
        by_resource = {}
        for resource in resources:
            drafts = (*general.values(), uses.get((None, resource)), uses.get((name, resource)))
            by_resource[resource] = self._use(item, resource, f"{path}.uses.{resource}", *drafts)
        return {"name": name, **lot, "uses": by_resource}

    def _use(self, item: str, resource: str | None, path: str, *drafts: Draft | None) -> Document:
        use = self._fields(path, *drafts)
        if self._timed_resources & {resource, None} and "unit_time" not in use:
            self._findings.note(self._cells.get(path, ""), f"{item!r} has no unit time, and was given 1")
        return use

    def _by_name(self, kind: Kind, drafts: dict[Key, Draft], path: str) -> Document:
        amounts, [field] = {}, kind.fields
        for (name,), draft in drafts.items():
            self._cells.setdefault(path, draft.cell)
            if series := draft.fields.get(field):
                amounts[str(name)] = self._value(field, series, f"{path}.{name}")
            elif field == "quantity":
                self._findings.fault(draft.cell, f"the {kind.keys[-1]} {name!r} has no quantity")
        return amounts

    def _fields(self, path: str, *drafts: Draft | None) -> Document:
        """The drafts go from the general to the particular."""
        merged: dict[str, Series] = {}
        for draft in filter(None, drafts):
            self._cells.setdefault(path, draft.cell)
            for name, series in draft.fields.items():
                merged[name] = series if None in series else merged.get(name, {}) | series
        return {
            name: self._value(name, series, f"{path}.{name.replace(TIMING, 'timing.')}")
            for name, series in merged.items()
            if series
        }

    def _value(self, name: str, series: Series, path: str) -> Any:
        self._series[path] = series
        constant, some = series.get(None), next(iter(series.values()))
        if constant and len(series) == 1:
            return [constant.value] * len(self._labels) if name in ("firm_lots", "earlier_lots") else constant.value
        if constant and name in FLOWS:
            self._findings.fault(constant.cell, f"the {heading(name).lower()} is given by period too; keep only one")
        # An export of orders repeats an item's costs in each of its rows.
        table = some.source.table
        is_repeated = table is not None and bool(table.columns["demand"]) and name not in WHEN_EMPTY
        if is_repeated and len({datum.value for datum in series.values()}) == 1:
            return some.value
        missing = [label for period, label in enumerate(self._labels) if period not in series]
        if missing and not constant and name not in WHEN_EMPTY:
            others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            self._findings.fault(
                some.cell, f"this {heading(name).lower()} has no value for period {missing[0]}{others}"
            )
        empty = constant.value if constant else WHEN_EMPTY.get(name, some.value)
        return [series[period].value if period in series else empty for period in range(len(self._labels))]
