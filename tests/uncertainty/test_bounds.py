"""The bounds for stochastic demand are valid, and know of the safety stock."""

import numpy as np
import pytest

import lotcore
from lotcore._problem.instance import Feature
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.methods.anneal import ANNEALED
from lotcore._solver.methods.bounds.echelon.ascent import bound_by_echelons
from lotcore._solver.methods.bounds.echelon.relaxation import EchelonRelaxation
from lotcore._solver.methods.bounds.linear.rounds import bound_by_linear_relaxation
from lotcore._solver.methods.bounds.relaxation import Relaxation
from tests.support.fuzzing import ROUNDS
from tests.uncertainty.making import ENUMERATED, EXACTLY, drawn, with_targets

MOVING_THE_CURVES = (
    Feature.MATERIALS,
    Feature.LEAD_TIMES,
    Feature.RECEIPTS,
    Feature.OPENING_BACKLOG,
    Feature.OPEN_BACKLOG,
    Feature.ALTERNATIVE_PROCESSES,
    Feature.SETUP_STATES,
)


@pytest.mark.parametrize("highest_price", [2, 30])  # the higher makes lots so dear that a cycle would never end
@pytest.mark.parametrize("seed", range(30 * ROUNDS))
def test_the_shortest_path_over_lot_cycles_agrees_with_the_general_program(seed, highest_price):
    instance = drawn(seed, (*ENUMERATED, Feature.ENDING_STOCK, Feature.SHARED_STORAGE), 2, items=3, periods=14)
    quick, general = Relaxation(instance), Relaxation(instance)
    general.is_plain[:] = False
    prices = (quick.first_prices + 1) * highest_price * np.random.default_rng(seed).random(quick.is_limited.shape) ** 3
    arguments = prices * quick.is_limited, quick.even_shares(), np.arange(4)
    assert quick.price(*arguments).values == pytest.approx(general.price(*arguments).values, rel=1e-8)


@pytest.mark.parametrize("seed", range(30 * ROUNDS))
def test_the_echelon_bound_stays_below_the_optimum_at_any_fill_prices(seed):
    instance = drawn(seed, ANNEALED if seed % 3 == 0 else MOVING_THE_CURVES, 1 + seed % 5, periods=4)
    if best := lotcore.solve(instance, **EXACTLY).cost:
        workbench, random = Workbench(instance), np.random.default_rng(seed)
        most = best / workbench.units.money * (1 + 1e-6)
        assert bound_by_echelons(workbench, Clock(), step=0.5, effort=Effort(0.008, is_timed=False))["bound"] <= most
        relaxation = workbench.tool(EchelonRelaxation)
        start = relaxation.start()
        for factor in np.exp(random.normal(0, 2, (5, len(start.fill_prices)))):
            assert relaxation.answer(start._replace(fill_prices=factor * start.fill_prices)).bound <= most


@pytest.mark.parametrize(
    "fields",
    [{}, {"receipts": [0, 150, *[0] * 8]}, {"initial_backlog": 20, "backlog_cost": 1}, {"lead_time": 1}],
    ids=str,
)
def test_with_capacity_to_spare_the_echelon_bound_is_close_to_the_optimum(fields):
    document = with_targets(0.9, items=1, **fields).to_dict()
    document["resources"][0]["capacity"] = 5000
    workbench = Workbench(instance := lotcore.Instance.from_dict(document))
    bound = bound_by_echelons(workbench, Clock(), step=0.5, effort=Effort(0.02, is_timed=False))["bound"]
    assert 0.96 <= bound * workbench.units.money / lotcore.solve(instance, **EXACTLY).cost <= 1 + 1e-6


def test_a_plan_with_carry_over_has_a_bound_that_says_something():
    result = lotcore.solve(with_targets(0.99, carry_over=True, items=12), method="anneal", work_limit=0.4, workers=1)
    assert result.gap < 0.08


@pytest.mark.parametrize("seed", range(12))
def test_the_linear_relaxation_of_a_plant_stays_below_the_optimum(seed):
    instance = drawn(seed, ANNEALED, 3, periods=4)
    if best := lotcore.solve(instance, **EXACTLY).cost:
        workbench, effort = Workbench(instance), Effort(0.05, is_timed=False)
        value = best / workbench.units.money
        answer = bound_by_linear_relaxation(workbench, Clock(), caps=(), value=value, gap=0.0, effort=effort)
        assert answer["bound"] <= value * (1 + 1e-6)
