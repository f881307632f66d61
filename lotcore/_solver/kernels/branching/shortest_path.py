"""The pricing problem: one item's cheapest plan at the master's prices, by Wagner-Whitin with some setups fixed."""

from lotcore._solver.kernels import Records, subroutine
from lotcore._solver.kernels.branching.tables import NEVER, NO_LOT, OFF, ON


@subroutine
def cheapest_plan(tree: Records, level: int, item: int) -> float:
    """Returns its priced cost, and leaves the plan in the stages. A forced setup is paid for even without a lot."""
    stages, requirements, lots, prices = tree.stages, tree.requirements, tree.lots, tree.period_prices
    periods, count = lots.shape[1], requirements.shape[1]
    closed, forced, paid, cost_to_go = tree.fixed[level, OFF, item], tree.fixed[level, ON, item], 0.0, 0.0
    for first in range(count - 1, -1, -1):
        stage, requirement = stages[first], requirements[item, first]
        unfilled_rate = requirement.unfilled_rate + prices[periods] * requirement.ending_weight
        unmade_rate, dominated_rate = min(requirement.lost_rate, unfilled_rate), NEVER
        best, best_end = requirement.time * unmade_rate + cost_to_go, NO_LOT
        if first < periods and not closed >> first & 1:
            lot = lots[item, first]
            rate, setup_cost = lot.rate + prices[first], lot.setup_cost + prices[first] * lot.setup_time
            if forced >> first & 1:
                paid, setup_cost = paid + setup_cost, 0.0
            stage.rate, stage.setup_cost = rate, setup_cost
            cost, end = setup_cost + requirement.time * min(rate, unmade_rate), first + 1
            while True:
                total = cost + stages[end].cost_to_go
                best, best_end = min(best, total), end if total < best else best_end
                if end == count or rate > stages[end].dominated_rate:
                    break
                cost += requirements[item, end].time * min(rate, stages[end].unmade_rate)
                end += 1
            break_even = rate + setup_cost / requirement.time
            dominated_rate = break_even if break_even < unmade_rate else NEVER
        stage.unmade_rate, stage.dominated_rate, stage.lot_end = unmade_rate, dominated_rate, best_end
        stage.cost_to_go = cost_to_go = best
    return paid + cost_to_go


@subroutine
def write_column(tree: Records, level: int, item: int) -> None:
    """Gives the item's column the setups, the cost and the loads of the plan that `cheapest_plan` has just found."""
    stages, requirements, lots, loads = tree.stages, tree.requirements, tree.lots, tree.loads
    periods, setups, cost, lot_period, lot_end = lots.shape[1], tree.fixed[level, ON, item], 0.0, 0, 0
    for period in range(periods + 1):
        loads[item, period] = 0.0
    for index in range(requirements.shape[1]):
        requirement, stage = requirements[item, index], stages[index]
        if index >= lot_end and stage.lot_end != NO_LOT:
            lot_period, lot_end, setups = index, stage.lot_end, setups | 1 << index
        if index < lot_end and stages[lot_period].rate <= stage.unmade_rate:
            loads[item, lot_period] += requirement.time
        elif requirement.lost_rate <= stage.unmade_rate:
            cost += requirement.time * requirement.lost_rate
        else:
            cost += requirement.time * requirement.unfilled_rate
            loads[item, periods] += requirement.time * requirement.ending_weight
    for period in range(periods):
        lot, is_set_up = lots[item, period], setups >> period & 1
        cost += is_set_up * lot.setup_cost + loads[item, period] * lot.rate
        loads[item, period] += is_set_up * lot.setup_time
    column = tree.columns[item]
    column.item, column.setups, column.cost = item, setups, cost
