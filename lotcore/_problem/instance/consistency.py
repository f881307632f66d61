"""The rules of `lotcore/1` that span several fields: lengths, names and limits that contradict each other."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextvars import ContextVar
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lotcore._base.errors import Fault, suggestion
from lotcore._base.records import Record
from lotcore._problem.instance.long_form import SHORT_FORM_FIELDS, carried_state_name, processes_of
from lotcore._problem.instance.schema import InstanceSpec, ItemSpec, ProcessSpec, ResourceSpec, TimingSpec

# Rows times periods. 5,000 items over 52 periods are 780,000; at the limit the arrays take 0.4 to 1.6 GB.
MOST_CELLS = 20_000_000
# Is told the cells before their arrays are made. A server makes a request wait here until there is room.
before_tabulating: ContextVar[Callable[[int], None] | None] = ContextVar("before_tabulating", default=None)

ROUNDING = 1e-9

PerPeriodValue = float | Sequence[float]


def faults_in(spec: InstanceSpec) -> list[Fault]:
    # Each later check takes the earlier ones for granted.
    return list(_too_large(spec)) or list(_wrong_lengths(spec, "", spec.period_count)) or list(_contradictions(spec))


def _too_large(spec: InstanceSpec) -> Iterator[Fault]:
    processes = [process for item in spec.items for process in item.processes or []]
    rows = (
        3 * len(spec.items)
        + sum(1 + len(process.uses) for process in processes)
        + sum(1 + len(resource.states) for resource in spec.resources)
        + sum(1 + len(group.setup_time) for group in spec.groups)
        + len(spec.storages)
    )
    # A matrix is laid out with every state as a source of each target that it lists.
    pairs = sum(
        len({pair.to for pair in resource.changeovers}) * (len(resource.states) or len(processes) or len(spec.items))
        for resource in spec.resources
    )
    cells = rows * spec.period_count + len(spec.storages) * len(spec.items) + pairs // 4
    if cells <= MOST_CELLS and (admit := before_tabulating.get()):
        admit(cells)
    if cells > MOST_CELLS:
        size = f"{len(spec.items):,} items over {spec.period_count:,} periods"
        yield Fault("items", f"{size} need more than the {MOST_CELLS:,} table cells that an instance may have")


def _wrong_lengths(value: object, place: str, periods: int) -> Iterator[Fault]:
    if isinstance(value, Record):
        for field, inner in vars(value).items():
            if isinstance(inner, Record | list | dict) and (inner or field not in _LISTS_OF_OTHER_THINGS):
                yield from _wrong_lengths(inner, f"{place}.{field}".removeprefix("."), periods)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _wrong_lengths(inner, f"{place}.{key}", periods)
    elif isinstance(value, list):
        if value and isinstance(value[0], Record):
            for index, inner in enumerate(value):
                yield from _wrong_lengths(inner, f"{place}[{index}]", periods)
        elif len(value) != periods and not (value and isinstance(value[0], str)):
            yield Fault(place, f"has {len(value)} numbers, but there are {periods} periods")


_LISTS_OF_OTHER_THINGS = ("groups", "states", "storages", "changeovers")


def _contradictions(spec: InstanceSpec) -> Iterator[Fault]:
    names = {
        "resource": {resource.name: resource for resource in spec.resources},
        "item": {item.name for item in spec.items},
        "group": {group.name for group in spec.groups},
        "storage": {storage.name for storage in spec.storages},
    }
    if isinstance(spec.periods, list):
        yield from _repeats("periods[{}]", spec.periods)
    for table in ("resources", "items", "groups", "storages"):
        yield from _repeats(table + "[{}].name", [record.name for record in getattr(spec, table)])
    if spec.frozen_periods > spec.period_count:
        yield Fault("frozen_periods", f"is {spec.frozen_periods}, but there are only {spec.period_count} periods")
    for index, resource in enumerate(spec.resources):
        yield from _named(resource.name, _resource_faults(f"resources[{index}]", resource, spec))
    for index, group in enumerate(spec.groups):
        yield from _unknown(f"groups[{index}].setup_time", "resource", group.setup_time, names["resource"])
    for index, storage in enumerate(spec.storages):
        yield from _exceeds(f"storages[{index}].min_volume", storage.min_volume, "capacity", storage.capacity)
    resources = {resource.name: resource for resource in spec.resources}
    made_for_others = {name for item in spec.items for name in (*item.components, *item.by_products)}
    needs_lot_limit = _tied_by_by_products(spec)
    for index, item in enumerate(spec.items):
        place = f"items[{index}]"
        faults = [
            *_stock_faults(place, item, spec),
            *_uncertainty_faults(place, item),
            *_form_faults(place, item, spec),
            *_unknown(f"{place}.volume", "storage", item.volume, names["storage"]),
            *_unknown(f"{place}.components", "item", item.components, names["item"]),
            *_unknown(f"{place}.by_products", "item", item.by_products, names["item"]),
        ]
        if "demand" not in item.model_fields_set and item.name not in made_for_others:
            faults.append(Fault(f"{place}.demand", "this field is required"))
        if item.name in item.by_products:
            faults.append(Fault(f"{place}.by_products", "cannot name the item itself; use yield"))
        for number, process in enumerate(processes_of(item, spec)):
            process_place = f"{place}.processes[{number}]" if item.processes else place
            faults += _unknown(f"{process_place}.groups", "group", process.groups, names["group"])
            faults += _lot_faults(process_place, process, item.lead_time, spec.whole_units)
            faults += _use_faults(process_place, process, resources, is_short=item.processes is None)
            if item.components and spec.within_period in ("uniform", "worst-case"):
                faults += _unlimited_lot(process_place, process, resources, "with components under within_period")
            elif item.name in needs_lot_limit:
                faults += _unlimited_lot(process_place, process, resources, "that gives or takes a by-product")
        yield from _named(item.name, faults)
    yield from _cycle(spec)


def _resource_faults(place: str, resource: ResourceSpec, spec: InstanceSpec) -> Iterator[Fault]:
    if resource.max_overtime is not None and resource.overtime_cost is None:
        yield Fault(f"{place}.max_overtime", "needs overtime_cost; give 0 if overtime is free")
    states = [state.name for state in resource.states]
    yield from _repeats(place + ".states[{}].name", states)
    if resource.carry_over:
        if states:
            yield Fault(f"{place}.carry_over", "cannot go with states, which are always carried over")
        states = [
            carried_state_name(item, process, resource.name)
            for item in spec.items
            for process in processes_of(item, spec)
            if resource.name in process.uses
        ]
    if resource.initial_state is not None:
        yield from _unknown(f"{place}.initial_state", "state", [resource.initial_state], states)
    if resource.changeovers and not states:
        yield Fault(f"{place}.changeovers", "needs states, or carry_over and items that use this resource")
    else:
        yield from _changeover_faults(f"{place}.changeovers", resource, set(states))


def _changeover_faults(place: str, resource: ResourceSpec, states: set[str]) -> Iterator[Fault]:
    kind, seen = "item on this resource" if resource.carry_over else "state", set()
    for index, pair in enumerate(resource.changeovers):
        yield from _unknown(f"{place}[{index}].from", kind, [pair.from_], states)
        yield from _unknown(f"{place}[{index}].to", kind, [pair.to], states)
        if pair.from_ == pair.to and (pair.setup_time or pair.setup_cost):
            yield Fault(f"{place}[{index}]", f"from {pair.to!r} to itself is no changeover, and can take nothing")
        if (pair.from_, pair.to) in seen:
            yield Fault(f"{place}[{index}]", f"from {pair.from_!r} to {pair.to!r} is listed twice")
        seen.add((pair.from_, pair.to))


def _stock_faults(place: str, item: ItemSpec, spec: InstanceSpec) -> Iterator[Fault]:
    if item.deficit_cost is None and _any(item.safety_stock):
        yield Fault(f"{place}.safety_stock", "needs deficit_cost; for a hard limit use min_stock")
    if item.open_backlog and item.backlog_cost is None and item.fill_rate is None:
        yield Fault(f"{place}.open_backlog", "needs backlog_cost")
    expiring = np.broadcast_to(item.expiring_stock, spec.period_count).sum() if _any(item.expiring_stock) else 0
    if expiring > item.initial_stock * (1 + ROUNDING):
        yield Fault(f"{place}.expiring_stock", f"adds up to {expiring:g}, above initial_stock, {item.initial_stock:g}")
    yield from _exceeds(f"{place}.min_stock", item.min_stock, "max_stock", item.max_stock)
    last_min_stock = item.min_stock[-1] if isinstance(item.min_stock, list) else item.min_stock
    yield from _exceeds(f"{place}.min_stock", last_min_stock, "max_ending_stock", item.max_ending_stock)
    yield from _exceeds(f"{place}.urgent_demand", item.urgent_demand, "demand", item.demand)
    if spec.objective == "cost" and _any(item.urgent_demand):
        yield Fault(f"{place}.urgent_demand", "has no effect when objective is 'cost'; use 'priorities'")
    if item.timing is not None:
        yield from _timing_faults(f"{place}.timing", item.timing, spec.within_period == "instantaneous")
    elif spec.within_period == "instantaneous":
        yield Fault(f"{place}.timing", "is required when within_period is 'instantaneous'")


def _uncertainty_faults(place: str, item: ItemSpec) -> Iterator[Fault]:
    if item.fill_rate is not None and not _any(item.demand) and _any(item.demand_sd):
        yield Fault(f"{place}.fill_rate", "is a share of the demand, which is 0 in every period")
    if _any(item.max_deviation) and (_any(item.demand_sd) or item.fill_rate is not None):
        cause = "cannot go with demand_sd or fill_rate; an item is planned for its worst case or for the average"
        yield Fault(f"{place}.max_deviation", cause)
    yield from _exceeds(f"{place}.max_deviation", item.max_deviation, "demand", item.demand)
    if item.deviation_budget is not None:
        if "max_deviation" not in item.model_fields_set:
            yield Fault(f"{place}.deviation_budget", "needs max_deviation")
        if fractions := [budget for budget in np.atleast_1d(item.deviation_budget) if budget % 1]:
            yield Fault(f"{place}.deviation_budget", f"must be a whole number, not {fractions[0]:g}")


def _timing_faults(place: str, timing: TimingSpec, is_instantaneous: bool) -> Iterator[Fault]:
    later = {"end": timing.end, "latest_start": timing.latest_start, "latest_end": timing.latest_end}
    for field, moment in later.items():
        yield from _exceeds(f"{place}.start", timing.start, field, moment)
        if moment is None:
            continue
        if field != "latest_end":
            yield from _exceeds(f"{place}.{field}", moment, "latest_end", timing.latest_end)
        if is_instantaneous and np.greater(moment, timing.start).any():
            yield Fault(f"{place}.{field}", "must equal start when within_period is 'instantaneous'")


def _form_faults(place: str, item: ItemSpec, spec: InstanceSpec) -> Iterator[Fault]:
    if item.processes is None:
        if len(spec.resources) > 1:
            yield Fault(f"{place}.processes", "is required when there are several resources, to say which are used")
        return
    yield from _repeats(place + ".processes[{}].name", [str(way.name) for way in processes_of(item, spec)])
    for field in SHORT_FORM_FIELDS:
        if field in item.model_fields_set:
            yield Fault(f"{place}.{field.removesuffix('_')}", "cannot stand beside processes; give it in each process")


def _lot_faults(place: str, process: ProcessSpec, lead_time: int, whole_units: bool) -> Iterator[Fault]:
    yield from _repeats(place + ".groups[{}]", process.groups)
    yield from _exceeds(f"{place}.min_campaign", process.min_campaign, "max_campaign", process.max_campaign)
    yield from _exceeds(
        f"{place}.initial_campaign", process.initial_campaign or 0, "max_campaign", process.max_campaign
    )
    if process.firm_lots is None:
        return
    periods = len(process.firm_lots)
    least = np.broadcast_to(process.min_lot, periods)
    most = np.broadcast_to(np.inf if process.max_lot is None else process.max_lot, periods)
    for period, quantity in enumerate(process.firm_lots):
        if not quantity:
            continue
        lot_place = f"{place}.firm_lots[{period}]"
        if quantity < least[period]:
            yield Fault(lot_place, f"{quantity:g} is below min_lot, {least[period]:g}")
        if quantity > most[period]:
            yield Fault(lot_place, f"{quantity:g} is above max_lot, {most[period]:g}")
        multiple = process.lot_multiple or float(whole_units)
        if multiple and abs(math.remainder(quantity, multiple)) > ROUNDING * multiple + 1e-15 * quantity:
            yield Fault(lot_place, f"{quantity:.10g} is not a whole multiple of {multiple:g}")
        if period + lead_time >= periods:
            yield Fault(lot_place, f"with a lead time of {lead_time}, this lot would arrive after the last period")


def _use_faults(
    place: str, process: ProcessSpec, resources: dict[str, ResourceSpec], *, is_short: bool
) -> Iterator[Fault]:
    yield from _unknown(f"{place}.uses", "resource", process.uses, resources)
    used = [resources[name] for name in process.uses if name in resources]
    if sum(resource.carry_over for resource in used) > 1:
        yield Fault(f"{place}.uses", "only one resource of a process can have carry_over; give the others states")
    for resource in used:
        state = process.uses[resource.name].state
        state_place = f"{place}.state" if is_short else f"{place}.uses.{resource.name}.state"
        if state is not None:
            yield from _unknown(state_place, "state", [state], [known.name for known in resource.states])


def _unlimited_lot(place: str, process: ProcessSpec, resources: dict[str, ResourceSpec], which: str) -> Iterator[Fault]:
    """It could be of any size, just to draw its components faster or use them up. No model could bound it."""
    is_limited = np.array(process.max_lot is not None)
    for name, use in process.uses.items():
        if name in resources and (resources[name].overtime_cost is None or resources[name].max_overtime is not None):
            is_limited = is_limited | np.greater(use.unit_time, 0)
    if not is_limited.all():
        yield Fault(f"{place}.max_lot", f"is required for a lot {which}, when no capacity limits it")


def _tied_by_by_products(spec: InstanceSpec) -> set[str]:
    """The items that give a by-product which is also a component, and all that are made from it."""
    parents = defaultdict(list)
    for item in spec.items:
        for component in item.components:
            parents[component].append(item.name)
    tied = {item.name for item in spec.items if item.by_products.keys() & parents.keys()}
    waiting = [name for item in spec.items for name in item.by_products]
    while waiting:
        above = parents.pop(waiting.pop(), [])
        tied.update(above)
        waiting += above
    return tied


def _cycle(spec: InstanceSpec) -> Iterator[Fault]:
    try:
        TopologicalSorter({item.name: item.components for item in spec.items if item.components}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        index = [item.name for item in spec.items].index(cycle[0])
        yield Fault(f"items[{index}].components", "the bill of materials has a cycle: " + " needs ".join(cycle))


def _any(value: PerPeriodValue) -> bool:
    return any(value) if isinstance(value, Sequence) else bool(value)


def _exceeds(place: str, value: PerPeriodValue, field: str, limit: PerPeriodValue | None) -> Iterator[Fault]:
    if limit is None or not _any(value):
        return
    values, limits = np.broadcast_arrays(np.atleast_1d(value), limit)
    for period in np.flatnonzero(values > limits)[:1]:
        when = f" in period {period + 1}" if len(values) > 1 else ""
        yield Fault(place, f"{values[period]:g} is above {field}, {limits[period]:g}{when}")


def _repeats(place: str, names: Iterable[str]) -> Iterator[Fault]:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            yield Fault(place.format(index), f"{name!r} is used twice")
        seen.add(name)


def _unknown(place: str, kind: str, used: Iterable[str], known: Collection[str]) -> Iterator[Fault]:
    for name in used:
        if name not in known:
            # Looking for a near name among thousands, once for each of thousands of faults, would take minutes.
            hint = suggestion(name, known) if len(known) <= 200 else ""
            yield Fault(place, f"there is no {kind} called {name!r}{hint}")


def _named(name: str, faults: Iterable[Fault]) -> Iterator[Fault]:
    return (Fault(place, f"{cause} (in {name!r})") for place, cause in faults)
