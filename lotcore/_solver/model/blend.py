"""One objective in place of the three levels of priorities: a guide for heuristics."""

from dataclasses import replace

from lotcore._solver.model.model import Model
from lotcore._solver.model.program import Program

# A unit of each level outweighs this many of the next.
LEVEL_RATIO = 100.0


def blended(model: Model) -> Program:
    if len(model.levels) == 1:
        return model.program
    urgent, other, cost = model.levels
    demand = model.instance.items.demand
    is_decision = model.program.is_integer
    usual_demand = demand[demand > 0].mean() if demand.any() else 1.0
    dearest_unit = cost[~is_decision].max() + cost[is_decision].max(initial=0) / usual_demand
    weight = LEVEL_RATIO * (dearest_unit or 1.0) / min(model.instance.items.weight.min(), 1.0)
    return replace(model.program, cost=cost + weight * (other + LEVEL_RATIO * urgent))
