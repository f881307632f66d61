"""Neither the unit of a figure nor its rounding in binary changes an answer."""

import itertools
import random

import numpy as np
import pytest

import lotcore
from lotcore import InputError, Instance
from lotcore._problem.instance import Feature
from lotcore._solver.catalogue import read_options
from lotcore._solver.methods.anneal import ANNEALED
from tests.model.making import faults, one_line, solved
from tests.support.fuzzing import ROUNDS
from tests.support.other_units import in_other_units
from tests.support.random_instances import CERTAIN, random_document, random_features

HEURISTICS = (
    {"method": "anneal"},
    {"method": "lagrangian"},
    {"method": "lagrangian", "variant": "thesis", "iterations": 20},
    {"method": "lagrangian", "variant": "aks", "iterations": 10},
    {"method": "insertion"},
    {"method": "relax-and-fix", "window": 1},
    {"method": "roll", "window": 2, "window_method": "mip"},
)


def assert_every_method_agrees(instance, best):
    """`best` is the optimum's cost, or None if there is no plan."""
    for method in ("auto", "mip"):
        result = solved(instance, method)
        assert result.status == ("infeasible" if best is None else "optimal"), method
        assert best is None or result.cost == pytest.approx(best, rel=1e-5, abs=1e-15), method
    for options in HEURISTICS if best is not None and instance.objective == "cost" else ():
        parsed = read_options(options)
        if not parsed.method.refusal(instance, parsed.parameters):
            result = solved(instance, work_limit=0.05, **options)
            assert result.status != "infeasible", options
            assert result.bound is None or result.bound <= best * (1 + 1e-5), options
            assert result.cost is None or result.cost >= best * (1 - 1e-5), options


@pytest.mark.parametrize("seed", range(36 * ROUNDS))
def test_changing_any_unit_changes_nothing_but_the_unit(seed):
    among = ANNEALED if seed % 2 else CERTAIN
    document = random_document(seed, random_features(seed, 1 + seed % 5, among) + [Feature.LOST_SALES] * (seed % 3 > 0))
    best = solved(Instance.from_dict(document)).cost
    for attempt in itertools.count():
        changed, money = in_other_units(document, 100 * seed + attempt)
        try:
            instance = Instance.from_dict(changed)
            break
        except InputError as error:
            assert "less than or equal to" in str(error)  # beyond the largest number that a document may have
    assert_every_method_agrees(instance, best and best * money)


def with_ties(seed, divisor):
    """Stock, capacity and limits that are exactly the sums of some demands. In whole numbers if `divisor` is 1."""
    chance, periods, items = random.Random(seed), 4, []
    loads = np.zeros(periods, int)
    for _ in range(2):
        demand = [chance.randrange(1, 999) for _ in range(periods)]
        covered, first = chance.randrange(periods + 1), chance.randrange(periods - 1)
        quantities = {"demand": demand, "initial_stock": sum(demand[:covered])}
        limit = chance.choice([None, None, "max_lot", "min_lot", "max_ending_stock"])
        if limit:
            quantities[limit] = 0 if limit == "max_ending_stock" else sum(demand[first : first + 2])
        loads[covered:] += np.array(demand[covered:], int)
        item = {name: (np.array(value) / divisor).tolist() for name, value in quantities.items()}
        items.append(
            item | {"setup_cost": chance.choice([50, 500, 5000]), "holding_cost": chance.choice([1, 2]) * divisor}
        )
    if chance.random() < 0.5:
        loads[1] += loads[2]
    return one_line(*items, capacity=(loads / divisor).tolist() if seed % 2 else 9999 / divisor)


@pytest.mark.parametrize("seed", range(20 * ROUNDS))
def test_decimals_that_tie_exactly_give_what_whole_numbers_give(seed):
    assert_every_method_agrees(with_ties(seed, (10, 100, 1000)[seed % 3]), solved(with_ties(seed, 1)).cost)


@pytest.mark.parametrize("seed", range(20 * ROUNDS))
def test_replanning_from_a_plans_own_stock_costs_the_rest_of_that_plan(seed):
    chance = random.Random(seed)
    items = [
        {
            "demand": [chance.randrange(1, 999) / 10 for _ in range(6)],
            "setup_cost": chance.choice([80, 300]),
            "holding_cost": chance.choice([0.3, 1.1]),
        }
        for _ in range(2)
    ]
    past, capacity = 1 + seed % 2, chance.choice([200, 1000])
    planned = solved(one_line(*items, capacity=capacity), "auto").plan.items
    rest = 0
    for item, row in zip(items, planned, strict=True):
        rest += item["setup_cost"] * sum(row.setup[past:]) + item["holding_cost"] * sum(row.stock[past:])
        # Worked out as a planner's program would, with the residues that the result's own figure does not have.
        stock = sum(row.production[:past]) - sum(item["demand"][:past])
        item |= {"demand": item["demand"][past:], "initial_stock": max(stock, 0) if seed % 3 else row.stock[past - 1]}
    assert_every_method_agrees(one_line(*items, capacity=capacity), rest)


@pytest.mark.parametrize("size", [1e-9, 1e-6, 1, 1e6, 1e11])
def test_the_checker_tells_a_shortage_from_rounding_at_any_size(size):
    instance = one_line({"demand": [0.1 * size, 0.2 * size], "unit_time": 0}, {"demand": [3, 3]})
    assert faults(instance, [[0.3 * size * (1 - 1e-12), 0], [3, 3]]) == []
    assert "item A, period 2: the stock is" in faults(instance, [[0.3 * size * (1 - 1e-5), 0], [3, 3]])[0]
    assert "item B, period 2: the stock is" in faults(instance, [[0.3 * size, 0], [3, 2.999]])[0]


def test_prices_bounds_and_events_are_in_the_users_units():
    """Ten million units cannot be made in the second period, and wait a period."""
    item, events = {"demand": [0, 5.5e7], "holding_cost": 2e-10, "unit_time": 1e-3}, []
    result = lotcore.solve(one_line(item, item, capacity=1e5), workers=1, on_event=events.append)
    assert (result.cost, result.bound, events[-1].cost, result.history[-1].bound) == pytest.approx([2e-3] * 4, rel=1e-4)
    assert result.plan.resources[0].price == pytest.approx([0, 2e-7], abs=1e-10)
