"""Plans each item on its own, with the constraints that couple items turned into prices."""

import math
from typing import NamedTuple

from lotcore._base.arrays import Flags, Floats, Indices
from lotcore._solver.kernels import Records, inlined, kernel
from lotcore._solver.kernels.curves import segment_above
from lotcore._solver.kernels.single_item.dynamic_program import Workspace, plan_item
from lotcore._solver.kernels.single_item.lot_cycles import try_lot_cycles
from lotcore._solver.kernels.single_item.wagner_whitin import try_wagner_whitin
from lotcore._solver.kernels.terms import GroupTerms, Terms
from lotcore._solver.stock_curves import AT_ZERO


class Duals(NamedTuple):
    prices: Floats  # [row of Coupling, period]
    volume: Floats  # [store, item]
    shares: Floats  # [membership, period]: the part of its group's setup that a member bears
    fill_prices: Floats  # [item]: of a unit of expected shortage


class Choices(NamedTuple):
    setup: Flags  # [process, period]
    production: Floats  # [process, period]
    lost: Floats  # [item, period]
    shortage: Floats  # [item]: to expect over all periods, if it is stochastic


@kernel
def price_items(
    terms: Terms,
    groups: GroupTerms,
    duals: Duals,
    is_plain: Flags,
    first_item: Indices,
    workspace: Workspace,
    steps: Records,
    cycles: Records,
    values: Floats,
    usage: Floats,
    choices: Choices,
) -> None:
    """Adds up the least priced cost of each block of items, and what its plans take of each limit."""
    for block in range(len(first_item) - 1):
        for item in range(first_item[block], first_item[block + 1]):
            ways, opening = terms.first_process[item + 1] - terms.first_process[item], terms.initial_stock[item]
            _set_prices(terms, groups, duals, item, workspace)
            is_curved, value = terms.stocks[item, 0].is_curved, math.nan
            if is_curved:
                _price_curve(terms, duals.fill_prices[item], item, workspace)
            if is_plain[item] and is_curved:
                value = try_lot_cycles(workspace, cycles, opening)
            elif is_plain[item]:
                value = try_wagner_whitin(workspace, steps, opening)
            if math.isnan(value):
                value = plan_item(workspace, ways, opening)
            values[block] += value
            if not math.isinf(value):
                _add_usage(terms, groups, duals, item, workspace, usage[block], choices)
                choices.shortage[item] = _expected_shortage(terms, item, workspace) if is_curved else 0.0


@inlined
def _price_curve(terms: Terms, fill_price: float, item: int, workspace: Workspace) -> None:
    """What the stores charge is in the holding cost by now."""
    for period in range(len(workspace.stock_terms)):
        for place in range(workspace.curve.shape[1]):
            given, line = terms.curves[item, period, place], workspace.curve[period, place]
            line.end, line.intercept = given.end, given.cost_intercept + fill_price * given.shortage_intercept
            line.slope = given.cost_slope + fill_price * given.shortage_slope
            line.slope += workspace.stock_terms[period].holding_cost * (place >= AT_ZERO)


@inlined
def _expected_shortage(terms: Terms, item: int, workspace: Workspace) -> float:
    shortage = 0.0
    for period in range(len(workspace.stock_terms)):
        curve, level = terms.curves[item, period], workspace.positions[period].net_stock
        line = curve[segment_above(curve, level)]
        shortage += line.shortage_intercept + line.shortage_slope * level
    return shortage


@inlined
def _set_prices(terms: Terms, groups: GroupTerms, duals: Duals, item: int, workspace: Workspace) -> None:
    periods, prices = len(workspace.stock_terms), duals.prices
    for period in range(periods):
        workspace.stock_terms[period] = terms.stocks[item, period]
    for store, row in enumerate(range(len(prices) - len(duals.volume), len(prices))):
        for period in range(periods):
            workspace.stock_terms[period].holding_cost += duals.volume[store, item] * prices[row, period]
    for way, process in enumerate(range(terms.first_process[item], terms.first_process[item + 1])):
        lot_terms = workspace.lot_terms[way]
        for period in range(periods):
            lot_terms[period] = terms.lots[process, period]
        for use in range(terms.first_use[process], terms.first_use[process + 1]):
            price = prices[terms.use_resource[use]]
            for period in range(periods):
                lot_terms[period].setup_cost += price[period] * terms.uses[use, period].setup_time
                lot_terms[period].unit_cost += price[period] * terms.uses[use, period].unit_time
        for member in range(groups.first_membership[process], groups.first_membership[process + 1]):
            group = groups.member_group[member]
            for period in range(periods):
                cost = groups.setup_cost[group, period]
                for use in range(groups.first_use[group], groups.first_use[group + 1]):
                    cost += prices[groups.use_resource[use], period] * groups.use_time[use, period]
                lot_terms[period].setup_cost += duals.shares[member, period] * cost


@inlined
def _add_usage(
    terms: Terms, groups: GroupTerms, duals: Duals, item: int, workspace: Workspace, usage: Floats, choices: Choices
) -> None:
    periods = len(workspace.stock_terms)
    for period in range(periods):
        choices.lost[item, period] = workspace.positions[period].lost
    for way, process in enumerate(range(terms.first_process[item], terms.first_process[item + 1])):
        for period in range(periods):
            lot = workspace.lots[way, period]
            choices.setup[process, period], choices.production[process, period] = lot.is_set_up, lot.quantity
            if not lot.is_set_up:
                continue
            for use in range(terms.first_use[process], terms.first_use[process + 1]):
                time = terms.uses[use, period].setup_time + terms.uses[use, period].unit_time * lot.quantity
                usage[terms.use_resource[use], period] += time
            for member in range(groups.first_membership[process], groups.first_membership[process + 1]):
                group = groups.member_group[member]
                for use in range(groups.first_use[group], groups.first_use[group + 1]):
                    time = duals.shares[member, period] * groups.use_time[use, period]
                    usage[groups.use_resource[use], period] += time
    for store, row in enumerate(range(len(usage) - len(duals.volume), len(usage))):
        for period in range(periods):
            stock = max(workspace.positions[period].net_stock, workspace.stock_terms[period].min_stock)
            usage[row, period] += duals.volume[store, item] * stock
