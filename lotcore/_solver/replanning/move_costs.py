"""Ties the next plan's lots to the earlier plan's, by a cost on moving them."""

from typing import Literal

import numpy as np

from lotcore._base.arrays import Floats, sum_by
from lotcore._base.errors import Fault, InputError
from lotcore._problem.checker import Ledger
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import Document, process_keys, process_records
from lotcore._problem.instance.schema import LARGEST_NUMBER
from lotcore._solver.replanning.calendar import Overlap


def tied_to(instance: Instance, earlier: Ledger, move_cost: float | Literal["recommended"]) -> Instance:
    """The instance with a cost on leaving a plan for the same periods."""
    document = instance.to_dict()
    set_move_costs(document, instance, earlier, Overlap(0, 0, instance.period_count, instance.periods), move_cost)
    return Instance.from_dict(document)


def set_move_costs(
    document: Document,
    source: Instance,
    earlier: Ledger,
    overlap: Overlap,
    move_cost: float | Literal["recommended"] | None,
) -> None:
    """Without a `move_cost`, each process keeps the one that the data gives it."""
    old = earlier.instance
    if move_cost == "recommended":
        costs = dict(zip(old.items.names, recommended_move_costs(earlier).tolist(), strict=True))
    elif move_cost is None:
        costs = {}
    elif isinstance(move_cost, int | float) and not isinstance(move_cost, bool) and 0 <= move_cost <= LARGEST_NUMBER:
        costs = dict.fromkeys(source.items.names, move_cost)
    else:
        raise InputError(Fault("move_cost", f"must be a cost of 0 or more, or recommended, not {move_cost!r}"))
    rows = {key: row for row, key in enumerate(process_keys(old))}
    item_rows = {name: row for row, name in enumerate(old.items.names)}
    for key, record in zip(process_keys(source), process_records(document), strict=True):
        record.pop("earlier_lots", None)
        if costs.get(key.item):
            record["move_cost"] = costs[key.item]
        elif key.item in costs:
            record.pop("move_cost", None)
        if key.item not in item_rows or not np.any(record.get("move_cost", 0)):
            continue
        # The earlier plan had no say in lots that would have arrived after its end.
        reach = min(overlap.shared, max(old.period_count - old.items.lead_time[item_rows[key.item]] - overlap.past, 0))
        lots = earlier.plan.production[rows[key], overlap.earlier] if key in rows else np.zeros(overlap.shared)
        record["earlier_lots"] = [*lots[:reach].clip(min=0).tolist(), *[None] * (len(overlap.labels) - reach)]


def recommended_move_costs(earlier: Ledger) -> Floats:
    """[item]: moving a usual lot, out of one period and into another, costs what its setup does. It is never less
    than holding the lot for two periods."""
    instance, plan = earlier.instance, earlier.plan
    items, processes, uses, groups = instance.items, instance.processes, instance.uses, instance.groups
    lots = (plan.production > 0).sum(axis=1)
    has_state = uses.state >= 0
    paid = (processes.setup_cost * plan.setup).sum(axis=1)
    for process, owner, cost in (
        (uses.process[has_state], uses.state[has_state], earlier.changeover_cost.sum(axis=1)),
        (groups.member_process, groups.member_group, (groups.setup_cost * earlier.group_setup).sum(axis=1)),
    ):
        # A shared setup is split among the lots that use it.
        users = sum_by(owner, lots[process], len(cost)).clip(min=1)
        paid += sum_by(process, (cost / users)[owner] * lots[process], len(processes))
    made = earlier.made.sum(axis=1)
    per_unit = sum_by(processes.item, paid, len(items)) / np.where(made > 0, made, np.inf)
    costs = np.maximum(per_unit / 2, items.holding_cost.mean(axis=1)).clip(max=LARGEST_NUMBER)
    return np.array([float(f"{cost:.3g}") for cost in costs])
