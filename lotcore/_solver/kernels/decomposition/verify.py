"""The two halves of the bound that the multipliers prove, both exact. Between steps they are a straight line."""

from lotcore._base.arrays import Floats, Indices
from lotcore._solver.kernels import Records, kernel
from lotcore._solver.kernels.single_item.dynamic_program import Workspace, after_demand, cheapest_end, open_at
from lotcore._solver.kernels.single_item.pieces import add_supply, lower_envelope


@kernel
def least_cost_through(
    workspace: Workspace, opening: float, period: int, uses: Records, multipliers: Floats, step_time: float
) -> float:
    """For the workspace's item, whose lot also pays `multipliers[steps taken]`. Call it for each period in turn."""
    near, stage = open_at(workspace, opening), 2 * period
    terms, lot, use = workspace.stock_terms[period], workspace.lot_terms[0, period], uses[period]
    before, before_count, highest = (
        workspace.functions[stage],
        workspace.piece_count[stage],
        terms.ceiling + terms.demand,
    )
    best, made, merged = workspace.functions[stage + 1], workspace.scratch[3], workspace.scratch[4]
    count = lower_envelope(before, 0 if lot.is_forced else before_count, made, 0, best, near)
    last_step = len(multipliers) - 2
    for step in range(last_step + 1):
        start = step * step_time - use.setup_time
        least = max(start / use.unit_time, lot.min_lot)
        most = min(((step + 1) * step_time - use.setup_time) / use.unit_time, lot.max_lot)
        if step == last_step:
            most = lot.max_lot  # rounding must not shut out a lot that just fits
        if least > most:
            continue
        rate = (multipliers[step + 1] - multipliers[step]) / step_time
        fixed_cost, unit_cost = lot.setup_cost + multipliers[step] - rate * start, lot.unit_cost + rate * use.unit_time
        made_count = add_supply(
            before, before_count, least, most, fixed_cost, unit_cost, highest, made, workspace.scratch, near
        )
        count = lower_envelope(best, count, made, made_count, merged, near)
        for position in range(count):
            best[position] = merged[position]
    workspace.piece_count[stage + 1] = count
    workspace.piece_count[stage + 2] = after_demand(workspace, stage + 1, terms, near)
    return cheapest_end(workspace, stage + 2)[0]


@kernel
def most_earned(multipliers: Floats, step_price: Floats, step_count: Indices, earned: Floats) -> float:
    """The most that the periods can earn, less the price of the time that they leave unused.

    Whole steps suffice: the capacity is a whole number of them, and the multipliers bend nowhere else.
    """
    total = 0.0
    for period, capacity in enumerate(step_count):
        for room in range(capacity + 1):
            earned[room] = -step_price[period] * room
        for item in range(len(multipliers)):
            for room in range(capacity, 0, -1):
                for steps in range(1, room + 1):
                    earned[room] = max(earned[room], earned[room - steps] + multipliers[item, period, steps])
        total += earned[capacity]
    return total
