"""Sends each policy through each future, on all the slots."""

from typing import Any

from lotcore._problem.futures.demand import items_with_error
from lotcore._solver.execution import Effort, Subproblem
from lotcore._solver.nested import NestedSolver
from lotcore._solver.rolling.futures.comparison import Answer, comparison
from lotcore._solver.rolling.futures.future import unpriced
from lotcore._solver.rolling.futures.trajectory import roll_future
from lotcore._solver.rolling.parameters import RollParameters
from lotcore._solver.search import Search

PLAN_SHARE, SPARE_SHARE = 0.03, 0.1
# The sampled program is many times as large as a window.
EFFORT_WEIGHTS = {"two-stage": 12.0}


def compare_policies(search: Search, parameters: RollParameters) -> None:
    assert parameters.futures is not None
    _plan_ahead(search, parameters)
    items = items_with_error(search.given, parameters.error_percent)
    common: dict[str, Any] = {"unpriced_items": int(unpriced(items).sum())}
    answers: list[dict[str, Answer]] = [{} for _ in range(parameters.futures)]
    batch = _batch(search, parameters, parameters.futures)
    search.details["futures"] = common | comparison(answers, parameters.policies)
    for position, answer in search.stream(batch):
        if answer is not None:
            arguments = batch[position].arguments
            answers[arguments["number"]][arguments["policy"]] = answer
            # Each time, since a stop does not wait for the batch.
            search.details["futures"] = common | comparison(answers, parameters.policies)


def _plan_ahead(search: Search, parameters: RollParameters) -> None:
    """No future's plan is one for the instance as given. So the result's plan is made today, for all periods."""
    options = {"method": parameters.window_method, "seed": search.options.seed, "gap": search.options.gap}
    solver = NestedSolver(search.clock.within(search.clock.left() / 4), {**parameters.window_options, **options})
    search.failure = solver.refusal(search.given)
    if search.failure is None:
        with search.working_on("a plan for all periods"):
            ledger = solver.solve_or_give_up(search.given, search.grant(PLAN_SHARE * search.remaining()))
        if ledger is None:
            search.failure = "no plan was found for all periods at once"
        else:
            search.offer(search.units.converted_plan(ledger.plan), "the plan for all periods")


def _batch(search: Search, parameters: RollParameters, futures: int) -> list[Subproblem]:
    """Future by future, so that those which are finished when time runs out can be compared."""
    weights = {policy: EFFORT_WEIGHTS.get(policy, 1.0) for policy in parameters.policies}
    budget, total = search.grant(search.remaining()), futures * sum(weights.values())
    unit = budget.amount / total
    if budget.is_timed:
        # However the pieces fall on the slots, all but the last end by the total over the slots (Graham's bound).
        longest = max(weights.values())
        unit = (1 - SPARE_SHARE) * budget.amount / ((total - longest) / search.width + longest)
    common = {"parameters": parameters.model_dump(), "seed": search.options.seed, "gap": search.options.gap}
    return [
        Subproblem.of(
            roll_future,
            f"{policy}, future {number + 1}",
            **common,
            policy=policy,
            number=number,
            effort=Effort(unit * weight, budget.is_timed),
        )
        for number in range(futures)
        for policy, weight in weights.items()
    ]
