"""The single-item programs against the MIP, on random items at random prices."""

from dataclasses import replace

import numpy as np
import pytest

import lotcore
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.kernels.single_item.dynamic_program import Workspace
from lotcore._solver.methods.anneal.plans import plan_from
from lotcore._solver.methods.bounds.relaxation import Relaxation
from tests.kernels.random_items import document, random_item

PERIODS = 7
RULES = [
    (),
    ("lost",),
    ("lost", "opening", "ending"),
    ("opening", "ending", "max_lot"),
    ("safety", "lost", "opening"),
    ("limits", "lost", "opening"),
    ("backlog",),
    ("backlog", "lost", "min_lot"),
    ("min_lot", "max_lot", "lost"),
    ("firm", "lost", "safety"),
    ("two_ways", "min_lot", "max_lot", "safety", "lost", "limits", "ending"),
]


def lone_item(seed, rules):
    random = np.random.default_rng(seed)
    capacity = random.integers(40, 250, PERIODS).tolist()
    return lotcore.Instance.from_dict(document([random_item(random, "A", PERIODS, rules)], capacity, PERIODS))


def program_value(relaxation):
    prices = np.zeros_like(relaxation.coupling.limit)
    return relaxation.price(prices, relaxation.even_shares(), np.array([0, 1])).values[0]


def mip_cost(instance):
    result = lotcore.solve(instance, "mip", gap=0, workers=1, time_limit=60, formulation="aggregate")
    assert result.status in ("optimal", "infeasible")
    return np.inf if result.cost is None else result.cost


@pytest.mark.parametrize("rules", [rules for rules in RULES if "two_ways" not in rules], ids="+".join)
def test_the_program_costs_what_the_mip_does_and_its_plan_passes_the_checker(rules):
    for seed in range(12):
        assert_exact(lone_item(seed, rules))


def test_the_program_chooses_between_processes_as_the_mip_does():
    for seed in range(12):
        given = lone_item(seed, RULES[-1]).to_dict()
        given["resources"][0]["capacity"] = 1e5  # what two processes take together is a link, not the item's own matter
        assert_exact(lotcore.Instance.from_dict(given))


def assert_exact(instance):
    optimum, relaxation = mip_cost(instance), Relaxation(instance)
    assert program_value(relaxation) == pytest.approx(optimum, rel=1e-7, abs=1e-5)
    if np.isfinite(optimum):
        setup, production, lost, _ = relaxation.choices
        stock = Ledger(instance, replace(Plan.idle(instance), production=production, lost=lost)).stock
        ledger = Ledger(instance, plan_from(instance, setup, production, lost, stock))
        assert broken_rules(ledger) == []
        assert ledger.cost == pytest.approx(optimum, rel=1e-6, abs=1e-4)


def test_where_holding_goods_back_pays_the_program_is_still_a_bound():
    for seed in range(20):
        instance = lone_item(seed, ("backlog", "safety", "limits", "lost", "opening"))
        assert program_value(Relaxation(instance)) <= mip_cost(instance) + 1e-5


def test_the_shortcut_agrees_with_the_general_program_at_any_prices():
    for seed in range(40):
        random = np.random.default_rng(seed)
        items = [random_item(random, str(name), 12, RULES[seed % 4]) for name in range(10)]
        instance = lotcore.Instance.from_dict({**document(items, 400, 12), "min_total_ending_stock": 300})
        quick, general = Relaxation(instance), Relaxation(instance)
        assert quick.is_plain.all()
        general.is_plain[:] = False
        prices = random.exponential(4, quick.coupling.limit.shape) * quick.is_limited
        prices[-1] *= 5
        values = [each.price(prices, each.even_shares(), np.arange(11)).values for each in (quick, general)]
        np.testing.assert_allclose(*values, rtol=1e-9, atol=1e-6)


def test_a_program_that_runs_out_of_room_still_gives_a_lower_bound():
    weaker = 0
    for seed in range(40):
        relaxation = Relaxation(lone_item(seed, ("min_lot", "max_lot", "lost", "safety")))
        exact = program_value(relaxation)
        relaxation._workspace = Workspace.for_terms(relaxation.terms, most_pieces=4)
        assert program_value(relaxation) <= exact + 1e-6
        weaker += program_value(relaxation) < exact - 1e-6
    assert weaker
