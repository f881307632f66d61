"""What an item with uncertain demand cannot be planned with. A plan for it can still be simulated.

Its cost must follow from its cumulative supply alone. Each of these would make that depend on the order of events.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lotcore._base.arrays import Flags
from lotcore._base.errors import Fault

if TYPE_CHECKING:
    from lotcore._problem.instance import Instance


def conflicting_items(instance: "Instance") -> dict[str, Flags]:
    """[item], by what would stand in the way if its demand were uncertain."""
    items, storages = instance.items, instance.storages
    conflicts: dict[str, ArrayLike] = {
        "lost sales (lost_sale_cost); what is short is delivered late": items.may_lose,
        "being a component; only end items may have it": np.isin(np.arange(len(items)), instance.materials.component),
        "scrap_cost": items.may_scrap,
        "safety_stock, which the plan works out by itself": items.safety_stock.any(axis=1),
        "min_stock": items.min_stock.any(axis=1),
        "shelf_life or expiring_stock": (items.shelf_life < instance.period_count) | items.expiring_stock.any(axis=1),
        "a storage that has a min_volume": storages.volume[storages.min_volume.any(axis=1)].any(axis=0),
        "both open_backlog and min_total_ending_stock": items.may_end_late & (instance.min_total_ending_stock > 0),
        "within_period": instance.within_period is not None,
        "priorities (urgent_demand)": instance.objective == "priorities",
    }
    return {what: np.broadcast_to(applies, len(items)) for what, applies in conflicts.items()}


def conflicts_in(instance: "Instance") -> Iterator[Fault]:
    items = instance.items
    if not items.is_uncertain.any():
        return
    for what, applies in conflicting_items(instance).items():
        for item in np.flatnonzero(items.is_uncertain & applies)[:1].tolist():
            field = "demand_sd" if items.demand_sd[item].any() else "fill_rate"
            field = "max_deviation" if items.is_robust[item] else field
            yield Fault(f"items[{item}].{field}", f"cannot be planned with {what} (in {items.names[item]!r})")
