"""A pass of simulated annealing: loosen the capacity in some periods, then cool and tighten it until the plan fits.

Overload pays the Lagrangian price plus a margin, and spare time earns that price less a margin. With narrow margins the
items hardly feel each other and settle on the setups that the bound suggests; with wide ones, this is the real problem.
Each period's margin widens while it is overloaded, so the hard periods are settled first.
"""

import math

from lotcore._base.arrays import Flags, Indices
from lotcore._solver.kernels import Records, inlined, kernel, record, subroutine
from lotcore._solver.kernels.flow.balance import balance, measure_imbalance
from lotcore._solver.kernels.flow.ejection_chain import draw_ejection_chain
from lotcore._solver.kernels.flow.moves import NONE, PARTNER_GAIN, draw_move, draw_period
from lotcore._solver.kernels.flow.network import DUST, Flow, commit, flip, set_margins, toggle, undo
from lotcore._solver.kernels.flow.reprice import reprice
from lotcore._solver.kernels.flow.settle import PROHIBITIVE, reoptimise
from lotcore._solver.kernels.random_numbers import acceptance_threshold, uniform

# Setups move around periods `first` to `end - 1`, quantities `reach` periods further. Margins start at `margin` (for
# overload) and `resale_margin`, both as parts of `firm_margin`, at which overload hardly ever pays.
PASS_SETTINGS = record(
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
# The limits of the share of ejection chains, and how far an accepted one raises it.
EJECTION_SHARE, LEARNING_RATE = (0.01, 0.27), 0.01
EJECTION_EFFORT = 2.5  # in plain moves
REPAIRED_SHARE = 0.18


@kernel
def run_steps(flow: Flow, passes: Records, first_step: int, count: int, toggles: Indices, best_setups: Flags) -> bool:
    """A part of a pass; True when it is over. The cheapest plan that fits is in `best_setups` and `chain.best_cost`.

    Plans from the first third do not count, so that a pass from a good plan can end somewhere else.
    """
    settings, chain, periods = passes[0], flow.chain[0], flow.periods
    for step in range(first_step, first_step + count):
        if step == 0:
            chain.first, chain.end = (
                max(settings.first - settings.reach, 0),
                min(settings.end + settings.reach, len(periods)),
            )
            chain.quenched = 0
            for index, period in enumerate(periods):
                period.margin = settings.margin if settings.first <= index < settings.end else 1.0
        elif step >= STEPS:
            chain.first, chain.end = 0, len(periods)
            chain.quenched += chain.best_cost < math.inf or step >= MOST_STEPS
        if step in (0, STEPS // 3):
            chain.best_cost = math.inf
        done = min(step / STEPS, 1.0)
        _tighten(flow, settings, done)
        _anneal(flow, settings, settings.temperature * COOLING**done, toggles, best_setups)
        if chain.quenched == QUENCHING_STEPS:
            return True
    return False


@inlined
def _tighten(flow: Flow, settings: Records, done: float) -> None:
    """Sets each period's margins for the next step, and picks an overloaded period for the moves to favour."""
    chain, worst = flow.chain[0], 0.0
    tolerance = FIRST_TOLERANCE * (LAST_TOLERANCE / FIRST_TOLERANCE) ** done if done < 1 else EXTRA_TOLERANCE
    chain.overloaded, chain.focus = NONE, FOCUS if done < 1 else EXTRA_FOCUS
    for index in range(chain.first, chain.end):
        period, is_inside = flow.periods[index], settings.first <= index < settings.end
        is_overloaded = period.load > period.capacity + period.overtime + DUST
        weight = is_overloaded * period.margin * uniform(chain)
        if weight > worst:
            chain.overloaded, worst = index, weight
        if chain.quenched:
            period.margin = max(period.margin, 1.0) * (5.0 if is_overloaded else 1.0)
        elif is_inside or is_overloaded:
            period.margin = max(period.margin * math.exp(TIGHTENING * (is_overloaded - tolerance)), NARROWEST_MARGIN)
        resale_margin = (
            settings.resale_margin ** (1 - done) * settings.firm_margin if is_inside and done < 1 else math.inf
        )
        set_margins(period, min(period.margin * settings.firm_margin, PROHIBITIVE), resale_margin)
    reoptimise(flow)


@subroutine
def _anneal(flow: Flow, settings: Records, temperature: float, toggles: Indices, best_setups: Flags) -> None:
    chain, end = flow.chain[0], min(settings.end, len(flow.periods) - 1)
    _keep_if_best(flow, best_setups)
    for _ in range(settings.moves // STEPS + 1):
        threshold = acceptance_threshold(chain, temperature)
        period, ejects = draw_period(flow, settings.first, end), uniform(chain) < chain.ejection_share
        if ejects:
            count = draw_ejection_chain(flow, toggles, period, threshold, temperature)
        else:
            count = draw_move(flow, toggles, period, threshold, temperature)
        if count and _try_move(flow, toggles[:count], threshold, temperature, ejects):
            _keep_if_best(flow, best_setups)
            _reward(chain, ejects)


@inlined
def _reward(chain: Records, ejects: bool) -> None:
    """The share of ejection chains grows as long as they succeed often enough to be worth their time."""
    share = chain.ejection_share
    share += LEARNING_RATE * (1.0 if ejects else -EJECTION_EFFORT * share / (1 - share))
    chain.ejection_share = min(max(share, EJECTION_SHARE[0]), EJECTION_SHARE[1])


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
    chain, imbalance = flow.chain[0], 0.0
    measure_imbalance(flow)
    for period in range(chain.first, chain.end):
        imbalance += abs(flow.nodes[period].excess) ** 3
    is_promising = imbalance * uniform(chain) <= chain.imbalance_limit * room
    chain.imbalance_limit = max(chain.imbalance_limit * (1 + 0.02 * (REPAIRED_SHARE - is_promising)), 1.0)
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
