"""Anneals a plant in rounds: first long passes, then short ones that reheat and join the plans of those."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lotcore._base.arrays import Floats
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Subproblem
from lotcore._solver.kernels.lots.snapshots import Snapshot
from lotcore._solver.methods.anneal.lots.chain import LotChain
from lotcore._solver.methods.anneal.lots.cooling import moves_per_second
from lotcore._solver.methods.anneal.lots.long_pass import PassState, run_apart, run_together
from lotcore._solver.methods.anneal.lots.passes import reheat_lots
from lotcore._solver.methods.anneal.lots.rounding import repaired_plan
from lotcore._solver.methods.anneal.multiples import has_fine_multiples
from lotcore._solver.methods.anneal.rounds import SOURCE, chain_count, handover, run_round
from lotcore._solver.search import Search
from lotcore._solver.search.incumbent import is_better

# In moves for each item and period. With fewer than the second in all, one pass gets the whole budget.
FIRST_PLAN_MOVES, SCANT_MOVES, PASS_MOVES, MOST_PASS_MOVES, ROUND_MOVES = 30, 1300, 2000, 8000, 400
STOCHASTIC_FIRST_PASS = 2.5  # times as long: lot for lot has no safety stocks yet
EXPLORING_SHARE, MOST_PASSES = 0.5, 12
# A long pass has a plan only at its end, and the planner may not wait. So a quick one goes first.
PATIENCE, QUICK_SHARE = 4.0, 1 / 15
REPAIR_RESERVE = 0.05
SHORTEST_PASS, SHORTEST_ROUND, LONGEST_ROUND, ROUNDS = 0.02, 0.1, 4.0, 16
# For the last part of the budget all chains work on the best plan, and never on one this much dearer.
CONVERGED_SHARE, FAR_BEHIND = 0.25, 1.25
WARM_PROGRESS = 0.5
TRUSTED_BOUND = 0.5  # of the best plan's cost
# What the linear program for the quantities takes, by its lots and stocks, and the most of a pass that it may.
SETTLING_SECONDS_PER_CELL, CELLS_SETTLED_IN_A_SECOND, MOST_SETTLING_SHARE = 5e-5, 20_000, 0.25
CELLS_PER_CURVE = 6


class Member(NamedTuple):
    """A plan of the population, with what the pass that made it had learnt."""

    ledger: Ledger
    penalties: list[Floats]
    scale: float


class LotAnnealing:
    def __init__(self, search: Search) -> None:
        self._search, self._chain, instance = search, search.workbench.tool(LotChain), search.instance
        self._sweep = instance.items.demand.size / moves_per_second(instance)
        """How much of the budget it takes to make one move for each item and period."""
        cells = instance.processes.setup_cost.size + instance.items.demand.size
        cells += CELLS_PER_CURVE * instance.period_count * instance.items.is_stochastic.sum()
        self._settling = SETTLING_SECONDS_PER_CELL * cells + (cells / CELLS_SETTLED_IN_A_SECOND) ** 2
        if not has_fine_multiples(instance):
            self._settling = math.inf
        self._population: list[Member] = []
        self._learnt = self._chain.first_penalties, 0.0
        self._longest_pass = self._longest_exploration = 0.0
        self._first_size, self._budget = 1, search.remaining()

    def first_plan(self) -> None:
        """Tries the start's lots, making nothing, lot for lot, and ever longer passes.

        The instance may have features that the chains ignore: only checked plans are handed in.
        """
        search, chain = self._search, self._chain
        if search.hint is not None and search.best is None:
            self._offer(repaired_plan(chain, search.hint, None, search.options.seed, search.clock))
        for covers_shortages in (False, True) if search.best is None else ():
            chain.reset(search.options.seed)
            chain.load(chain.blank_snapshot(), covers_shortages=covers_shortages)
            self._offer(None if chain.broken else chain.plan())
        amount = max(FIRST_PLAN_MOVES * self._sweep, SHORTEST_PASS)
        if search.instance.items.is_stochastic.any():
            amount *= STOCHASTIC_FIRST_PASS
        amount = min(amount, search.remaining() / 4)
        self._keep(run_apart(search, PassState(self._earlier_lots()), amount, 1, settles=False), amount)
        while search.best is None and not search.is_over() and 12 * amount <= search.remaining():
            amount *= 3
            self._keep(run_apart(search, self._fresh(), amount, 1, settles=False), amount)
            if amount > PASS_MOVES * self._sweep:
                return

    def take_prices(self) -> None:
        """The next long pass starts from the bound's capacity prices, unless it is too weak for them to mean much.

        Without setup states, the prices that the search has learnt for itself measure better.
        """
        search, ((prices, *others), scale) = self._search, self._learnt
        if (
            search.best is None
            or search.capacity_prices is None
            or search.levels > 1
            or not len(search.instance.states)
        ):
            return
        if search.incumbent.bounds[-1] >= TRUSTED_BOUND * search.best.cost:
            prices = np.vstack([search.capacity_prices, prices[len(search.capacity_prices) :]])
            self._learnt = [prices, *others], scale

    def improve(self, amount: float, proof: Subproblem | None = None) -> Any:
        search = self._search
        until = max(search.remaining() - amount, handover(search))
        if proof is not None:
            return self._reheat(search.remaining() - until, proof)
        self._explore(search.remaining() - until)
        while not search.is_over() and (left := search.remaining() - until) > SHORTEST_PASS / 10:
            usual = max(min(self._budget / ROUNDS, LONGEST_ROUND), SHORTEST_ROUND, ROUND_MOVES * self._sweep)
            if search.best is None:
                self._long_pass(min(left, 2 * self._longest_pass + SHORTEST_PASS))
            else:
                self._reheat(left if left < 1.5 * usual else usual, None)
        return None

    def _explore(self, most: float) -> None:
        """Starts afresh if there is much more time than ever before."""
        search = self._search
        is_scant = search.remaining() < SCANT_MOVES * self._sweep
        share = 1.0 if is_scant else EXPLORING_SHARE
        total = min(most, share * search.remaining(), MOST_PASSES * MOST_PASS_MOVES * self._sweep)
        if total <= 2 * self._longest_exploration:
            return
        passes = int(np.clip(total / (PASS_MOVES * self._sweep), 1, MOST_PASSES))
        self._longest_exploration, amount = total, total / passes
        if amount > PATIENCE and QUICK_SHARE * amount > 2 * self._longest_pass:
            self._keep(
                run_apart(search, self._fresh(), QUICK_SHARE * amount, search.width, settles=False),
                QUICK_SHARE * amount,
            )
            amount *= 1 - QUICK_SHARE
        for _ in range(passes):
            if not search.is_over():
                self._long_pass((1 - REPAIR_RESERVE) * amount, is_only_one=is_scant)
        self._first_size, self._budget = len(self._population), search.remaining()

    def _long_pass(self, amount: float, *, is_only_one: bool = False) -> None:
        search, state, settles = self._search, self._fresh(), self._settles(amount)
        cooling = amount - (self._settling if settles else 0.0)
        if not is_only_one:
            self._keep(run_apart(search, state, cooling, search.width, settles=settles), amount)
            return
        if search.hint is not None and search.best is not None:
            # There is no time to catch up with a start from nothing.
            state = PassState(self._chain.snapshot_of(search.best.plan), *self._learnt, WARM_PROGRESS)
        self._keep(run_together(search, state, cooling, settles=settles), amount)

    def _fresh(self) -> PassState:
        """Of all that was learnt, only the prices are kept."""
        return PassState(self._earlier_lots(), [self._learnt[0][0], *self._chain.first_penalties[1:]])

    def _earlier_lots(self) -> Snapshot | None:
        """Where it costs to leave an earlier plan, that is a better start than lot for lot."""
        search, processes = self._search, self._search.instance.processes
        if not processes.move_cost.any():
            return None
        plan = search.hint or Plan.idle(search.instance)
        lots = np.where(processes.move_cost > 0, processes.earlier_lot, plan.production)
        return self._chain.snapshot_of(replace(plan, production=lots))

    def _settles(self, amount: float) -> bool:
        return self._settling <= MOST_SETTLING_SHARE * amount

    def _keep(self, answers: list[dict[str, Any]], amount: float) -> None:
        self._longest_pass = max(self._longest_pass, amount)
        for answer in answers:
            self._learnt = answer["penalties"], answer["scale"]
            if answer["plan"]:
                self._population.append(Member(Ledger(self._search.instance, answer["plan"]), *self._learnt))

    def _reheat(self, amount: float, proof: Subproblem | None) -> Any:
        search, count = self._search, chain_count(self._search, proof)
        self._population = members = self._selected(count)
        effort = search.grant(amount, max(count, 1))
        batch = []
        for place, member in enumerate(members[:count]):
            others = [other for other in members if other.ledger is not member.ledger]
            batch.append(
                Subproblem.of(
                    reheat_lots,
                    f"annealing chain {place + 1}",
                    plan=member.ledger.plan,
                    partner=others[search.random.integers(len(others))].ledger.plan if others else None,
                    penalties=member.penalties,
                    scale=member.scale,
                    settles=self._settles(self._budget),
                    effort=effort,
                    seed=int(search.random.integers(2**31)),
                )
            )
        answers, proved = run_round(search, batch, proof)
        for place, answer in enumerate(answers):
            if answer:
                members[place] = members[place]._replace(ledger=Ledger(search.instance, answer["plan"]))
        return proved

    def _selected(self, count: int) -> list[Member]:
        """The best plans, ever fewer and always with the search's own. The first `count` are to be worked on."""
        search, members = self._search, sorted(self._population, key=lambda member: member.ledger.score)
        assert search.best is not None
        if not members or is_better(search.best.score, members[0].ledger.score):
            members.insert(0, Member(search.best, *self._learnt))
        left = (search.remaining() / (self._budget or 1.0) - CONVERGED_SHARE) / (1 - CONVERGED_SHARE)
        kept = members[: max(1, math.ceil(left * self._first_size))]
        kept = [member for member in kept if member.ledger.cost <= FAR_BEHIND * members[0].ledger.cost]
        shuffled = [kept[place] for place in search.random.permutation(len(kept))]
        # The second best stays as a partner.
        return [shuffled[place % len(kept)] for place in range(max(count, len(kept)))] + members[len(kept) : 2]

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and not broken_rules(Ledger(self._search.instance, plan)):
            self._search.offer(plan, SOURCE)
