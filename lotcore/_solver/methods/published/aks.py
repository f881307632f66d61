"""The Lagrangian heuristic of Absi and Kedad-Sidhoum (2009): subgradient steps on the exact single-item problems with
safety stock and shortages, and the AKS heuristic for a plan at every step."""

import math
from dataclasses import replace

import highspy
import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._problem.plan import Plan
from lotcore._solver.kernels.pricing import Choices
from lotcore._solver.methods.anneal.lots.rounding import keeper_for
from lotcore._solver.methods.bounds.relaxation import Relaxation
from lotcore._solver.methods.published.aks_passes import relieve
from lotcore._solver.methods.published.one_line import DUST, SLICE, Line, line_of, sample_instance, schedule_of
from lotcore._solver.methods.published.parameters import PublishedLagrangianParameters
from lotcore._solver.model.build import model_on
from lotcore._solver.model.highs import load
from lotcore._solver.model.highs_calls import require_ok
from lotcore._solver.model.plans import plan_from
from lotcore._solver.search import Search

SOURCE = "AKS heuristic"
ITERATIONS, FIRST_STEP, STEP_SHRINK = 300, 2.0, 0.5
# Until there is a plan, the steps aim this far above the bound.
GUESSED_GAP = 0.1
# In units of work: for each item of a move, and for each item and period of an iteration.
WORK_PER_MOVE, WORK_PER_ITERATION = 1e-7, 1e-5


def warm_up() -> None:
    line, nothing = line_of(sample_instance()), np.zeros((1, 2))
    relieve(line, schedule_of(line, nothing, np.zeros(1), nothing), np.zeros(2), 1, True, 0)


def run(search: Search, parameters: PublishedLagrangianParameters) -> None:
    instance, line, keeper = search.instance, line_of(search.instance), keeper_for(search)
    # The paper's subproblem has no capacity, and so no limit on a lot but what is of any use.
    relaxation = Relaxation(instance)
    useful = (relaxation.terms.stocks["ceiling"] + instance.items.demand).max(axis=1, keepdims=True)
    relaxation.terms.lots["max_lot"] = useful
    prices, everything = np.zeros_like(relaxation.coupling.limit), np.array([0, len(instance.items)])
    factor, best_bound, steps_without_gain = parameters.first_step or FIRST_STEP, -math.inf, 0
    for iteration in range(parameters.iterations or ITERATIONS):
        columns = relaxation.price(prices, relaxation.even_shares(), everything)
        bound, overuse = relaxation.bound(prices, columns), relaxation.overuse(prices, columns)
        steps_without_gain += 1
        if bound > best_bound:
            best_bound, steps_without_gain, search.capacity_prices = bound, 0, prices
            search.raise_bound(bound, SOURCE)
        elif steps_without_gain % parameters.patience == 0:
            factor *= parameters.step_shrink or STEP_SHRINK
        setup = smoothed_setups(search, line, relaxation.choices, prices[0])
        if plan := search.workbench.keep(_FixUp, lambda: _FixUp(search)).plan(setup):
            keeper.offer(plan, SOURCE)
        search.grant(WORK_PER_ITERATION * setup.size)
        search.details["iterations"] = iteration + 1
        if search.is_over() or np.abs(overuse).max() <= DUST:
            return
        target = keeper.best.cost if keeper.best else best_bound * (1 + GUESSED_GAP) + 1
        prices = (prices + factor * (target - bound) / np.square(overuse).sum() * overuse).clip(min=0)


def smoothed_setups(search: Search, line: Line, choices: Choices, prices: Floats) -> Flags:
    """The setups that are left after the backward pass and the forward pass."""
    items, periods = search.instance.items, range(len(prices))
    schedule = schedule_of(line, choices.production.copy(), items.initial_stock, items.demand - choices.lost)
    work_per_move = WORK_PER_MOVE * len(items)
    for is_backward, sources in ((True, periods[:0:-1]), (False, periods[:-1])):
        for source in sources:
            most_moves = moves = 1 + int(SLICE / work_per_move)
            while moves == most_moves:
                search.clock.raise_if_expired()
                moves = relieve(line, schedule, prices, source, is_backward, most_moves)
                search.grant(work_per_move * moves)
    return _fitting(line, schedule.production)


def _fitting(line: Line, production: Floats) -> Flags:
    """Where the setups alone overload a period, which the paper does not foresee, the smallest lots go."""
    order = np.argsort(-production, axis=0, kind="stable")
    taken = np.take_along_axis(line.setup_time * (production > 0), order, axis=0).cumsum(axis=0)
    fits = np.empty_like(production, bool)
    np.put_along_axis(fits, order, taken <= line.capacity + DUST, axis=0)
    return fits & (production > 0)


class _FixUp:
    """The third pass: with the setups fixed, a linear program sets the lots, the deficits and the shortages.

    One HiGHS object serves all iterations, so that each starts from the basis of the last.
    """

    def __init__(self, search: Search) -> None:
        self._model = model_on(search.workbench, search.clock, "aggregate")
        program = self._model.program
        self._setups = np.flatnonzero(self._model.columns_of("setup") & program.is_open)
        self._highs = load(replace(program, is_integer=np.zeros_like(program.is_integer)))
        self._highs.cbSimplexInterrupt += lambda event: event.interrupt(search.clock.expired())

    def plan(self, setup: Flags) -> Plan | None:
        fixed = self._model.vector({"setup": setup.astype(float)})[self._setups]
        require_ok(self._highs.changeColsBounds(len(fixed), self._setups, fixed, fixed), "the setups")
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return plan_from(self._model, np.array(self._highs.getSolution().col_value))
