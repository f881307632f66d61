"""The two halves of the bound that a tariff proves, both exact. Between its steps, a tariff is a straight line."""

from lotcore._arrays import Floats, Indices
from lotcore._kernels import Records, kernel
from lotcore._kernels.single_item.pieces import add_supply, lower_envelope
from lotcore._kernels.single_item.program import Desk, after_demand, cheapest_end, open_at


@kernel
def least_cost_through(
    desk: Desk, opening: float, period: int, uses: Records, surcharge: Floats, step_time: float
) -> float:
    """For the item on the desk, whose lot also pays `surcharge[steps taken]`. Call it for each period in turn."""
    near, stage = open_at(desk, 0, len(desk.stock_terms), opening), 2 * period
    terms, lot, use = desk.stock_terms[period], desk.lot_terms[0, period], uses[period]
    before, before_count, highest = desk.functions[stage], desk.piece_count[stage], terms.ceiling + terms.demand
    best, made, merged = desk.functions[stage + 1], desk.scratch[3], desk.scratch[4]
    count = lower_envelope(before, 0 if lot.is_forced else before_count, made, 0, best, near)
    last_step = len(surcharge) - 2
    for step in range(last_step + 1):
        start = step * step_time - use.setup_time
        least = max(start / use.unit_time, lot.min_lot)
        most = min(((step + 1) * step_time - use.setup_time) / use.unit_time, lot.max_lot)
        if step == last_step:
            most = lot.max_lot  # rounding must not shut out a lot that just fits
        if least > most:
            continue
        rate = (surcharge[step + 1] - surcharge[step]) / step_time
        fixed_cost, unit_cost = lot.setup_cost + surcharge[step] - rate * start, lot.unit_cost + rate * use.unit_time
        made_count = add_supply(
            before, before_count, least, most, fixed_cost, unit_cost, highest, made, desk.scratch, near
        )
        count = lower_envelope(best, count, made, made_count, merged, near)
        for position in range(count):
            best[position] = merged[position]
    desk.piece_count[stage + 1] = count
    desk.piece_count[stage + 2] = after_demand(desk, stage + 1, terms, near)
    return cheapest_end(desk, stage + 2)[0]


@kernel
def most_earned(surcharge: Floats, step_price: Floats, step_count: Indices, earned: Floats) -> float:
    """The most that the periods can earn in surcharges, less the price of the time that they leave unused.

    Whole steps suffice: the capacity is a whole number of them, and the surcharges bend nowhere else.
    """
    total = 0.0
    for period, capacity in enumerate(step_count):
        for room in range(capacity + 1):
            earned[room] = -step_price[period] * room
        for item in range(len(surcharge)):
            for room in range(capacity, 0, -1):
                for steps in range(1, room + 1):
                    earned[room] = max(earned[room], earned[room - steps] + surcharge[item, period, steps])
        total += earned[capacity]
    return total
