"""Prices and penalties follow the violations, so that the search stays near the border of what is feasible."""

from lotcore._solver.kernels import Records, inlined, record, subroutine
from lotcore._solver.kernels.lots.plant import DUST, Plant

# What one round of adapting does.
ADAPTING = record(
    quadratic_weight=float,  # by how many times its own size a price rises when the load doubles
    least_worth=float,  # of a whole limit
    price_step=float,
    rise=float,  # of the weight of a limit that is broken
    fall=float,  # of one that is kept
    hardens=bool,  # loads get linear penalties too, and moves are drawn to what is broken
)
MOST_WEIGHT = 1e9  # times the least


@subroutine
def adapt(plant: Plant, adapting: Records) -> None:
    chain, periods = plant.chain, plant.chain.period_count
    chain.trouble_count = 0
    for row in range(len(plant.limits)):
        terms, mean_price = plant.rows[row], 0.0
        for period in range(periods):
            mean_price += plant.limits[row, period].price / periods
        for period in range(periods):
            limit = plant.limits[row, period]
            scale = max(terms.least_price, adapting.least_worth / terms.size) + (mean_price + limit.price) / 2
            limit.quadratic_weight = adapting.quadratic_weight * scale / terms.size
            limit.half_inverse = 0.5 / limit.quadratic_weight
            step = adapting.price_step * min(limit.quadratic_weight * max(limit.excess, -terms.size), scale)
            highest = min(limit.overtime_cost, MOST_WEIGHT * terms.least_price)
            if chain.first <= period < chain.end:  # elsewhere no lot could answer to it
                limit.price = min(max(limit.price + step, 0.0), highest)
            if limit.excess <= DUST:
                limit.linear_weight *= 1 - adapting.fall
            elif adapting.hardens:
                growth = adapting.rise * (limit.linear_weight + 0.1 * scale)
                limit.linear_weight = min(limit.linear_weight + growth, highest)
                if limit.linear_weight + limit.price < limit.overtime_cost:
                    _note_trouble(plant, adapting, row, period)
    for item in range(len(plant.stocks)):
        terms = plant.items[item]
        for period in range(periods):
            cell = plant.stocks[item, period]
            if terms.is_simple:
                is_broken = (cell.slack < 0 and not cell.may_wait) or cell.slack > cell.room + DUST
            else:
                is_broken = plant.flows[item, period].violation > 0
            cell.weight = _adapted(adapting, cell.weight, terms.least_weight, is_broken)
            if is_broken:
                _note_trouble(plant, adapting, len(plant.limits) + item, period)
    for resource in range(len(plant.schedules)):
        for period in range(periods + 1 if plant.rows[resource].has_campaigns else 0):
            schedule = plant.schedules[resource, period]
            schedule.weight = _adapted(adapting, schedule.weight, 1.0, schedule.violation > 0)
            if schedule.violation > 0:
                _note_trouble(plant, adapting, resource, period % periods)
    for process in range(len(plant.lots)):
        owner = plant.processes[process]
        owner.weight = _adapted(adapting, owner.weight, 1.0, owner.violation > 0)


@inlined
def _adapted(adapting: Records, weight: float, least: float, is_broken: bool) -> float:
    return (
        min(weight * (1 + 4 * adapting.rise), MOST_WEIGHT * least)
        if is_broken
        else max(weight * (1 - adapting.fall), least)
    )


@inlined
def _note_trouble(plant: Plant, adapting: Records, row: int, period: int) -> None:
    chain = plant.chain
    if adapting.hardens and chain.trouble_count < len(plant.troubles) and chain.first <= period < chain.end:
        plant.troubles[chain.trouble_count].row, plant.troubles[chain.trouble_count].period = row, period
        chain.trouble_count += 1
