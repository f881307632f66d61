"""How quickly lots come in and demand leaves, and the limits that hold meanwhile."""

from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.instance import Instance
from lotcore._problem.periods import earlier


def period_length(instance: Instance) -> Floats:
    """[resource, period]: all the time that a resource can work."""
    return instance.resources.capacity + instance.resources.max_overtime


def share_of_period(instance: Instance, time: Floats) -> Floats:
    """From [use, period] to [process, period]: the slowest resource sets the pace."""
    length = period_length(instance)[instance.uses.resource]
    share = np.zeros_like(instance.processes.setup_cost)
    np.maximum.at(share, instance.uses.process, np.divide(time, length, out=np.zeros_like(time), where=length > 0))
    return share


def setup_share(instance: Instance) -> Floats:
    return share_of_period(instance, instance.uses.setup_time).clip(max=1)


def is_on_the_clock(instance: Instance) -> Flags:
    """[process, 1]. A lot with a lead time is not: it arrives as its period opens."""
    return instance.items.lead_time[instance.processes.item, None] == 0


def done_by(moment: Floats, start: Floats, end: Floats | float, *, counts_jump: bool) -> Floats:
    """The share of an even flow that has passed. `counts_jump`: whether a flow all at this very moment has."""
    jumped = moment >= start if counts_jump else moment > start
    return np.divide(moment - start, end - start, out=jumped * 1.0, where=end > start).clip(0, 1)


def floors(at_ends: Floats, opening: Floats) -> Floats:
    """Inside a period, the looser of the limits at its two ends holds."""
    return np.minimum(at_ends, earlier(at_ends, opening))


def ceilings(at_ends: Floats, opening: Floats) -> Floats:
    return np.maximum(at_ends, earlier(at_ends, opening))


def low_moments(instance: Instance) -> Iterator[Floats]:
    """Tables [item, period] of the moments at which uniform production can turn a falling stock round."""
    yield instance.timing.end
    share, first = setup_share(instance), instance.items.first_process
    for rank in range(np.diff(first).max()):
        yield share[np.minimum(first[:-1] + rank, first[1:] - 1)]


def joint_low_moments(instance: Instance, stored: Flags) -> Floats:
    """[moment, period]: the same, for the sum of several items."""
    return np.unique(np.concatenate([moments[stored] for moments in low_moments(instance)]), axis=0)


def item_rate(instance: Instance) -> Floats:
    """[item, period]: what an item's processes together make in a whole period. Infinite if one takes no time."""
    with np.errstate(divide="ignore"):
        rate = 1 / share_of_period(instance, instance.uses.unit_time)
    return np.add.reduceat(rate, instance.items.first_process[:-1])


def lot_that_keeps_pace(instance: Instance, amount: Floats) -> Floats:
    """[process, period]: a lot that has brought in `amount` [item, period] by every moment at which it can matter."""
    item_of = instance.processes.item
    if instance.within_period == "worst-case":
        rate = item_rate(instance)
        lot = (amount + np.where(np.isfinite(rate), rate, 0) * (1 - instance.timing.start))[item_of]
    else:
        moments = [table[item_of] for table in low_moments(instance)]
        storages = instance.storages
        for volume in storages.volume[storages.min_volume.any(axis=1)]:
            moments.extend(joint_low_moments(instance, volume > 0))
        start, least_share = setup_share(instance), np.ones_like(amount[item_of])
        for moment in moments:
            share = done_by(moment, start, 1.0, counts_jump=False)
            least_share = np.where(share > 0, np.minimum(share, least_share), least_share)
        lot = amount[item_of] / least_share
    return lot * is_on_the_clock(instance)
