"""The relaxation of fill rates that cannot be reached."""

import numpy as np

from lotcore._problem.checker import Ledger
from lotcore._problem.checker.expectations import fill_rates
from lotcore._problem.instance import Instance
from lotcore._problem.instance.uncertainty import allowed_shortage
from lotcore._solver.diagnosis.relaxations.base import Elastic, Remedy, changed
from lotcore._solver.diagnosis.wording import item_names, listed

# The price of a shortage need not outweigh the costs as far as other penalties: it would buy safety stock without end.
SOFTENING = 0.01


class FillRates(Elastic):
    """The target gives way to a high price on the expected backlog."""

    def relaxed(self, instance: Instance) -> Instance:
        items, price = instance.items, SOFTENING * self.penalty * self.where[:, None]
        return changed(
            instance, "items", fill_rate=items.fill_rate * ~self.where, backlog_cost=items.backlog_cost + price
        )

    def remedy(self, instance: Instance, ledger: Ledger) -> Remedy | None:
        items, shortage = instance.items, ledger.expected.shortage
        is_missed = shortage.sum(axis=1) > allowed_shortage(items) + ledger.instance.magnitudes.item.tolerance
        if not is_missed.any():
            return None
        reached, names = np.floor(1000 * fill_rates(items, shortage)) / 1000, item_names(instance)
        steps = [f"{names[item]} to {reached[item]:.1%}" for item in np.flatnonzero(is_missed).tolist()]
        lowered = changed(instance, "items", fill_rate=np.where(is_missed, reached, items.fill_rate))
        return Remedy(f"lower the fill_rate of {listed(steps)}", lowered)
