"""Copies the decisions out of the search state, and builds the state from them."""

import math
from typing import NamedTuple

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.kernels import inlined, subroutine
from lotcore._solver.kernels.lots.campaigns import review_campaigns, review_stretches
from lotcore._solver.kernels.lots.changes import begin_move, rounded_up, shift, transfer
from lotcore._solver.kernels.lots.lookups import what_fits
from lotcore._solver.kernels.lots.plant import DUST, NONE, Plant
from lotcore._solver.kernels.lots.stock import add_slack, least_slack, simulate_stock
from lotcore._solver.kernels.lots.timeline import link_after, review_changeovers, unlink


class Snapshot(NamedTuple):
    quantity: Floats  # [process, period]
    turn: Indices  # [state, period]: the state's place in its period's order, or NONE
    starts_early: Flags  # [resource, period]


@subroutine
def save(plant: Plant, snapshot: Snapshot) -> None:
    for period in range(plant.chain.period_count):
        for state in range(len(plant.visits)):
            snapshot.turn[state, period] = NONE
        for resource in range(len(plant.schedules)):
            schedule = plant.schedules[resource, period]
            snapshot.starts_early[resource, period], state = schedule.starts_early, schedule.first
            for turn in range(schedule.count):
                snapshot.turn[state, period], state = turn, plant.visits[state, period].next
    for process in range(len(plant.lots)):
        for period in range(plant.chain.period_count):
            snapshot.quantity[process, period] = plant.lots[process, period].quantity


@subroutine
def open_stocks(plant: Plant, slack: Floats) -> None:
    """Turns a state that is all zeros into that of making nothing."""
    for item in range(len(plant.stocks)):
        for period in range(plant.chain.period_count if plant.items[item].is_simple else 0):
            begin_move(plant, 0)
            add_slack(plant, item, period, period + 1, slack[item, period])
        if not plant.items[item].is_simple:
            begin_move(plant, 0)
            simulate_stock(plant, item)
    for process in range(len(plant.lots)):
        if plant.processes[process].has_stretches:
            begin_move(plant, 0)
            review_stretches(plant, process)
    for resource in range(len(plant.schedules)):
        if plant.rows[resource].has_campaigns:
            begin_move(plant, 0)
            review_campaigns(plant, resource, 0)


@subroutine
def add_lots(plant: Plant, snapshot: Snapshot) -> None:
    """States without a turn keep the cheapest place that they found."""
    unmade = plant.chain.period_count
    for period in range(unmade):
        for process in range(len(plant.lots)):
            if snapshot.quantity[process, period] > DUST:
                begin_move(plant, 0)
                transfer(plant, process, unmade, 0.0, process, period, snapshot.quantity[process, period])
    for resource in range(len(plant.schedules)):
        for period in range(unmade):
            plant.schedules[resource, period].starts_early = period > 0 and snapshot.starts_early[resource, period]
            _sort_states(plant, resource, period, snapshot.turn)
        for period in range(unmade if plant.rows[resource + 1].first_state > plant.rows[resource].first_state else 0):
            begin_move(plant, 0)
            review_changeovers(plant, resource, period)


@inlined
def _sort_states(plant: Plant, resource: int, period: int, turn: Indices) -> None:
    """By insertion."""
    state = plant.schedules[resource, period].first
    while state != NONE:
        following, place = plant.visits[state, period].next, plant.visits[state, period].previous
        if turn[state, period] != NONE:
            while place != NONE and not NONE < turn[place, period] < turn[state, period]:
                place = plant.visits[place, period].previous
            begin_move(plant, 0)
            unlink(plant, state, period)
            link_after(plant, place, state, period)
        state = following


@subroutine
def make_lot_for_lot(plant: Plant, items: Indices) -> None:
    """Covers each shortage as late as it can be. Parents must come before their components."""
    unmade = plant.chain.period_count
    for item in items:
        lead_time = plant.items[item].lead_time
        for due in range(lead_time, unmade):
            period = due - lead_time
            kept = max(plant.stocks[item, due].safety_stock, 0.0) if plant.items[item].spread else 0.0
            while period >= 0 and least_slack(plant, item, due, due + 1) < kept - DUST:
                best, best_room, lacking = NONE, -math.inf, kept - least_slack(plant, item, due, due + 1)
                for process in range(plant.items[item].first_process, plant.items[item + 1].first_process):
                    lot, room = plant.lots[process, period], what_fits(plant, process, period)
                    if lot.most > lot.quantity + DUST and room > best_room:
                        best, best_room = process, room
                begin_move(plant, 1)
                if best != NONE and plant.lots[best, period].quantity == 0:
                    lacking = max(lacking, plant.processes[best].min_campaign, plant.processes[best].min_run)
                if best == NONE or not shift(plant, best, unmade, best, period, rounded_up(plant, best, lacking)):
                    period -= 1
