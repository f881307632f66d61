"""Exchanges two blocks of a resource's periods, and slides those between. It suits a line with few lots a period."""

from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.changes import transfer
from lotcore._solver.kernels.lots.loads import time_price
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.stock import least_slack
from lotcore._solver.kernels.lots.timeline import next_busy, priced_changeover
from lotcore._solver.kernels.random_numbers import below, chance

LONGEST_SLIDE = 40
CUTS_A_CAMPAIGN = 0.25


@subroutine
def slide_blocks(plant: Plant, resource: int) -> None:
    """The blocks run from `first` to `left` and from `right` to `end`."""
    chain = plant.chain
    first = _block_end(plant, resource, chain.first + below(chain, chain.end - chain.first) - 1, 1)
    left = _block_end(plant, resource, first, 1 + chance(chain, 0.4) * below(chain, 5))
    right = left if chance(chain, 0.6) else _block_end(plant, resource, left, 1 + below(chain, 8))
    end = _block_end(plant, resource, right, 1 + chance(chain, 0.4) * below(chain, 5))
    if end > min(chain.end, first + LONGEST_SLIDE) or end == right:
        return
    blocks = ((right, end, first - right), (left, right, end - right - left + first), (first, left, end - left))
    estimate = _change_of_joints(plant, resource, blocks, first, end)
    count = 0
    for start, stop, delay in blocks:
        for period in range(start, stop if delay else start):
            state = plant.schedules[resource, period].first
            while state != NONE:
                for user in range(plant.states[state].first_user, plant.states[state + 1].first_user):
                    process = plant.state_users[user]
                    quantity, item = plant.lots[process, period].quantity, plant.processes[process].item
                    if quantity > 0:
                        if count == len(plant.slides) or not _may_slide(plant, process, period, delay):
                            return
                        slide = plant.slides[count]
                        slide.process, slide.period, slide.new_period, slide.quantity = (
                            process,
                            period,
                            period + delay,
                            quantity,
                        )
                        estimate -= delay * quantity * plant.stocks[item, period].holding_cost
                        count += 1
                state = plant.visits[state, period].next
    if estimate > chain.threshold + DUST:
        return
    for place in range(count):
        slide = plant.slides[place]
        transfer(plant, slide.process, slide.period, slide.quantity, slide.process, slide.new_period, slide.quantity)


@inlined
def _block_end(plant: Plant, resource: int, period: int, campaigns: int) -> int:
    """Mostly where the state changes."""
    chain = plant.chain
    for _ in range(campaigns):
        period += 1
        while (
            0 < period < chain.end
            and plant.schedules[resource, period].first == plant.schedules[resource, period - 1].first
        ):
            if chance(chain, CUTS_A_CAMPAIGN):
                break
            period += 1
    return min(period, chain.end)


@inlined
def _change_of_joints(
    plant: Plant, resource: int, blocks: tuple[tuple[int, int, int], ...], first: int, end: int
) -> float:
    """What the changeovers between the blocks cost more in their new order."""
    price, state, change = time_price(plant, resource, first), plant.schedules[resource, first].opening, 0.0
    for start, stop, _ in blocks:
        busy = next_busy(plant, resource, start - 1)
        if busy < stop:
            schedule = plant.schedules[resource, busy]
            change += priced_changeover(plant, state, schedule.first, first, price)
            change -= priced_changeover(plant, schedule.opening, schedule.first, first, price)
            state = plant.schedules[resource, stop].opening
    following = plant.schedules[resource, next_busy(plant, resource, end - 1)]
    change += priced_changeover(plant, state, following.first, first, price)
    return change - priced_changeover(plant, following.opening, following.first, first, price)


@inlined
def _may_slide(plant: Plant, process: int, period: int, delay: int) -> bool:
    lot, target, item = plant.lots[process, period], plant.lots[process, period + delay], plant.processes[process].item
    if lot.is_firm or target.is_firm or not target.least <= lot.quantity <= target.most:
        return False
    arrival = period + plant.items[item].lead_time
    may_be_late = plant.items[item].may_backlog or plant.items[item].may_lose
    return delay < 0 or may_be_late or least_slack(plant, item, arrival, arrival + delay) >= lot.quantity - DUST
