"""Penalties on campaigns and runs that are too short or too long."""

import math

from lotcore._solver.kernels import Records, inlined, subroutine
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.references import assign


@inlined
def _violation(process: Records, made: float, least: float, most: float) -> float:
    """A campaign that is too short is mended either way: by growing, or by going."""
    if made < least - DUST:
        return process.violation_cost * (1 + min(made, least - made) / least)
    return process.violation_cost * (0.2 + 4 * (made - most) / most) if made > most + DUST else 0.0


@inlined
def _note_violation(plant: Plant, owner: Records, violation: float) -> None:
    if violation != owner.violation:
        plant.chain.penalty += owner.weight * (violation - owner.violation)
        plant.chain.broken += int(violation > 0) - int(owner.violation > 0)
        assign(plant.journal, owner, "violation", violation)


@subroutine
def review_campaigns(plant: Plant, resource: int, period: int) -> None:
    """Those that start in the period, the one that runs into it, and those of the next period with lots."""
    periods, earlier, later = plant.chain.period_count, period - 1, period + 1
    initial = plant.schedules[resource, 0].opening
    while earlier >= 0 and not _has_changeover(plant.schedules[resource, earlier]):
        earlier -= 1
    while later < periods and plant.schedules[resource, later].count == 0:
        later += 1
    for start in (earlier, period, later):
        if 0 <= start < periods:
            schedule, violation = plant.schedules[resource, start], 0.0
            state = schedule.first
            while state != NONE:
                if state != schedule.first or state != schedule.opening:
                    violation += _campaign_violation(plant, state, start, state == schedule.last)
                state = plant.visits[state, start].next
            _note_violation(plant, schedule, violation)
        elif start < 0 and initial != NONE:
            _note_violation(plant, plant.schedules[resource, periods], _campaign_violation(plant, initial, -1, True))


@inlined
def _has_changeover(schedule: Records) -> bool:
    return schedule.count > 1 or (schedule.count == 1 and schedule.first != schedule.opening)


@subroutine
def _campaign_violation(plant: Plant, state: int, start: int, goes_on: bool) -> float:
    end, violation = start + 1, 0.0
    while goes_on and end < plant.chain.period_count:
        schedule = plant.schedules[plant.states[state].resource, end]
        goes_on = not _has_changeover(schedule)
        end += goes_on or schedule.first == state
    for user in range(plant.states[state].first_user, plant.states[state + 1].first_user):
        process = plant.state_users[user]
        terms = plant.processes[process]
        if not terms.has_campaigns:
            continue
        made, least = 0.0, terms.min_campaign
        for period in range(max(start, 0), end):
            made += plant.lots[process, period].quantity
        if start < 0 and not math.isnan(terms.initial_campaign):
            made += terms.initial_campaign
        elif start < 0:
            least = 0.0
        if made == 0 and plant.states[state + 1].first_user - plant.states[state].first_user > 1:
            least = 0.0  # the campaign is for the state's other processes
        violation += _violation(terms, made, least, terms.max_campaign)
    return violation


@subroutine
def review_stretches(plant: Plant, process: int) -> None:
    """Minimum runs, and the campaigns of a process that needs no state."""
    terms, periods, violation = plant.processes[process], plant.chain.period_count, 0.0
    horizon, first = periods - plant.items[terms.item].lead_time, 0
    while first < periods:
        end, made = first, 0.0
        while end < periods and plant.lots[process, end].quantity > 0:
            end, made = end + 1, made + plant.lots[process, end].quantity
        campaign = made + (terms.initial_campaign if first == 0 and terms.initial_campaign > 0 else 0.0)
        if campaign > 0 and not terms.has_campaigns:
            violation += _violation(terms, campaign, terms.min_campaign, terms.max_campaign)
        before = terms.initial_run if first == 0 and horizon > 0 else 0.0
        if terms.min_run > 0 and made + before > 0:
            reach = before
            for period in range(first, end):
                pace, is_start = plant.run_terms[process, period], period == first and before == 0
                reach += pace.starting if is_start else pace.flat_out
                if not is_start and period < end - 1:
                    quantity = plant.lots[process, period].quantity
                    violation += _violation(terms, quantity, min(pace.flat_out, terms.min_run), math.inf)
            due = min(terms.min_run, reach) if end >= horizon else terms.min_run
            violation += _violation(terms, made + before, due, math.inf)
        first = end + 1
    _note_violation(plant, terms, violation)
