"""The compiled tree search against enumeration, in random combinations of features and units."""

import math

import numba
import numpy as np
import pytest

from lotcore._solver.kernels.branching.tables import OFF, ON
from lotcore._solver.kernels.branching.vectors import combine_rows, padded
from lotcore._solver.methods.branching import subtrees
from lotcore._solver.methods.branching.subtrees import OpenNodes
from tests.branching.small_lines import enumerated

SEEDS = range(150)
ONE_NODE = 1e-12  # an amount of work
ABOVE_ANY_PLAN = 1e5


def near(cost):
    return pytest.approx(cost, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_finished_search_ends_at_the_best_setups_under_its_node(seed):
    line, random = enumerated(seed), np.random.default_rng(seed)
    for node in (line.root, *(line.random_node(random) for _ in range(8))):
        best, answer = line.least_under(node.fixed), line.explore(node, ABOVE_ANY_PLAN)
        assert len(answer["nodes"].bounds) == 0
        assert line.cost(answer["cutoff"]) == near(min(best, ABOVE_ANY_PLAN))
        assert (answer["setups"] is None) == math.isinf(best)
        if answer["setups"] is not None:
            bits = 1 << np.arange(line.shape[1])
            assert line.least_under(np.array([[~answer["setups"] @ bits, answer["setups"] @ bits]])) == near(best)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_node_is_bounded_above_its_plans_and_no_fixing_loses_a_plan_below_the_cutoff(seed):
    line, random = enumerated(seed), np.random.default_rng(seed)
    for excess in (-0.02, 0.001, 0.03, 0.1, 0.5):
        waiting = [line.root, *(line.random_node(random) for _ in range(2))]
        while waiting:
            node = waiting.pop()
            cutoff = min((1 + excess) * line.least_under(node.fixed), ABOVE_ANY_PLAN)
            answer = line.explore(node, cutoff, ONE_NODE)
            children = answer["nodes"]
            assert line.least_under(node.fixed, but_not=children.fixed) >= line.cost(answer["cutoff"]) - 1e-6
            for child in range(len(children.bounds)):
                waiting.append(children.at([child]))
                assert line.least_under(waiting[-1].fixed) >= min(line.cost(children.bounds[child]), cutoff) - 1e-6


def test_reduced_costs_fix_setups_both_ways():
    fixings = np.zeros(2, int)
    for line in map(enumerated, SEEDS):
        children = line.explore(line.root, min(1.001 * line.optimum, ABOVE_ANY_PLAN), ONE_NODE)["nodes"]
        if len(children.bounds) == 2:
            fixings += (children.fixed[0] & children.fixed[1]).any(axis=1)
    assert fixings[OFF] >= 5 and fixings[ON] >= 5


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_a_full_stack_loses_no_node(seed, monkeypatch):
    line = enumerated(seed)
    monkeypatch.setattr(subtrees, "STACK_LEVELS", 2)
    answer = line.explore(line.root, ABOVE_ANY_PLAN)
    assert line.cost(answer["cutoff"]) == near(min(line.optimum, ABOVE_ANY_PLAN))


def test_nodes_that_there_is_no_time_for_are_handed_back():
    line = enumerated(1)
    nodes = OpenNodes.joined(line.random_node(np.random.default_rng(seed)) for seed in range(3))
    assert line.explore(nodes, ABOVE_ANY_PLAN, amount=0.0)["nodes"].fixed.tolist() == nodes.fixed.tolist()


def test_rows_are_combined_as_numpy_would():
    combine = numba.njit(lambda table, target, base, source: combine_rows(table, target, base, -1.5, source))
    table = np.random.default_rng(0).random((4, padded(19)))
    expected = table.copy()
    for target, base, source in ((0, 1, 2), (3, 3, 0), (2, 2, 2)):
        combine(table, target, base, source)
        expected[target] = expected[base] - 1.5 * expected[source]
    assert (table == expected).all()
