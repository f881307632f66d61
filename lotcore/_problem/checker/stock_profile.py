"""The stock profile inside a period, which runs from moment 0 to moment 1."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats, Indices, sum_by
from lotcore._problem.checker.ledger import Ledger
from lotcore._problem.instance import Instance


class Flow(NamedTuple):
    """Quantities that pass evenly from `start` to `end`, or at once if those are equal."""

    quantity: Floats
    start: Floats
    end: Floats

    def passed_by(self, moment: Floats, *, inclusive: bool) -> Floats:
        share = 1.0 * (moment >= self.start if inclusive else moment > self.start)
        np.divide(moment - self.start, self.end - self.start, out=share, where=self.end > self.start)
        return self.quantity * share.clip(0, 1)


@dataclass(frozen=True, eq=False)
class StockProfile:
    """Where goods come and go at the same moment, the side that is nearer to breaking the limit comes first."""

    opening: Floats  # [item, period]
    lot_item: Indices  # [lot], ascending, and with every item
    lots: Flow  # [lot, period]
    leaving: Flow  # [item, period]
    is_low: bool

    def level(self, moment: Floats) -> Floats:
        moment = np.broadcast_to(moment, self.opening.shape)
        made = self.lots.passed_by(moment[self.lot_item], inclusive=not self.is_low)
        gone = self.leaving.passed_by(moment, inclusive=self.is_low)
        return self.opening + sum_by(self.lot_item, made, len(self.opening)) - gone

    def turning_points(self) -> Floats:
        """[point, item, period]"""
        first = np.searchsorted(self.lot_item, np.arange(len(self.opening) + 1))
        ranks = [np.minimum(first[:-1] + rank, first[1:] - 1) for rank in range(np.diff(first).max())]
        own = [moments[lot] for lot in ranks for moments in (self.lots.start, self.lots.end)]
        return np.array([self.leaving.start, self.leaving.end, *own])

    def extreme(self) -> Floats:
        """[item, period]: the lowest stock, or the highest."""
        return self._worst([self.level(moment) for moment in self.turning_points()])

    def extreme_volume(self, volume: Floats) -> Floats:
        """[period]"""
        moments = self.turning_points()[:, volume > 0].reshape(-1, self.opening.shape[1])
        moments = np.unique(np.vstack([moments, np.ones(self.opening.shape[1])]), axis=0)
        return self._worst([volume @ self.level(moment) for moment in moments])

    def _worst(self, levels: list[Floats]) -> Floats:
        return np.min(levels, axis=0) if self.is_low else np.max(levels, axis=0)


def timed_lots(ledger: Ledger) -> Floats:
    """What lots bring in during their own period. By-products, and lots with a lead time, arrive as a period opens."""
    instance = ledger.instance
    good_share = instance.processes.good_share * (instance.items.lead_time[instance.processes.item] == 0)
    return ledger.plan.production * good_share[:, None]


def opening_stock(ledger: Ledger) -> Floats:
    """The stock at moment 0, with what arrives then."""
    made = sum_by(ledger.instance.processes.item, timed_lots(ledger), len(ledger.stock))
    return ledger.stock + ledger.plan.scrap + ledger.drawn - made


def profiles_of(ledger: Ledger, start: Floats, end: Floats) -> tuple[StockProfile, StockProfile]:
    """For lots made from `start` to `end`: the low profile, with demand at its earliest, and the high one."""
    timing, opening, lots = ledger.instance.timing, opening_stock(ledger), Flow(timed_lots(ledger), start, end)
    item = ledger.instance.processes.item
    return (
        StockProfile(opening, item, lots, Flow(ledger.drawn, timing.start, timing.end), is_low=True),
        StockProfile(opening, item, lots, Flow(ledger.drawn, timing.latest_start, timing.latest_end), is_low=False),
    )


def working_time(instance: Instance) -> Floats:
    """[resource, period]: the time that stands for a whole period."""
    return instance.resources.capacity + instance.resources.max_overtime


def pace(instance: Instance) -> tuple[Floats, Floats]:
    """[process, period]: the share of the period that a setup takes, and a good unit, on the slowest resource."""
    uses = instance.uses
    length = working_time(instance)[uses.resource]
    shares = np.zeros((2, *instance.processes.setup_cost.shape))
    for share, time in zip(shares, (uses.setup_time, uses.unit_time), strict=True):
        np.maximum.at(share, uses.process, time / np.where(length > 0, length, np.inf))
    return shares[0].clip(max=1), shares[1] / instance.processes.good_share[:, None]


def limits_inside(least: Floats, most: Floats, opening: Floats) -> tuple[Floats, Floats]:
    """The looser of the limits at a period's two ends. The opening stock stands in before the first period."""
    before_least, before_most = (np.column_stack([opening, limit[:, :-1]]) for limit in (least, most))
    return np.minimum(least, before_least), np.maximum(most, before_most)
