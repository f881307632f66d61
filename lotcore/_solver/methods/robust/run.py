"""The `robust` method: rounds on two scenarios and then, where a proof is in reach, scenario generation."""

import contextlib

from lotcore._problem.instance import Instance
from lotcore._solver.execution import OutOfTime
from lotcore._solver.methods.anneal import run as annealing
from lotcore._solver.methods.matheuristics.whole import prove
from lotcore._solver.methods.robust.master import Master
from lotcore._solver.methods.robust.relaxed_rounds import RelaxedRounds
from lotcore._solver.methods.robust.two_scenarios import TwoScenarios
from lotcore._solver.search import Search

# Up to so many setups the master does better than further rounds. It then follows a few, with at least that share.
PROVABLE, SETUPS_PER_ROUND, PROOF_SHARE = 60, 7, 0.75


def warm_up(instance: Instance | None) -> None:
    annealing.warm_up(instance and TwoScenarios(instance).instance())


def run(search: Search, parameters: object) -> None:
    if not search.instance.items.is_robust.any():
        prove(search, "facility-location", search.remaining())
        return
    pair = TwoScenarios(search.instance)
    items = pair.instance().items
    if (items.min_stock <= items.stock_ceiling).all():
        is_small = (setups := search.instance.processes.setup_cost.size) <= PROVABLE
        rounds, played = RelaxedRounds(search, pair, until=is_small * PROOF_SHARE * search.remaining()), 1
        with contextlib.suppress(OutOfTime):  # their share ends before the search does
            while rounds.play() and not (is_small and played >= setups / SETUPS_PER_ROUND):
                played += 1
        if search.is_over() or not is_small:
            return
    Master(search, pair).prove()
