"""Fixing by reduced cost: a setup is fixed if its item's cheapest plan with the opposite choice reaches the cutoff."""

from lotcore._solver.kernels import Records, subroutine
from lotcore._solver.kernels.branching.shortest_path import cheapest_plan
from lotcore._solver.kernels.branching.tables import NEVER, OFF, ON


@subroutine
def fix_by_reduced_cost(tree: Records, level: int, item: int) -> None:
    """At the prices that the node was last priced with. A forward pass meets the costs to go."""
    stages, requirements = tree.stages, tree.requirements
    closed, forced = tree.fixed[level, OFF, item], tree.fixed[level, ON, item]
    periods, count = tree.lots.shape[1], requirements.shape[1]
    cheapest_plan(tree, level, item)
    room = tree.progress.cutoff - tree.progress.latest_bound
    too_dear = stages[0].cost_to_go + room
    for index in range(count + 1):
        stages[index].cost_so_far = stages[index].cost_by_earlier_lot = NEVER
    stages[0].cost_so_far = 0.0
    for period in range(periods):
        stage, following = stages[period], stages[period + 1]
        skipping = stage.cost_so_far + requirements[item, period].time * stage.unmade_rate
        following.cost_so_far = min(following.cost_so_far, skipping)
        if closed >> period & 1:
            continue
        without_setup = skipping + following.cost_to_go
        for last in range(period, count):
            without_setup = min(without_setup, stages[last].cost_by_earlier_lot)
        cost, rate, with_lot = stage.cost_so_far + stage.setup_cost, stage.rate, NEVER
        for last in range(period, count):
            cost += requirements[item, last].time * min(rate, stages[last].unmade_rate)
            after, total = stages[last + 1], cost + stages[last + 1].cost_to_go
            after.cost_so_far, with_lot = min(after.cost_so_far, cost), min(with_lot, total)
            stages[last].cost_by_earlier_lot = min(stages[last].cost_by_earlier_lot, total)
        if forced >> period & 1:
            continue
        if with_lot >= too_dear and stage.setup_cost >= room:
            tree.fixed[level, OFF, item] |= 1 << period
        elif without_setup >= too_dear:
            tree.fixed[level, ON, item] |= 1 << period
