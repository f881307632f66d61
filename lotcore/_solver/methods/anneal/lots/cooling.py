"""One pass of annealing. Limits stay soft while it cools, and harden near its end."""

import math
from collections.abc import Sequence

import numpy as np

from lotcore._problem.instance import Instance
from lotcore._solver.execution import Clock, Effort
from lotcore._solver.execution.pace import between, bursts
from lotcore._solver.methods.anneal.lots.chain import TUNE, LotChain

# A pass goes from progress 0 to 1.
SCALING_ENDS, QUENCHING_STARTS = 0.5, 0.97
QUENCH = 0.05
FEWEST_ADAPTINGS, MOST_ADAPTINGS, CELLS_PER_MOVE = 200, 8000, 4
REPAIR_GROWTHS = (1.05, 2.0)  # after a round that breaks no more than before, and after one that does
TROUBLE_SHARE, REPAIRING_TROUBLE_SHARE = 0.15, 0.7


def moves_per_second(instance: Instance) -> float:
    """An estimate from the instance alone: a move takes its components along."""
    depth = instance.materials.levels(len(instance.items)).max()
    return 1.5e6 / (1 + depth / 2) / (1 + instance.items.demand.size / 50_000)


def cool(chain: LotChain, span: Sequence[float], effort: Effort, clock: Clock) -> None:
    """Takes the chain through that part of a pass."""
    adapting, speed, length = chain.adapting, moves_per_second(chain.instance), max(span[1] - span[0], 0.05)
    adaptings = CELLS_PER_MOVE * effort.amount / length * speed / chain.instance.items.demand.size
    adaptings = min(max(adaptings, FEWEST_ADAPTINGS), MOST_ADAPTINGS)
    chain.plant.chain["trouble_share"], next_scaling = TROUBLE_SHARE, 0.0
    if span[0] > 0:
        next_scaling = span[0] + 0.02
    last = 0.0
    for moves, done in bursts(effort, clock, speed):
        progress, stride, last = span[0] + done * (span[1] - span[0]), (done - last) * length or 1 / adaptings, done
        if chain.is_scaling and next_scaling <= progress < SCALING_ENDS:
            chain.scale += (1.0 if not chain.scale else 0.5) * (chain.setup_worth() - chain.scale)
            next_scaling = progress + 0.01
        rounds = min(max(1, round(stride * adaptings)), moves)
        stride, hardens = stride / rounds, progress >= TUNE["harden"]
        adapting["quadratic_weight"] = between((TUNE["soft"], TUNE["stiff"]), progress)
        adapting["price_step"] = min(TUNE["step"] * stride * (1 + chain.is_scaling * TUNE["boost"] * math.exp(-progress / 0.1)), 0.2)
        adapting["least_worth"] = TUNE["lw"] * chain.scale
        is_late = progress >= TUNE["harden"] + 0.05
        adapting["rise"] = min(TUNE["rise"] * stride * (1 + is_late), 0.5)
        adapting["fall"] = 0.0 if is_late else min(TUNE["fall"] * stride, 0.5)
        adapting["hardens"] = adapting["seeks_troubles"] = hardens
        temperature = chain.scale * between((TUNE["hot"], TUNE["cold"]), progress)
        chain.run(rounds, moves // rounds, temperature * (QUENCH if progress > QUENCHING_STARTS else 1))


def repair(chain: LotChain, most_moves: float, clock: Clock) -> None:
    """Drives out what is broken and changes little else: no temperature, and penalties that rise from the prices."""
    plant, adapting = chain.plant, chain.adapting
    limits = plant.limits
    limits["linear_weight"] = (limits["linear_weight"] + 2 * limits["price"] + plant.rows["least_price"][:-1, None]).clip(max=limits["overtime_cost"])
    limits["price"], plant.chain["trouble_share"], plant.chain["best_cost"] = 0.0, REPAIRING_TROUBLE_SHARE, math.inf
    adapting[0] = (1e-6, 0.0, 0.0, 0.15, 0.0, True, True)
    while most_moves > 0 and plant.chain["best_cost"] == math.inf and not clock.expired():
        moves = int(np.clip(30 * plant.chain["broken"], 200, 20_000))
        broken = int(plant.chain["broken"])
        chain.run(1, moves, 0.0)
        most_moves -= moves
        # Or an overload would only wander from one cheap place to the next.
        limits["linear_weight"] = (REPAIR_GROWTHS[bool(plant.chain["broken"] > broken)] * limits["linear_weight"]).clip(max=limits["overtime_cost"].clip(max=1e15))
