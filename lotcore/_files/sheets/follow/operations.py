"""Turns operations, with their resources and materials, into the processes and components of the items they make."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Findings, setting_choices
from lotcore._files.sheets.follow.figures import Datum, Fact
from lotcore._files.sheets.kinds import BY_PRODUCT, COMPONENT, ITEM, OPERATION, PROCESS, USE, Kind

ADDED_OVER_STEPS = ("setup_time", "unit_time", "setup_cost", "unit_cost")
PER_UNIT = ("unit_time", "unit_cost")
LOT_SIZES = ("min_lot", "max_lot", "lot_multiple")
SEVERAL = ("Either will do", "It needs them all")


@dataclass(eq=False)
class Operation:
    name: Cell
    item: Cell | None
    facts: list[Fact] = field(default_factory=list)

    def named(self, key: str) -> dict[str, Cell]:
        return {fact.names[key].text: fact.names[key] for fact in self.facts if key in fact.names}


def with_alternatives(facts: list[Fact]) -> list[Fact]:
    """Each of an item's resources becomes a process of that name."""
    on_resources = [fact for fact in facts if {"item", "resource"} <= fact.names.keys() and "process" not in fact.names]
    resources, timed = defaultdict(set), defaultdict(set)
    for fact in on_resources:
        resources[fact.names["item"].text].add(fact.names["resource"].text)
        timed[fact.names["item"].text].update([fact.names["resource"].text] * (fact.field == "unit_time"))
    changed = []
    for fact in facts:
        if {"item", "resource"} <= fact.names.keys() and "process" not in fact.names and fact.kind in (PROCESS, USE):
            item, resource = fact.names["item"].text, fact.names["resource"]
            is_in_grid = fact.table is not None and fact.table.mapping.across in ("item", "resource")
            if is_in_grid and timed[item] and resource.text not in timed[item]:
                continue  # a grid of setups is often filled in for machines that cannot make the item
            fact = fact._replace(names=fact.names | {"process": resource}) if len(resources[item]) > 1 else fact
        changed.append(fact)
    return changed


def without_operations(facts: list[Fact], several: str | None, findings: Findings) -> list[Fact]:
    operations = _operations([fact for fact in facts if "operation" in fact.names])
    by_name = {operation.name.text: operation for operation in operations}
    is_numbered_by_item = len(by_name) < len(operations)
    routes: dict[str, dict[str, list[Operation]]] = defaultdict(lambda: defaultdict(list))
    items: dict[str, Cell] = {}
    children = defaultdict(list)
    for operation in operations:
        for parent in operation.named("parent_operation"):
            children[parent].append(operation)
    for operation in operations:
        top = by_name.get(next(iter(operation.named("parent_operation")), ""), operation)
        item = operation.item or top.item or _product(operation, children[top.name.text])
        if item is None:
            findings.fault(operation.name, f"nothing says which item the operation {operation.name.shown} makes")
            continue
        route = next(
            iter(operation.named("process")), "" if several == "together" or is_numbered_by_item else top.name.text
        )
        routes[items.setdefault(item.text, item).text][route].append(operation)
    changed = [fact for fact in facts if "operation" not in fact.names]
    for name, ways in routes.items():
        if (
            len(ways) > 1
            and several is None
            and not any(step.named("process") for steps in ways.values() for step in steps)
        ):
            question = f"{name!r} has several operations. Does it need them all, or will either do?"
            findings.ask(
                items[name], question, setting_choices("several_resources", SEVERAL), topic="several_resources"
            )
        bills = []
        for route, steps in ways.items():
            names = {"item": items[name], "process": steps[0].name._replace(value=route or steps[-1].name.text)}
            bills.append(bill := _materials(items[name], steps))
            made = bill.pop(name).value if name in bill and bill[name].value > 0 else 1.0
            bills[-1] = {
                other: datum._replace(value=datum.value / made) for other, datum in bill.items() if datum.value
            }
            changed += _process(names, steps, made, findings)
        changed += _bill(items[name], bills, findings)
    return changed


def _operations(facts: list[Fact]) -> list[Operation]:
    """What names an operation but no item is about all operations of that name."""
    by_name: dict[str, dict[tuple[str, ...], Operation]] = defaultdict(dict)
    for fact in sorted(facts, key=lambda fact: "item" not in fact.names):
        name, item = fact.names["operation"], fact.names.get("item")
        alike = by_name[name.text]
        key = tuple(fact.names[key].text for key in ("item", "process") if key in fact.names)
        meant = list(alike.values()) if item is None and alike else [alike.setdefault(key, Operation(name, item))]
        for operation in meant:
            operation.facts.append(fact)
    return [operation for alike in by_name.values() for operation in alike.values()]


def _product(operation: Operation, siblings: list[Operation]) -> Cell | None:
    """The only material that comes out."""
    lines = [fact for step in (siblings or [operation]) for fact in step.facts if fact.kind is COMPONENT and fact.data]
    outputs = [fact.names["component"] for fact in lines if fact.data[0].value > 0]
    return outputs[0] if len(outputs) == 1 else None


def _materials(item: Cell, steps: list[Operation]) -> dict[str, Datum]:
    """By item: what comes out, or as a negative number what goes in. A datum's `period` is the item's cell."""
    lines = [
        (fact.names["component"], fact.data[0])
        for step in steps
        for fact in step.facts
        if fact.kind is COMPONENT and fact.data
    ]
    is_signed = any(datum.value < 0 for _, datum in lines)
    net: dict[str, Datum] = {}
    for name, datum in lines:
        amount = datum.value if is_signed or name.text == item.text else -datum.value
        net[name.text] = datum._replace(value=amount + (net[name.text].value if name.text in net else 0), period=name)
    return net


def _bill(item: Cell, bills: list[dict[str, Datum]], findings: Findings) -> Iterator[Fact]:
    amounts = [{name: round(datum.value, 9) for name, datum in bill.items()} for bill in bills]
    if any(each != amounts[0] for each in amounts):
        findings.fault(
            item, f"the operations that make {item.shown} differ in their materials; an item can have one bill"
        )
    for datum in bills[0].values():
        kind, key = (COMPONENT, "component") if datum.value < 0 else (BY_PRODUCT, "by-product")
        names = {"item": item, key: datum.period or item}
        yield Fact(None, kind, names, "quantity", [datum._replace(value=abs(datum.value), period=None)])


def _process(names: dict[str, Cell], steps: list[Operation], made: float, findings: Findings) -> Iterator[Fact]:
    """`made` is how many units of the item one unit of the operation gives."""
    gathered: dict[tuple[Kind, str | None, str], list[Datum]] = defaultdict(list)
    resources = {name: cell for step in steps for name, cell in step.named("resource").items()}
    for step in steps:
        _doubt_resources(step, names["item"], findings)
        for fact in (fact for fact in step.facts if fact.field and fact.kind not in (COMPONENT, OPERATION)):
            own = [fact.names["resource"].text] if "resource" in fact.names else list(step.named("resource"))
            if fact.kind is USE and not own and any(datum.value for datum in fact.data):
                findings.warn(step.name, f"the operation {step.name.shown} has no resource, so its time counts nowhere")
            for resource in own if fact.kind is USE else [None]:
                gathered[fact.kind, resource, str(fact.field)] += fact.data
    yield Fact(None, PROCESS, names, None, [])
    is_timed = any(kind is USE for kind, _, _ in gathered)
    for resource, cell in resources.items():
        yield Fact(None, USE, names | {"resource": cell}, None, [])
        if is_timed and (USE, resource, "unit_time") not in gathered:
            gathered[USE, resource, "unit_time"] = [next(iter(gathered.values()))[0]._replace(value=0.0)]
    for (kind, resource, name), data in gathered.items():
        if name in (*ADDED_OVER_STEPS, "yield") and all(datum.position is None for datum in data):
            values = [datum.value for datum in data]
            data = [data[0]._replace(value=float(f"{math.prod(values) if name == 'yield' else sum(values):.12g}"))]
        scale = 1 / made if name in PER_UNIT else made if name in LOT_SIZES else None
        data = [datum._replace(value=datum.value * scale) for datum in data] if scale else data
        about = (
            {"item": names["item"]} if kind is ITEM else names | ({"resource": resources[resource]} if resource else {})
        )
        yield Fact(None, kind, about, name, data)


def _doubt_resources(step: Operation, item: Cell, findings: Findings) -> None:
    """Each with a time of its own: they may be a machine and its crew, or machines to choose from."""
    timed = {
        fact.names["resource"].text for fact in step.facts if fact.field == "unit_time" and "resource" in fact.names
    }
    if len(timed) > 1:
        remark = f"the operation {step.name.shown} of {item.shown} was read as needing all of its resources"
        findings.warn(step.name, f"{remark}; if either will do, name each route in a column Process")
