"""A pass of annealing: loosen the capacity in some periods, then cool and tighten it until the plan fits again.

Overload pays the Lagrangian price plus a margin, and spare time earns that price less a margin. With narrow margins the
items hardly feel each other and settle on the setups that the bound suggests; with wide ones, this is the real problem.
Each period's margin widens while it is overloaded, so the hard periods are settled first.
"""

import math

from lotcore._arrays import Flags, Indices
from lotcore._kernels import Records, inlined, kernel, record, subroutine
from lotcore._kernels.chance import acceptance_threshold, uniform
from lotcore._kernels.flow.balance import balance, measure_imbalance
from lotcore._kernels.flow.knock_on import draw_knock_on
from lotcore._kernels.flow.moves import NONE, PARTNER_GAIN, draw_move, draw_period
from lotcore._kernels.flow.network import DUST, Flow, commit, flip, set_margins, toggle, undo
from lotcore._kernels.flow.reprice import reprice
from lotcore._kernels.flow.settle import PROHIBITIVE, reoptimise

# Setups move around periods `first` to `end - 1`, quantities `reach` periods further. Margins start at `margin` (for
# overload) and `resale_margin`, both as parts of `firm_margin`, at which overload hardly ever pays.
RECIPE = record(
    first=int, end=int, reach=int, moves=int, temperature=float, firm_margin=float, margin=float, resale_margin=float
)
# If no plan fits after its steps, a pass goes on for some more. It always ends with a few at the real capacity.
STEPS, MOST_STEPS, QUENCHING_STEPS = 60, 150, 3
COOLING = 0.5  # over the whole pass
TIGHTENING, NARROWEST_MARGIN = 0.35, 0.002
# The share of the steps in which a period may be overloaded without its margin growing.
FIRST_TOLERANCE, LAST_TOLERANCE, EXTRA_TOLERANCE = 0.42, 0.005, 0.1
# The share of the moves that go to an overloaded period.
FOCUS, EXTRA_FOCUS = 0.25, 0.9
MOST_ROUTES = 200
# The limits of the share of knock-on moves, and how far an accepted one raises it.
KNOCK_ON_SHARE, LEARNING_RATE = (0.01, 0.27), 0.01
KNOCK_ON_EFFORT = 2.5  # in plain moves
REPAIRED_SHARE = 0.18


@kernel
def run_steps(flow: Flow, recipes: Records, first_step: int, count: int, toggles: Indices, best_setups: Flags) -> bool:
    """A part of a pass; True when it is over. The cheapest plan that fits is in `best_setups` and `chain.best_cost`.

    Plans from the first third do not count, so that a pass from a good plan can end somewhere else.
    """
    recipe, chain, periods = recipes[0], flow.chain[0], flow.periods
    for step in range(first_step, first_step + count):
        if step == 0:
            chain.first, chain.end = max(recipe.first - recipe.reach, 0), min(recipe.end + recipe.reach, len(periods))
            chain.quenched = 0
            for index, period in enumerate(periods):
                period.margin = recipe.margin if recipe.first <= index < recipe.end else 1.0
        elif step >= STEPS:
            chain.first, chain.end = 0, len(periods)
            chain.quenched += chain.best_cost < math.inf or step >= MOST_STEPS
        if step in (0, STEPS // 3):
            chain.best_cost = math.inf
        done = min(step / STEPS, 1.0)
        _tighten(flow, recipe, done)
        _anneal(flow, recipe, recipe.temperature * COOLING**done, toggles, best_setups)
        if chain.quenched == QUENCHING_STEPS:
            return True
    return False


@inlined
def _tighten(flow: Flow, recipe: Records, done: float) -> None:
    """Sets each period's margins for the next step, and picks a period in trouble for the moves to favour."""
    chain, worst = flow.chain[0], 0.0
    tolerance = FIRST_TOLERANCE * (LAST_TOLERANCE / FIRST_TOLERANCE) ** done if done < 1 else EXTRA_TOLERANCE
    chain.trouble, chain.focus = NONE, FOCUS if done < 1 else EXTRA_FOCUS
    for index in range(chain.first, chain.end):
        period, is_inside = flow.periods[index], recipe.first <= index < recipe.end
        is_overloaded = period.load > period.capacity + period.overtime + DUST
        trouble = is_overloaded * period.margin * uniform(chain)
        if trouble > worst:
            chain.trouble, worst = index, trouble
        if chain.quenched:
            period.margin = max(period.margin, 1.0) * (5.0 if is_overloaded else 1.0)
        elif is_inside or is_overloaded:
            period.margin = max(period.margin * math.exp(TIGHTENING * (is_overloaded - tolerance)), NARROWEST_MARGIN)
        resale_margin = recipe.resale_margin ** (1 - done) * recipe.firm_margin if is_inside and done < 1 else math.inf
        set_margins(period, min(period.margin * recipe.firm_margin, PROHIBITIVE), resale_margin)
    reoptimise(flow)


@subroutine
def _anneal(flow: Flow, recipe: Records, temperature: float, toggles: Indices, best_setups: Flags) -> None:
    chain, end = flow.chain[0], min(recipe.end, len(flow.periods) - 1)
    _keep_if_best(flow, best_setups)
    for _ in range(recipe.moves // STEPS + 1):
        threshold = acceptance_threshold(chain, temperature)
        period, knocks_on = draw_period(flow, recipe.first, end), uniform(chain) < chain.knock_on_share
        if knocks_on:
            count = draw_knock_on(flow, toggles, period, threshold, temperature)
        else:
            count = draw_move(flow, toggles, period, threshold, temperature)
        if count and _try_move(flow, toggles[:count], threshold, temperature, knocks_on):
            _keep_if_best(flow, best_setups)
            _reward(chain, knocks_on)


@inlined
def _reward(chain: Records, knocks_on: bool) -> None:
    """The share of knock-on moves grows as long as they succeed often enough to be worth their time."""
    share = chain.knock_on_share
    share += LEARNING_RATE * (1.0 if knocks_on else -KNOCK_ON_EFFORT * share / (1 - share))
    chain.knock_on_share = min(max(share, KNOCK_ON_SHARE[0]), KNOCK_ON_SHARE[1])


@inlined
def _try_move(flow: Flow, toggles: Indices, threshold: float, temperature: float, is_vetted: bool) -> bool:
    """Replanning the changed items at present prices bounds the move's cost from below. Balancing adds the rest."""
    change, made = 0.0, 0
    while made < len(toggles) and not math.isinf(change):
        item = toggles[made, 0]
        while made < len(toggles) and toggles[made, 0] == item:
            change += toggle(flow, item, toggles[made, 1])
            made += 1
        change += reprice(flow, item)
        if change > threshold + PARTNER_GAIN * temperature:
            change = math.inf
    room = threshold - change
    is_worth_balancing = room >= 0 and (is_vetted or _is_promising(flow, room + temperature))
    if is_worth_balancing and balance(flow, room, MOST_ROUTES) <= room:
        commit(flow)
        return True
    for position in range(made):
        flip(flow, toggles[position, 0], toggles[position, 1])
    undo(flow)
    return False


@inlined
def _is_promising(flow: Flow, room: float) -> bool:
    """Balancing takes most of the time. It seldom succeeds on a move that upsets the loads much for its room."""
    chain, upheaval = flow.chain[0], 0.0
    measure_imbalance(flow)
    for period in range(chain.first, chain.end):
        upheaval += abs(flow.nodes[period].excess) ** 3
    is_promising = upheaval * uniform(chain) <= chain.upheaval_limit * room
    chain.upheaval_limit = max(chain.upheaval_limit * (1 + 0.02 * (REPAIRED_SHARE - is_promising)), 1.0)
    return is_promising


@inlined
def _keep_if_best(flow: Flow, best_setups: Flags) -> None:
    chain = flow.chain[0]
    cost = chain.cost
    for period in flow.periods:
        if period.load > period.capacity + period.overtime + 4 * DUST:
            return
        cost += period.overtime_cost * max(period.load - period.capacity, 0.0)
    if cost < chain.best_cost - 1e-6:
        chain.best_cost = cost
        for item in range(len(best_setups)):
            for index in range(len(flow.periods)):
                best_setups[item, index] = flow.is_set_up[item, index]
