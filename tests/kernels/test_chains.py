"""What the annealing kernels believe a plan costs, against an LP and the checker."""

from dataclasses import replace

import numba
import numpy as np
import pytest

import lotcore
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.plan import Plan
from lotcore._solver.execution import Clock, Workbench
from lotcore._solver.kernels.flow.ejection_chain import draw_ejection_chain
from lotcore._solver.kernels.terms import coupling_of
from lotcore._solver.methods.anneal.flow_chain import FlowChain, PassSettings, is_flow
from lotcore._solver.methods.bounds.relaxation import Relaxation
from lotcore._solver.methods.matheuristics.subproblems import settle
from tests.kernels.random_items import document, random_item

PERIODS = 8
FLOW_RULES = [
    (),
    ("lost",),
    ("lost", "opening", "ending"),
    ("safety", "lost", "opening"),
    ("limits", "lost", "safety", "ending"),
    ("backlog",),
    ("backlog", "lost", "min_lot", "max_lot"),
    ("firm", "lost"),
    ("firm", "lost", "safety", "min_lot"),
]


def one_line(seed, rules):
    random = np.random.default_rng(seed)
    items = [random_item(random, str(name), PERIODS, rules) for name in range(5)]
    given = document(items, [330, *random.integers(110, 220, PERIODS - 1).tolist()], PERIODS)
    given["resources"][0] |= [{}, {"overtime_cost": 3}, {"overtime_cost": 2, "max_overtime": 25}][seed % 3]
    if "ending" in rules:
        given |= {"min_total_ending_stock": 120} | ({"ending_shortfall_cost": 6} if seed % 2 else {})
    return lotcore.Instance.from_dict(given)


def no_prices(instance):
    return np.zeros_like(coupling_of(instance).limit)


@pytest.mark.parametrize("rules", FLOW_RULES, ids="+".join)
def test_the_flow_stays_as_cheap_as_the_lp_while_setups_move(rules):
    compared = 0
    for seed in range(9):
        instance = one_line(seed, rules)
        assert is_flow(instance)
        chain, relaxation = FlowChain(instance), Relaxation(instance)
        alone = relaxation.price(no_prices(instance), relaxation.even_shares(), np.array([0, 5])).setup
        if not chain.load(alone, alone, Clock()):
            continue
        settings = PassSettings(
            first=0, end=PERIODS, moves=3000, temperature=20, firm_cost=5000, margin=0.02, resale_margin=0.1
        )
        believed, setups = chain.anneal(settings, seed, Clock())
        if np.isinf(believed):
            continue
        assert chain.load(setups, setups, Clock())
        ledger = Ledger(instance, chain.plan())
        assert broken_rules(ledger) == []
        by_lp = settle(Workbench(instance), Clock(60), replace(Plan.idle(instance), setup=setups))
        # A plan drops a setup that makes nothing, which can only save.
        if (ledger.plan.setup == setups).all():
            assert believed == pytest.approx(ledger.cost, rel=1e-8)
            assert believed == pytest.approx(Ledger(instance, by_lp).cost, rel=1e-8)
            compared += 1
    assert compared >= 3


def test_an_ejection_chain_changes_the_rhythm_of_the_item_that_is_crowded_out():
    """The line holds one lot a period. A is best made in the even periods, which B has taken."""
    items = [
        {"name": "A", "demand": [1, 0, 50, 0, 50, 0, 50, 0], "setup_cost": 20, "holding_cost": 2},
        {"name": "B", "demand": [1, 0, 50, 0, 50, 0, 50, 0], "setup_cost": 20, "holding_cost": 1},
    ]
    chain = FlowChain(lotcore.Instance.from_dict(document(items, 55, PERIODS)))
    setups = np.array([[1, 1, 0, 1, 0, 1, 0, 0], [1, 0, 1, 0, 1, 0, 1, 0]], bool)
    assert chain.load(setups, setups, Clock())
    draw, toggles, outcomes = numba.njit(draw_ejection_chain.py_func), np.zeros((96, 2), np.int64), []
    for _ in range(200):
        item, period = toggles[: draw(chain._flow, toggles, 4, 0.0, 1.0)].T
        changed = setups.copy()
        changed[item, period] ^= True
        outcomes.append(changed.tolist())
    assert setups[::-1].tolist() in outcomes


def test_unequal_unit_times_under_an_ending_floor_are_no_flow():
    given = one_line(0, ("lost", "ending")).to_dict()
    given["items"][0]["processes"][0]["uses"]["line"]["unit_time"] = 2
    assert not is_flow(lotcore.Instance.from_dict(given))
