"""No bound on a plant may pass the optimum that enumeration finds, whatever its features, units and prices."""

import os
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from lotcore import InputError, Instance
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.methods.bounds.echelon.ascent import bound_by_echelons
from lotcore._solver.methods.bounds.linear import commodities
from lotcore._solver.methods.bounds.linear.relaxation import LinearRelaxation
from lotcore._solver.methods.bounds.linear.rounds import bound_by_linear_relaxation
from tests.support.enumeration import best_score
from tests.support.other_units import in_other_units
from tests.support.random_instances import random_document, random_features

# LOTCORE_FUZZ=10 runs ten times as many.
SEEDS = range(60 * int(os.environ.get("LOTCORE_FUZZ", "1")))
LEADING = (
    [Feature.MATERIALS],
    [Feature.SETUP_STATES],
    [Feature.MATERIALS, Feature.LEAD_TIMES, Feature.BACKLOG],
    [Feature.CHANGEOVER_MATRICES, Feature.MIN_CAMPAIGNS],
    [Feature.MATERIALS, Feature.LOST_SALES, Feature.LEAD_TIMES],
    [Feature.PRIORITIES],
)


@cache
def case(seed):
    """A workbench in random units, with the optimum of each level in the solver's."""
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        features = [*LEADING[seed % len(LEADING)], *random_features(attempt, 1 + seed % 7)]
        document = random_document(attempt, features)
        instance = Instance.from_dict(document)
        scaled, money = in_other_units(document, attempt) if instance.objective == "cost" else (document, 1)
        with suppress(InputError):  # some units are too far apart
            workbench = Workbench(Instance.from_dict(scaled))
            if len(instance.states) <= 2 and (score := best_score(instance)):
                break
    losses = [lost / workbench.units.total for lost in score[:-1]]
    return workbench, (*losses, score[-1] * money / workbench.units.money)


def at_most(optimum):
    return optimum * (1 + 1e-6) + 1e-5


def solved_exactly(relaxation):
    """The optimum of the linear program, with every cut that is violated on the way."""
    cuts = np.zeros((0, 4), int)
    while True:
        columns, rows, (row, column, value) = relaxation.with_cuts(cuts)
        matrix = sparse.csr_array((value, (row, column)), shape=(len(rows.least), len(columns.cost)))
        limits = LinearConstraint(matrix, rows.least, np.where(rows.is_equation, rows.least, np.inf))
        solution = milp(columns.cost, constraints=limits, bounds=Bounds(columns.lower, columns.upper))
        assert solution.success
        if not len(found := relaxation.start_ups.violated(solution.x, cuts)):
            return solution.fun
        cuts = np.vstack([cuts, found])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_echelon_bound_is_valid(seed):
    workbench, score = case(seed)
    answer = bound_by_echelons(workbench, Clock(), step=0.5, effort=Effort(0.005, is_timed=False))
    assert -np.inf < answer["bound"] <= at_most(score[-1])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_linear_relaxation_is_valid_at_every_level_and_reach(seed, monkeypatch):
    workbench, score = case(seed)
    for choice in ((64, 32), (64, 0.1), (0, 32), (0, 0.1)):
        monkeypatch.setattr(commodities, "CHOICES", [choice])
        for level, optimum in enumerate(score):
            caps = [lost + 1e-4 for lost in score[:level]]
            assert solved_exactly(LinearRelaxation(workbench.instance, np.inf, caps)) <= at_most(optimum)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_prices_come_close_to_the_relaxation_and_never_pass_it(seed):
    workbench, score = case(seed)
    caps, value = [lost + 1e-4 for lost in score[:-1]], score[-1] + 1
    answer = bound_by_linear_relaxation(workbench, Clock(), caps=caps, value=value, gap=0, effort=Effort(0.1, False))
    exact = solved_exactly(LinearRelaxation(workbench.instance, np.inf, caps))
    assert exact - 0.02 * value <= answer["bound"] <= at_most(score[-1])
