"""One pass of annealing, from progress 0 to 1. Limits stay soft while it cools, and harden near its end."""

import math
from collections.abc import Sequence

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.execution.pace import between, bursts
from lotcore._solver.methods.anneal.lots.chain import LotChain

# In what a setup is worth.
TEMPERATURES, QUENCH = (0.45, 0.015), 0.05
# Hardening early freezes the quantities long before the setups have settled.
SCALING_ENDS, HARDENING_STARTS, FORGIVING_ENDS, QUENCHING_STARTS = 0.5, 0.75, 0.8, 0.97
QUADRATIC_WEIGHTS = (0.6, 20.0)
# What the steps of a whole pass add up to.
PRICE_STEPS, RISES, FALLS = 52.0, 65.0, 4.0
LARGEST_PRICE_STEP, LARGEST_RISE = 0.2, 0.5
# Prices start far from where they belong, so their first steps are larger.
FIRST_STEPS_BOOST, BOOST_LENGTH = 5.0, 0.1
FEWEST_ADAPTINGS, MOST_ADAPTINGS, CELLS_ADAPTED_PER_MOVE = 200, 8000, 4
TROUBLE_SHARE, REPAIRING_TROUBLE_SHARE = 0.15, 0.7
REPAIRING_RISE, MOVES_PER_BROKEN_LIMIT = 0.15, 30
REPAIR_GROWTHS = (1.05, 2.0)  # after a round that breaks no more than before, and after one that does


def moves_per_second(instance: Instance) -> float:
    """An estimate from the instance alone: a move takes its components along, and a large state leaves the cache."""
    depth = instance.materials.levels(len(instance.items)).max()
    return float(1.5e6 / (1 + depth / 2) / (1 + instance.items.demand.size / 50_000))


def cool(chain: LotChain, span: Sequence[float], effort: Effort, clock: Clock) -> None:
    """Takes the chain through that part of a pass."""
    speed, length = moves_per_second(chain.instance), max(span[1] - span[0], 0.05)
    adaptings = CELLS_ADAPTED_PER_MOVE * speed * effort.amount / length / chain.instance.items.demand.size
    adaptings = min(max(adaptings, FEWEST_ADAPTINGS), MOST_ADAPTINGS)
    chain.plant.chain["trouble_share"] = TROUBLE_SHARE
    next_scaling, done_before = span[0], 0.0
    for moves, done in bursts(effort, clock, speed):
        progress, stride = span[0] + done * (span[1] - span[0]), (done - done_before) * length or 1 / adaptings
        if chain.is_scaling and next_scaling <= progress < SCALING_ENDS:
            chain.scale, next_scaling = (
                (chain.setup_worth() + (chain.scale or chain.setup_worth())) / 2,
                progress + 0.01,
            )
        rounds, done_before = min(max(1, round(stride * adaptings)), moves), done
        _set_adapting(chain, progress, stride / rounds)
        temperature = chain.scale * between(TEMPERATURES, progress) * (QUENCH if progress > QUENCHING_STARTS else 1)
        chain.run(rounds, moves // rounds, temperature)


def _set_adapting(chain: LotChain, progress: float, stride: float) -> None:
    adapting, forgives = chain.adapting, progress < FORGIVING_ENDS
    boost = chain.is_scaling * FIRST_STEPS_BOOST * math.exp(-progress / BOOST_LENGTH)
    adapting["quadratic_weight"], adapting["least_worth"] = between(QUADRATIC_WEIGHTS, progress), chain.scale
    adapting["price_step"] = min(PRICE_STEPS * stride * (1 + boost), LARGEST_PRICE_STEP)
    adapting["rise"] = min(RISES * stride * (1 if forgives else 2), LARGEST_RISE)
    adapting["fall"] = min(FALLS * stride * forgives, LARGEST_RISE)
    adapting["hardens"] = progress >= HARDENING_STARTS


def repair(chain: LotChain, most_moves: float, clock: Clock) -> None:
    """Drives out what is broken and changes little else: no temperature, and penalties that rise from the prices."""
    limits, stocks, adapting = chain.plant.limits, chain.plant.stocks, chain.adapting
    highest = limits["overtime_cost"].clip(max=1e15)
    weights = limits["linear_weight"] + 2 * limits["price"] + chain.plant.rows["least_price"][:-1, None]
    limits["linear_weight"], limits["price"] = weights.clip(max=highest), 0.0
    chain.plant.chain["trouble_share"] = REPAIRING_TROUBLE_SHARE
    adapting[:] = 0
    adapting["quadratic_weight"], adapting["rise"], adapting["hardens"] = 1e-6, REPAIRING_RISE, True
    while most_moves > 0 and not chain.has_best and not clock.expired():
        broken = chain.broken
        moves = int(np.clip(MOVES_PER_BROKEN_LIMIT * broken, 200, 20_000))
        chain.run(1, moves, 0.0)
        most_moves -= moves
        # Or an overload would only wander from one cheap place to the next.
        growth = REPAIR_GROWTHS[chain.broken > broken]
        limits["linear_weight"] = (growth * limits["linear_weight"]).clip(max=highest)
        stocks["weight"] = (growth * stocks["weight"]).clip(max=1e15)
