"""How a plan differs from an earlier one, over the periods that both cover."""

from dataclasses import dataclass

import numpy as np

from lotcore._base.arrays import sum_by
from lotcore._problem.checker import Ledger
from lotcore._problem.instance.documents import process_keys
from lotcore._solver.replanning.reasons import Pairing, Reasons


@dataclass(frozen=True)
class ItemChange:
    name: str
    before: list[float]
    after: list[float]
    """What is started in each of the shared periods."""
    moved: float
    """The sum of the differences, process by process."""
    reasons: list[str]
    """What has changed that bears on the item. Empty if nothing has."""


@dataclass(frozen=True, repr=False)
class PlanChanges:
    periods: tuple[str, ...]
    """Those that both plans cover. Every figure here is for these alone."""
    costs_before: dict[str, float]
    costs_after: dict[str, float]
    lots_before: int
    lots_kept: int
    """The earlier lots that are still made in their period, by their process, at their size."""
    lots_after: int
    quantity_changed: float
    """The sum of the lots' differences, over the sum of both plans: 0 is the same plan, 1 is nothing in common."""
    items: list[ItemChange]
    """Those that are made differently, the most changed first."""

    def __repr__(self) -> str:
        return f"<PlanChanges: {self.lots_kept} of {self.lots_before} lots kept, {len(self.items)} items changed>"


def changes_between(before: Ledger, after: Ledger) -> PlanChanges | None:
    """None unless the later plan begins within the earlier one."""
    old, new = before.instance, after.instance
    if new.periods[0] not in old.periods:
        return None
    pairing = Pairing(before, after, old.periods.index(new.periods[0]))
    then, now = pairing.then, pairing.now

    # A row for every process and item that either plan has.
    keys = {key: row for row, key in enumerate(dict.fromkeys([*process_keys(new), *process_keys(old)]))}
    names = {name: row for row, name in enumerate(dict.fromkeys([*new.items.names, *old.items.names]))}
    item = np.array([names[key.item] for key in keys])
    lots_before, lots_after = np.zeros((2, len(keys), now.stop))
    lots_before[[keys[key] for key in process_keys(old)]] = before.plan.production[:, then]
    lots_after[: len(new.processes)] = after.plan.production[:, now]
    tolerance = np.zeros(len(names))
    tolerance[: len(new.items)] = new.magnitudes.item.tolerance
    distance = np.abs(lots_after - lots_before)
    distance *= distance > 10 * tolerance[item, None]

    made_before, made_after, moved = (sum_by(item, table, len(names)) for table in (lots_before, lots_after, distance))
    totals, labels = moved.sum(axis=1), list(names)
    reasons = Reasons(pairing, moved[: len(new.items)] > 0)
    items = [
        ItemChange(
            labels[row],
            made_before[row].tolist(),
            made_after[row].tolist(),
            float(totals[row]),
            reasons.of(row) if row < len(new.items) else ["it is no longer in the data"],
        )
        for row in np.argsort(-totals, kind="stable").tolist()
        if totals[row]
    ]
    return PlanChanges(
        periods=new.periods[now],
        costs_before=before.costs_in(then),
        costs_after=after.costs_in(now),
        lots_before=int(np.count_nonzero(lots_before)),
        lots_kept=int(np.count_nonzero((lots_before > 0) & (distance == 0))),
        lots_after=int(np.count_nonzero(lots_after)),
        quantity_changed=float(distance.sum() / ((lots_before + lots_after).sum() or 1)),
        items=items,
    )
