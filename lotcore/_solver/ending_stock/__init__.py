"""How much stock a plan should end with, so that the periods after its horizon can be served too."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._base.errors import Fault, InputError
from lotcore._base.records import Record
from lotcore._problem.instance import Instance
from lotcore._solver.ending_stock.averages import base_stock, cyclical_model
from lotcore._solver.ending_stock.cycles import ClosedForm, best_cycles, closed_form_cycles

Form = Literal["general", ClosedForm]


class _Choices(Record):
    form: Form


@dataclass(frozen=True)
class ItemLevel:
    name: str
    demand: float
    """In an average period: with what its parents take, and less what comes as a by-product."""
    cycle: float
    """The periods from one lot to the next."""
    mean_stock: float
    peak_stock: float


@dataclass(frozen=True)
class EndingStock:
    """A floor on the total ending stock and a ceiling on each item's, which keeps the total from being one item."""

    total: float
    """The floor: `cyclical_total`, unless it was fitted."""
    cyclical_total: float
    """The sum of the items' mean stock."""
    items: tuple[ItemLevel, ...]
    prices: dict[str, float]
    """What a unit of each resource's time is worth. Above zero, it is the capacity that makes the cycles so long."""

    def apply(self, instance: Instance, shortfall_cost: float | None = None) -> Instance:
        """The instance with these levels. With a cost for each unit short, the floor is soft.

        Limits of the instance's own stay if they are stricter.
        """
        document = instance.to_dict()
        for item, ceiling in zip(document["items"], self._ceilings(instance).tolist(), strict=True):
            item["max_ending_stock"] = ceiling if math.isfinite(ceiling) else None
        if instance.min_total_ending_stock and instance.ending_shortfall_cost is None and shortfall_cost is not None:
            raise InputError(Fault("min_total_ending_stock", "is a hard floor, which a soft one would undo"))
        document["min_total_ending_stock"] = max(self.total, instance.min_total_ending_stock)
        if shortfall_cost is not None:
            document["ending_shortfall_cost"] = shortfall_cost
        return Instance.from_dict(document)

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "items": [asdict(item) for item in self.items]}

    def _ceilings(self, instance: Instance) -> Floats:
        """The peaks, raised where the item cannot help ending with more."""
        items, processes = instance.items, instance.processes
        if tuple(level.name for level in self.items) != items.names:
            raise InputError(Fault("items", "these are not the items that the levels were worked out for"))
        firm, least_lot = np.zeros((2, len(items)))
        np.add.at(firm, processes.item, processes.good_share * np.nansum(processes.firm_lot, axis=1))
        least = np.maximum.reduce([processes.min_lot.max(axis=1), processes.min_run, processes.min_campaign])
        np.maximum.at(least_lot, processes.item, processes.good_share * (least + processes.lot_multiple))
        inflow = items.receipts - items.due
        # Stock that is there anyway, or that a minimum calls for, and that later demand does not take.
        after = inflow.sum(axis=1, keepdims=True) - inflow.cumsum(axis=1)
        left = np.maximum(items.initial_stock + inflow.sum(axis=1), (items.min_stock + after).max(axis=1))
        peaks = np.array([level.peak_stock for level in self.items])
        # A ceiling on one of two things that are made together would ration the other.
        peaks[instance.by_products.parent] = peaks[instance.by_products.component] = np.inf
        return np.minimum(np.maximum(peaks, left + firm + least_lot), items.max_ending_stock)


def ending_stock_levels(instance: Instance, *, form: Form = "general", fit: bool = False) -> EndingStock:
    """The levels that the cyclical model of Charles et al. (2021) recommends. `apply` puts them into the instance.

    `form` is `general`, for each item's own data, or a closed form for one resource: `averages`, `own-demand` or
    `own-setups`. With `fit`, the total is lowered to what the opening stock and the capacity can reach.
    """
    form = _Choices.parse({"form": form}).form
    model, prices = cyclical_model(instance), {}
    if form == "general":
        cycles, multipliers = best_cycles(model)
        prices = dict(zip(instance.resources.names, multipliers.round(6).tolist(), strict=True))
    elif len(instance.resources) > 1 or (model.free_time[0] <= 0 and model.setup_time.any()):
        raise InputError(Fault("form", "a closed form needs one resource that copes without overtime; use general"))
    else:
        model = model.simplified(form)
        cycles = closed_form_cycles(model)
    base, peak = base_stock(instance), model.peak_stock(cycles)
    most = instance.items.stock_ceiling[:, -1]
    table = np.array([model.demand, cycles, (base + peak / 2).clip(max=most), (base + peak).clip(max=most)]).round(2)
    items = tuple(ItemLevel(name, *row) for name, row in zip(instance.items.names, table.T.tolist(), strict=True))
    total = round(float(table[2].sum()), 2)
    levels = EndingStock(total, total, items, prices)
    if not fit:
        return levels
    from lotcore._solver.ending_stock.fit import reachable_total  # it loads the solver, which the rest does without

    return replace(levels, total=reachable_total(levels.apply(instance), total))
