"""Branch-and-price under carry-over against enumeration, in random combinations of features and units."""

import random
from functools import cache

import numpy as np
import pytest

import lotcore
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.methods.auto.branch_and_price.leaves import plan_of_leaf
from lotcore._solver.methods.auto.branch_and_price.tree import SOURCE
from lotcore._solver.methods.branching.line import EXACT, ScaledLine, is_branchable
from lotcore._solver.methods.branching.subtrees import OpenNodes, explore_subtrees, solve_root
from lotcore._solver.methods.branching.windows import Window
from tests.support.enumeration import optimum
from tests.support.other_units import in_other_units
from tests.support.random_instances import random_document, random_features

SEEDS = range(60)


@cache
def line_with_a_plan(seed):
    """In random units, with its optimum in the tree's."""
    items, periods = ((2, 3), (2, 3), (3, 2), (1, 5))[seed % 4]
    for draw in range(seed, 100_000, 1000):
        features, chance = random_features(draw, 1 + draw % 4, EXACT - {Feature.OVERTIME}), random.Random(draw)
        document = random_document(draw, features, items=items, periods=periods)
        document["resources"][0] |= {"carry_over": True, "initial_state": chance.choice([None, "A"])}
        for name, item in zip("ABC", document["items"], strict=False):
            item["name"], item["processes"][0]["uses"]["line"]["unit_time"] = name, chance.choice([0.5, 1, 1.5])
        other, money = in_other_units(document, draw)
        workbench = Workbench(lotcore.Instance.from_dict(other))
        if is_branchable(workbench.instance) and (best := optimum(lotcore.Instance.from_dict(document))) is not None:
            return workbench, workbench.tool(ScaledLine).scaled(best * money / workbench.units.money)
    raise AssertionError("no line with a plan was drawn")


def searched(workbench, cutoff):
    tables = workbench.tool(ScaledLine).tables
    unknown, root = np.zeros((*tables.choices, 2)), OpenNodes.root(len(tables.lots), solve_root(tables, abs(cutoff))[0])
    options = {"allowed_gap": 1e-10, "gains": unknown, "counts": unknown, "effort": Effort(1.0, is_timed=False)}
    answer = explore_subtrees(workbench, Clock(), window=Window.whole(tables), nodes=root, cutoff=cutoff, **options)
    assert len(answer["nodes"].bounds) == 0
    return answer


@pytest.mark.parametrize("seed", SEEDS)
def test_no_search_proves_more_than_the_optimum_however_much_its_cutoff_fixes(seed):
    workbench, best = line_with_a_plan(seed)
    proved = [searched(workbench, best + excess)["cutoff"] for excess in (1e-4, 0.03, 0.3, 1000)]

    assert proved == pytest.approx([proved[0]] * 4, abs=1e-6)
    assert proved[0] <= best + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_leaf_is_an_optimal_plan_unless_it_keeps_a_state_for_a_whole_period(seed):
    workbench, best = line_with_a_plan(seed)
    answer = searched(workbench, best + 1)
    changes_over, opens = np.hsplit(answer["setups"], 2)
    plan = plan_of_leaf(workbench.instance, answer["setups"], Clock())

    assert plan is None or not broken_rules(Ledger(workbench.instance, plan))
    if not (opens[:, :-1] & opens[:, 1:] & ~changes_over[:, :-1]).any():
        cost = workbench.tool(ScaledLine).scaled(Ledger(workbench.instance, plan).cost)
        assert (answer["cutoff"], cost) == pytest.approx((best, best), abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_auto_proves_by_the_tree_what_highs_proves(seed):
    document = lotcore.generate("trigeiro", items=4, periods=7, tbo=3, utilisation=0.8, seed=seed).to_dict()
    document["resources"][0]["carry_over"] = True
    instance, events = lotcore.Instance.from_dict(document), []

    result = lotcore.solve(instance, work_limit=5, gap=1e-7, workers=1, on_event=events.append)

    assert [event.label for event in events if event.kind == "bound"][-1] == SOURCE
    assert result.status == "optimal"
    assert result.cost == pytest.approx(lotcore.solve(instance, "mip", gap=0, workers=1, time_limit=200).cost)


@pytest.mark.parametrize(
    "change", [{"overtime_cost": 1}, {"changeovers": [{"from": "A", "to": "B", "setup_cost": 1}]}, {"capacity": 1e12}]
)
def test_carry_over_with_overtime_a_matrix_or_no_limit_is_refused(change):
    def instance(**fields):
        items = [{"name": name, "demand": 10, "setup_cost": 5} for name in "AB"]
        line = {"name": "line", "capacity": 40, "carry_over": True, **fields}
        return lotcore.Instance.from_dict({"periods": 2, "resources": [line], "items": items})

    assert is_branchable(instance())
    assert not is_branchable(instance(**change))


def test_an_item_with_two_processes_is_left_to_other_methods():
    ways = [{"uses": {"line": {}}, "setup_cost": cost} for cost in (5, 9)]
    items = [{"name": "A", "demand": [5, 5], "processes": ways}, {"name": "B", "demand": [5, 5]}]
    line = {"name": "line", "capacity": 50, "carry_over": True}
    assert not is_branchable(lotcore.Instance.from_dict({"periods": 2, "resources": [line], "items": items}))
