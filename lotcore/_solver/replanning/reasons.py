"""What has changed in the data that bears on an item's lots. These are facts beside the change, not proofs of cause."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._base.figures import number, span
from lotcore._problem.checker import Ledger
from lotcore._problem.instance.columns import columns_of
from lotcore._problem.instance.documents import process_keys
from lotcore._problem.instance.schema import LARGEST_NUMBER
from lotcore._solver.diagnosis.wording import listed
from lotcore._solver.replanning.recipes import recipe_changes

FULL = 0.99
MOST_PERIODS_NAMED = 3
# These have reasons of their own, or follow from the earlier plan.
TOLD_APART = {
    *("demand", "initial_stock", "initial_backlog", "receipts", "expiring_stock"),
    *("firm_lot", "earlier_lot", "move_cost", "initial_run", "initial_campaign"),
}


@dataclass(frozen=True)
class Pairing:
    before: Ledger
    after: Ledger
    offset: int
    """The earlier plan's periods before the later one begins."""

    @property
    def now(self) -> slice:
        """The shared periods, in the later plan."""
        return slice(0, min(self.before.instance.period_count - self.offset, self.after.instance.period_count))

    @property
    def then(self) -> slice:
        return slice(self.offset, self.offset + self.now.stop)


class Reasons:
    def __init__(self, pairing: Pairing, is_moved: Flags) -> None:
        """`is_moved` is [item, shared period]."""
        self._before, self._after, self._offset = pairing.before, pairing.after, pairing.offset
        self._old, self._new = pairing.before.instance, pairing.after.instance
        self._then, self._now, self._is_moved = pairing.then, pairing.now, is_moved
        self._old_items = {name: row for row, name in enumerate(self._old.items.names)}
        self._old_processes = {key: row for row, key in enumerate(process_keys(self._old))}
        self._keys = process_keys(self._new)
        self._recipes = recipe_changes(self._old, self._then, self._new, self._now)
        self._own = {row: list(self._in_own_data(row)) for row in np.flatnonzero(is_moved.any(axis=1)).tolist()}

    def of(self, item: int) -> list[str]:
        direct = [*self._own[item], *self._in_resources(item), *self._in_parents(item)]
        return direct or [*self._in_horizon(item), *self._in_neighbours(item), *self._in_sales(item)]

    def _in_own_data(self, item: int) -> Iterator[str]:
        items, before = self._new.items, self._before
        if (row := self._old_items.get(items.names[item])) is None:
            yield "it is new"
            return
        tolerance, last = 10 * self._new.magnitudes.item.tolerance[item], self._offset - 1
        if steps := self._steps(items.demand[item, self._now] - self._old.items.demand[row, self._then], tolerance):
            yield f"its demand is {steps}"
        for name, now, planned in (
            ("stock", items.initial_stock, before.stock[:, last] if self._offset else self._old.items.initial_stock),
            (
                "backlog",
                items.initial_backlog,
                before.plan.backlog[:, last] if self._offset else self._old.items.initial_backlog,
            ),
        ):
            if abs(now[item] - planned[row]) > tolerance:
                yield f"its opening {name} is {number(now[item])}, not {number(max(planned[row], 0))}"
        if steps := self._steps(items.receipts[item, self._now] - self._on_their_way[row, self._then], tolerance):
            yield f"its receipts are {steps}"
        fields, firm = self._other_fields("items", item, row), np.zeros(self._now.stop, bool)
        for process in range(*items.first_process[item : item + 2]):
            if (old := self._old_processes.get(self._keys[process])) is None:
                yield f"it has a new process, {self._new.processes.names[process]}"
                continue
            fields += self._other_fields("processes", process, old)
            lots = self._new.processes.firm_lot[process, self._now]
            firm |= np.abs(lots - before.plan.production[old, self._then]) > tolerance
        if firm.any():
            yield f"its lot is fixed or forbidden in {listed(self._labels(firm))}"
        if fields := fields + self._recipes.get(items.names[item], []):
            yield f"its {listed(list(dict.fromkeys(fields)))} changed"

    def _other_fields(self, table: str, row: int, old_row: int) -> list[str]:
        return [
            name.replace("_", " ") for name, (now, then) in self._columns[table] if _differ(now[row], then[old_row])
        ]

    @cached_property
    def _columns(self) -> dict[str, list[tuple[str, tuple[Any, Any]]]]:
        """By table, each column in the later and the earlier data, over the shared periods."""
        found = defaultdict(list)
        for table in ("items", "processes"):
            new, old = getattr(self._new, table), getattr(self._old, table)
            for name, column in columns_of(type(new)).items():
                now, then = getattr(new, name), getattr(old, name)
                if name not in TOLD_APART:
                    pair = (now[:, self._now], then[:, self._then]) if column.is_by_period else (now, then)
                    found[table].append((name, pair))
        return found

    @cached_property
    def _on_their_way(self) -> Floats:
        """[earlier item, earlier period]: the receipts, with the lots that were started in past periods."""
        plan = self._before.plan
        is_past = np.arange(self._old.period_count) < self._offset
        return Ledger(self._old, replace(plan, production=plan.production * is_past)).arrived

    def _in_resources(self, item: int) -> Iterator[str]:
        return (self._capacity_changes[row] for row in self._resources[item] if row in self._capacity_changes)

    @cached_property
    def _capacity_changes(self) -> dict[int, str]:
        new, old, changes = self._new.resources, self._old.resources, {}
        old_rows = {name: row for row, name in enumerate(old.names)}
        for row, name in enumerate(new.names):
            if name in old_rows:
                now, then = new.capacity[row, self._now], old.capacity[old_rows[name], self._then]
                if (is_switched := (now < LARGEST_NUMBER) != (then < LARGEST_NUMBER)).any():
                    changes[row] = f"a limit on {name} was set or lifted in {listed(self._labels(is_switched))}"
                elif steps := self._steps(now - then, self._new.magnitudes.resource.tolerance[row]):
                    changes[row] = f"the capacity of {name} is {steps}"
        return changes

    @cached_property
    def _resources(self) -> dict[int, dict[int, None]]:
        """By item, those that it can use."""
        uses, found = self._new.uses, defaultdict[int, dict[int, None]](dict)
        for item, resource in zip(self._new.processes.item[uses.process].tolist(), uses.resource.tolist(), strict=True):
            found[item][resource] = None
        return found

    def _in_parents(self, item: int) -> Iterator[str]:
        materials = self._new.materials
        parents = [parent for parent in materials.parent[materials.component == item].tolist() if parent in self._own]
        if parents:
            yield f"it goes into {listed([self._new.items.names[parent] for parent in parents])}, whose lots changed"

    def _in_horizon(self, item: int) -> Iterator[str]:
        beyond = self._after.drawn[item, self._now.stop :].sum()
        if beyond > self._new.magnitudes.item.tolerance[item]:
            yield f"the plan now reaches {span(self._new.periods[-1:])}, which calls for {number(beyond)} more"

    def _in_sales(self, item: int) -> Iterator[str]:
        row = self._old_items[self._new.items.names[item]]
        saved = self._before.plan.lost[row, self._then].sum() - self._after.plan.lost[item, self._now].sum()
        if saved > 10 * self._new.magnitudes.item.tolerance[item]:
            yield f"the new lots lose {number(saved)} less of its sales"

    def _in_neighbours(self, item: int) -> Iterator[str]:
        for resource in self._resources[item]:
            is_tight = self._is_full[resource] & self._is_moved[item]
            if is_tight.any() and (others := self._causes_on[resource]):
                name, when = self._new.resources.names[resource], listed(self._labels(is_tight))
                yield f"{name} is full in {when}, and it shares that with {listed(others)}, whose data changed"
                return

    @cached_property
    def _is_full(self) -> Flags:
        return (self._after.setup_time + self._after.run_time >= FULL * self._new.resources.capacity)[:, self._now]

    @cached_property
    def _causes_on(self) -> dict[int, list[str]]:
        """By resource, the items on it whose lots and own data have both changed."""
        found = defaultdict(list)
        for item, reasons in self._own.items():
            for resource in self._resources[item] if reasons else ():
                found[resource].append(self._new.items.names[item])
        return found

    def _steps(self, change: Floats, tolerance: float) -> str:
        """Such as "up by 20 in W3 and down by 5 in W4". Empty for no change."""
        is_changed = np.abs(change) > tolerance
        labels, sizes = self._labels(is_changed), change[is_changed].tolist()
        if len(labels) > MOST_PERIODS_NAMED:
            total = f"{_direction(sum(sizes))} in all" if abs(sum(sizes)) > tolerance else "the same in all"
            return f"different in {len(labels)} periods from {labels[0]} on, {total}"
        return listed([f"{_direction(size)} in {label}" for size, label in zip(sizes, labels, strict=True)] or [""])

    def _labels(self, is_meant: Flags) -> list[str]:
        return [span([self._new.periods[period]]) for period in np.flatnonzero(is_meant)]


def _direction(change: float) -> str:
    return f"{'up' if change > 0 else 'down'} by {number(abs(change))}"


def _differ(now: Floats, then: Floats) -> bool:
    return bool(np.any(now != then))
