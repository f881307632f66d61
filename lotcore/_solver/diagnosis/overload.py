"""Proofs that a resource, or a pool of alternative ones, has too little time for what must be made."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from lotcore._base.arrays import Flags, Floats, Indices, sum_by
from lotcore._problem.instance import Instance
from lotcore._problem.instance.tables import NO_STATE
from lotcore._solver.diagnosis.totals import Totals, earliest, excess_over
from lotcore._solver.diagnosis.wording import amount, item_names, listed, named, period_name

MOST_POOLS_TRIED = 6
# In tolerances: less than this may be rounding, which needs no setup.
SURELY_MADE = 20


def overloaded_by_firm_lots(totals: Totals) -> str | None:
    instance, uses, resources = totals.instance, totals.instance.uses, totals.instance.resources
    if not totals.firm_lots.any():
        return None
    lots = totals.firm_lots[uses.process]
    load = sum_by(uses.resource, lots * uses.unit_time + (lots > 0) * uses.setup_time, len(resources))
    excess = excess_over(load, resources.capacity + resources.max_overtime, instance.magnitudes.resource.tolerance)
    if (first := earliest(excess)) is None:
        return None
    name, label = resources.names[first.row], period_name(instance.periods, first.period)
    return f"{name} is {amount(first.size, 'hour')} short in {label}, for its firm lots alone"


def overloaded(totals: Totals) -> str | None:
    return next(filter(None, (_overloaded_pool(totals, pool_of) for pool_of in _poolings(totals.instance))), None)


def _poolings(instance: Instance) -> Iterator[Indices]:
    """[resource]: its pool. First each is alone; then those between which items can choose go together."""
    alone = np.arange(len(instance.resources))
    yield alone
    item = instance.processes.item[instance.uses.process]
    pairs, ways = np.unique(item * len(alone) + instance.uses.resource, return_counts=True)
    item, resource = np.divmod(pairs, len(alone))
    is_optional = ways < np.diff(instance.items.first_process)[item]
    by_item = np.split(resource[is_optional], np.flatnonzero(np.diff(item[is_optional])) + 1)
    choices = Counter(tuple(choice.tolist()) for choice in by_item if len(choice) > 1)
    for choice, _ in choices.most_common(MOST_POOLS_TRIED):
        yield np.where(np.isin(alone, choice), choice[0], alone)
    if len(choices) > 1:
        linked = alone.copy()
        for choice in choices:
            linked[np.isin(linked, linked[list(choice)])] = linked[choice[0]]
        yield linked


def _overloaded_pool(totals: Totals, pool_of: Indices) -> str | None:
    instance, resources, required = totals.instance, totals.instance.resources, totals.required
    is_made = required.started > SURELY_MADE * required.tolerance[:, None]
    item, pool, unit_time, setup_time = _least_times(instance, pool_of)
    loads = required.started[item] * unit_time + is_made[item] * setup_time
    load = sum_by(pool, loads, len(resources)) + sum_by(pool_of, _shared_setups(instance, is_made), len(resources))
    available = sum_by(pool_of, resources.capacity + resources.max_overtime, len(resources)).cumsum(axis=1)
    tolerance = sum_by(pool_of, instance.magnitudes.resource.tolerance, len(resources))
    tolerance += sum_by(pool, unit_time[:, 0] * required.tolerance[item], len(resources))
    excess = excess_over(load, available, tolerance)
    if (first := earliest(excess)) is None:
        return None

    row, members = first.row, pool_of == first.row
    verb = "is" if members.sum() == 1 else "together are"
    period = int(excess[row].argmax())
    # Over several periods a plan may need more setups than the one that is certain, and so a larger remedy.
    may_need_more = period > 0 and (is_made[item] * setup_time)[pool == row, period].any()
    reason = f"{named(resources.names, members)} {verb} {'at least ' if may_need_more else ''}"
    reason += f"{amount(excess[row, period], 'hour')} short by {period_name(instance.periods, period)}"
    if available[row, period]:
        reason += f", with a load of {_share(load[row, period] / available[row, period])}"
    if may_need_more:
        reason += " if each item is set up only once"
    if first.period < period:
        reason += f", and first short in {period_name(instance.periods, first.period)}"
    for_parents = loads[:, period] * (pool == row) * (required.taken[item, period] > 0)
    if for_parents.any():
        names, largest_first = item_names(instance), np.argsort(-for_parents, kind="stable")
        components = listed([names[each] for each in item[largest_first[: np.count_nonzero(for_parents)]]])
        reason += f", counting what other items take of {components}"
    return reason


def _least_times(instance: Instance, pool_of: Indices) -> tuple[Indices, Indices, Floats, Floats]:
    """Each item and pool that none of the item's processes avoids, with the least unit and setup time so far."""
    uses, count = instance.uses, len(pool_of)
    ways, way_of = np.unique(uses.process * count + pool_of[uses.resource], return_inverse=True)
    pairs, pair_of, way_count = np.unique(
        instance.processes.item[ways // count] * count + ways % count, return_inverse=True, return_counts=True
    )
    item, pool = np.divmod(pairs, count)
    is_unavoidable = way_count == np.diff(instance.items.first_process)[item]

    def least(time: Floats) -> Floats:
        # Most times are the same in every period, and one column is much quicker.
        time = time[:, :1] if (time == time[:, :1]).all() else time
        by_pair = np.full((len(pairs), time.shape[1]), np.inf)
        np.minimum.at(by_pair, pair_of, sum_by(way_of, time, len(ways)))
        return np.minimum.accumulate(by_pair[is_unavoidable], axis=1)

    return item[is_unavoidable], pool[is_unavoidable], least(uses.unit_time), least(uses.setup_time)


def _shared_setups(instance: Instance, is_made: Flags) -> Floats:
    """[resource, period]: one setup of each group, and one changeover to each state, that cannot be done without."""
    uses, groups, states, pairs = instance.uses, instance.groups, instance.states, instance.changeovers
    runs = (is_made & (np.diff(instance.items.first_process) == 1)[:, None])[instance.processes.item]
    is_set_up = sum_by(groups.member_group, runs[groups.member_process], len(groups)) > 0
    group_time = is_set_up[groups.use_group] * np.minimum.accumulate(groups.use_time, axis=1)
    needy = uses.state != NO_STATE
    is_entered = (sum_by(uses.state[needy], runs[uses.process[needy]], len(states)) > 0) & ~states.is_initial[:, None]
    quickest = np.full(len(states), np.inf)
    np.fmin.at(quickest, pairs.target, pairs.setup_time)
    state_time = is_entered * np.minimum.accumulate(states.setup_time, axis=1).clip(max=quickest[:, None])
    count = len(instance.resources)
    return sum_by(groups.use_resource, group_time, count) + sum_by(states.resource, state_time, count)


def _share(load: float) -> str:
    return f"{load:.0%}" if load >= 1.01 else "just over 100%"
