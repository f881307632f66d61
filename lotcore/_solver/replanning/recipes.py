"""Where two instances differ in how an item is made: its times, changeovers, shared setups and materials."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import ProcessKey, process_keys
from lotcore._problem.instance.tables import NO_STATE

State = tuple[str, str]
"""The names of a resource and of its state."""


class Fact(NamedTuple):
    item: str
    subject: str
    """It follows "its" in a sentence."""
    value: Hashable


def recipe_changes(old: Instance, then: slice, new: Instance, now: slice) -> dict[str, list[str]]:
    """By item's name, what differs. A process or state that only one of them has is no change to the others."""
    processes = set(process_keys(old)) & set(process_keys(new))
    states = set(_states(old)) & set(_states(new))
    before, after = (
        {
            *_times(instance, periods, processes),
            *_changeovers(instance, periods, processes, states),
            *_shared_setups(instance, periods, processes),
            *_materials(instance),
        }
        for instance, periods in ((old, then), (new, now))
    )
    changes = defaultdict(list)
    for item, subject in sorted({(fact.item, fact.subject) for fact in before ^ after}):
        changes[item].append(subject)
    return changes


def _states(instance: Instance) -> list[State]:
    states = instance.states
    return [(instance.resources.names[row], name) for row, name in zip(states.resource, states.names, strict=True)]


def _uses(instance: Instance, processes: set[ProcessKey]) -> Iterator[tuple[int, ProcessKey, str]]:
    keys, uses = process_keys(instance), instance.uses
    for use, (process, resource) in enumerate(zip(uses.process.tolist(), uses.resource.tolist(), strict=True)):
        if keys[process] in processes:
            yield use, keys[process], instance.resources.names[resource]


def _times(instance: Instance, periods: slice, processes: set[ProcessKey]) -> Iterator[Fact]:
    for use, key, resource in _uses(instance, processes):
        for name, table in (("unit time", instance.uses.unit_time), ("setup time", instance.uses.setup_time)):
            if (times := table[use, periods]).any():
                yield Fact(key.item, f"{name} on {resource}", (key, times.tobytes()))


def _changeovers(instance: Instance, periods: slice, processes: set[ProcessKey], shared: set[State]) -> Iterator[Fact]:
    names, states, pairs = _states(instance), instance.states, instance.changeovers
    listed = defaultdict[int, set[Hashable]](set)
    for row, (source, target) in enumerate(zip(pairs.source.tolist(), pairs.target.tolist(), strict=True)):
        if names[source] in shared and names[target] in shared:
            # As bytes, so that a figure that is not given equals itself.
            pair = names[source], names[target], pairs.setup_time[row].tobytes(), pairs.setup_cost[row].tobytes()
            listed[source].add(pair)
            listed[target].add(pair)
    matrices = {state: frozenset(own) for state, own in listed.items()}
    for use, key, resource in _uses(instance, processes):
        if (state := int(instance.uses.state[use])) != NO_STATE:
            usual = states.setup_time[state, periods].tobytes(), states.setup_cost[state, periods].tobytes()
            yield Fact(key.item, f"changeovers on {resource}", (key, usual, matrices.get(state)))


def _shared_setups(instance: Instance, periods: slice, processes: set[ProcessKey]) -> Iterator[Fact]:
    keys, groups = process_keys(instance), instance.groups
    times = defaultdict[int, set[Hashable]](set)
    for group, resource, time in zip(groups.use_group.tolist(), groups.use_resource, groups.use_time, strict=True):
        times[group].add((instance.resources.names[resource], time[periods].tobytes()))
    for process, group in zip(groups.member_process.tolist(), groups.member_group.tolist(), strict=True):
        if (key := keys[process]) in processes:
            figures = groups.setup_cost[group, periods].tobytes(), frozenset(times[group])
            yield Fact(key.item, f"shared setup for {groups.names[group]}", (key, figures))


def _materials(instance: Instance) -> Iterator[Fact]:
    names = instance.items.names
    for lines, of_parent, of_other in (
        (instance.materials, "bill of materials", "use in"),
        (instance.by_products, "by-products", "yield as a by-product of"),
    ):
        for parent, other, quantity in zip(lines.parent, lines.component, lines.quantity.tolist(), strict=True):
            yield Fact(names[parent], of_parent, (names[other], quantity))
            yield Fact(names[other], f"{of_other} {names[parent]}", quantity)
