"""Horizon decomposition against enumeration, in random combinations of features and units."""

import numpy as np
import pytest

from lotcore._solver.methods.branching.subtrees import OpenNodes, solve_root
from lotcore._solver.methods.branching.windows import multipliers_at, split_horizon
from tests.branching.small_lines import enumerated

SEEDS = range(150)


def random_starts(line, random):
    periods = line.shape[1]
    return sorted(random.choice(np.arange(1, periods), random.integers(1, periods), replace=False).tolist())


def root_of(line, tables):
    return solve_root(tables, line.scaled(line.optimum) - line.scaled(0.0))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_multipliers_prove_more_than_the_optimum(seed):
    line, random = enumerated(seed), np.random.default_rng(seed)
    tables = line.line.tables
    for noise in (0.0, 0.0, 0.02, 0.3, 3.0):
        starts = random_starts(line, random)
        multipliers = multipliers_at(tables, root_of(line, tables)[1], starts, random.random())
        windows, bound = split_horizon(tables, starts, multipliers + random.normal(0, noise, multipliers.shape))
        for window in windows:
            root = OpenNodes.root(line.shape[0], root_of(line, window.of(tables))[0])
            answer = line.explore(root, 1e6, window=window)
            assert answer["setups"] is not None and len(answer["nodes"].bounds) == 0
            assert root.bounds[0] <= answer["cutoff"] + 1e-8
            bound += answer["cutoff"]
        assert line.cost(bound) <= line.optimum * (1 + 1e-8) + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_with_forward_multipliers_the_windows_start_from_the_whole_roots_bound(seed):
    line = enumerated(seed)
    tables, starts = line.line.tables, random_starts(line, np.random.default_rng(seed))
    whole, prices = root_of(line, tables)
    windows, offset = split_horizon(tables, starts, multipliers_at(tables, prices, starts, forward_weight=1.0))
    assert line.cost(whole) <= line.optimum * (1 + 1e-8) + 1e-6
    assert offset + sum(root_of(line, window.of(tables))[0] for window in windows) == pytest.approx(whole, abs=1e-7)
