"""The pricing problem under setup carry-over: a dynamic program over the lot that serves and the state that is carried.

In each period an item may open in its state, change over to it, and carry it on: a *step*. To carry on a state without
a changeover keeps every other item off the line, so that step takes the whole period, whatever it makes. That one lot
fits in the period is left out, which keeps the bound valid.
"""

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.branching.tables import NEVER, OFF, ON, STEPS

# The bits of a step.
CARRIES_ON, CHANGES_OVER, OPENS = 1, 2, 4
KEEPS = OPENS | CARRIES_ON
NO_SOURCE = 0


@inlined
def has_carry_over(tree: Records) -> bool:
    return tree.shares.shape[1] > tree.lots.shape[1]


@inlined
def _source_of(period: int, step: int) -> int:
    """A period's lot has two rates, as time in a period that is kept has no price."""
    return 1 + 2 * period + (step == KEEPS)


@inlined
def _onward(tree: Records, item: int, period: int, carries_on: int, source: int) -> float:
    """From the period's requirement on."""
    rate = min(tree.source_rates[source], tree.stages[period].unmade_rate)
    return tree.requirements[item, period].time * rate + tree.costs_to_go[period + 1, carries_on, source]


@inlined
def _with_lot(tree: Records, item: int, period: int, step: int) -> float:
    return _onward(tree, item, period, step & CARRIES_ON, _source_of(period, step)) if step > CARRIES_ON else NEVER


@subroutine
def _price_steps(tree: Records, level: int, item: int) -> None:
    periods, prices = tree.lots.shape[1], tree.period_prices
    closed, forced = tree.fixed[level, OFF, item], tree.fixed[level, ON, item]
    for index in range(tree.requirements.shape[1]):
        requirement = tree.requirements[item, index]
        unfilled_rate = requirement.unfilled_rate + prices[periods] * requirement.ending_weight
        tree.stages[index].unmade_rate = min(requirement.lost_rate, unfilled_rate)
    tree.source_rates[NO_SOURCE] = NEVER
    for period in range(periods):
        lot, price, own_bits = tree.lots[item, period], prices[period], 1 << period | 1 << periods + period
        tree.source_rates[_source_of(period, CHANGES_OVER)] = lot.rate + price
        tree.source_rates[_source_of(period, KEEPS)] = lot.rate
        for step in range(STEPS):
            opens, changes_over = step >> 2, step >> 1 & 1
            bits = changes_over << period | opens << periods + period
            cost = changes_over * (lot.setup_cost + price * lot.setup_time) + opens * prices[periods + 1 + period]
            is_possible = step != CARRIES_ON and opens <= lot.may_open
            is_possible &= (bits & closed | ~bits & forced & own_bits) == 0
            tree.step_costs[period, step] = cost + (step == KEEPS) * price * lot.whole_period if is_possible else NEVER


@subroutine
def cheapest_carried_plan(tree: Records, level: int, item: int) -> float:
    """Returns its priced cost, and leaves the costs to go."""
    periods, costs, steps = tree.lots.shape[1], tree.costs_to_go, tree.step_costs
    _price_steps(tree, level, item)
    for source in range(2 * periods + 1):
        ending = 0.0
        for index in range(periods, tree.requirements.shape[1]):
            ending += tree.requirements[item, index].time * min(
                tree.source_rates[source], tree.stages[index].unmade_rate
            )
        costs[periods, 0, source], costs[periods, 1, source] = ending, NEVER
    for period in range(periods - 1, -1, -1):
        for opens in range(2):
            first, with_lot = opens * OPENS, NEVER
            for step in range(first, first + OPENS):
                with_lot = min(with_lot, steps[period, step] + _with_lot(tree, item, period, step))
            dropping = min(steps[period, first], steps[period, first | CHANGES_OVER])
            carrying = min(steps[period, first | CARRIES_ON], steps[period, first | CARRIES_ON | CHANGES_OVER])
            for source in range(2 * period + 1):
                cost = min(with_lot, dropping + _onward(tree, item, period, 0, source))
                costs[period, opens, source] = min(cost, carrying + _onward(tree, item, period, 1, source))
    return min(costs[0, 0, NO_SOURCE], costs[0, 1, NO_SOURCE])


@subroutine
def write_carried_column(tree: Records, item: int) -> None:
    """Gives the item's column the bits, the cost and the loads of the plan that has just been found."""
    periods, loads = tree.lots.shape[1], tree.loads
    opens, source = int(tree.costs_to_go[0, 1, NO_SOURCE] < tree.costs_to_go[0, 0, NO_SOURCE]), NO_SOURCE
    bits, cost = 0, 0.0
    for row in range(loads.shape[1]):
        loads[item, row] = 0.0
    for index in range(tree.requirements.shape[1]):
        if index < periods:
            step, source = _best_step(tree, item, index, opens, source)
            lot, changes_over = tree.lots[item, index], step >> 1 & 1
            bits |= changes_over << index | opens << periods + index
            cost += changes_over * lot.setup_cost
            loads[item, index] = lot.whole_period if step == KEEPS else changes_over * lot.setup_time
            loads[item, periods + 1 + index], opens = opens, step & CARRIES_ON
        requirement, unmade_rate = tree.requirements[item, index], tree.stages[index].unmade_rate
        if source != NO_SOURCE and tree.source_rates[source] <= unmade_rate:
            cost += requirement.time * tree.lots[item, (source - 1) // 2].rate
            loads[item, (source - 1) // 2] += requirement.time * (source % 2)
        elif requirement.lost_rate <= unmade_rate:
            cost += requirement.time * requirement.lost_rate
        else:
            cost += requirement.time * requirement.unfilled_rate
            loads[item, periods] += requirement.time * requirement.ending_weight
    column = tree.columns[item]
    column.item, column.setups, column.cost = item, bits, cost


@inlined
def _best_step(tree: Records, item: int, period: int, opens: int, source: int) -> tuple[int, int]:
    """With the source that serves after it."""
    least, best = NEVER, (opens * OPENS, source)
    for step in range(opens * OPENS, (opens + 1) * OPENS):
        without_lot, with_lot = (
            _onward(tree, item, period, step & CARRIES_ON, source),
            _with_lot(tree, item, period, step),
        )
        cost = tree.step_costs[period, step] + min(without_lot, with_lot)
        if cost < least:
            least, best = cost, (step, _source_of(period, step) if with_lot < without_lot else source)
    return best


@subroutine
def fix_carried_by_reduced_cost(tree: Records, level: int, item: int) -> None:
    """Fixes a changeover or an opening state if every plan with the opposite choice reaches the cutoff."""
    periods, so_far = tree.lots.shape[1], tree.costs_so_far
    too_dear = cheapest_carried_plan(tree, level, item) + tree.progress.cutoff - tree.progress.latest_bound
    so_far[0, 0, NO_SOURCE] = so_far[0, 1, NO_SOURCE] = 0.0
    for period in range(periods):
        for source in range(2 * period + 3):
            so_far[period + 1, 0, source] = so_far[period + 1, 1, source] = NEVER
        ever_set, ever_clear = 0, 0
        for step in range(STEPS):
            if tree.step_costs[period, step] < NEVER and _take_step(tree, item, period, step) < too_dear:
                ever_set, ever_clear = ever_set | step, ever_clear | ~step
        for choice, bit in ((CHANGES_OVER, period), (OPENS, periods + period)):
            if ever_clear & ~ever_set & choice:
                tree.fixed[level, OFF, item] |= 1 << bit
            elif ever_set & ~ever_clear & choice:
                tree.fixed[level, ON, item] |= 1 << bit


@inlined
def _take_step(tree: Records, item: int, period: int, step: int) -> float:
    """Extends the costs so far by the step. Returns the least that a whole plan with it costs."""
    so_far, carries_on, least_before, least = tree.costs_so_far, step & CARRIES_ON, NEVER, NEVER
    time, unmade_rate = tree.requirements[item, period].time, tree.stages[period].unmade_rate
    for earlier in range(2 * period + 1 + (step > CARRIES_ON)):
        is_new_lot = earlier > 2 * period
        source = _source_of(period, step) if is_new_lot else earlier
        before = least_before if is_new_lot else so_far[period, step >> 2, earlier]
        least_before = min(least_before, before)
        cost = before + tree.step_costs[period, step] + time * min(tree.source_rates[source], unmade_rate)
        so_far[period + 1, carries_on, source] = min(so_far[period + 1, carries_on, source], cost)
        least = min(least, cost + tree.costs_to_go[period + 1, carries_on, source])
    return least
