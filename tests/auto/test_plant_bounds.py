"""No bound on a plant may pass its optimum, whatever its features, its units and the prices."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import lotcore
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import Clock, Effort, Workbench
from lotcore._solver.execution.executor import InlineExecutor
from lotcore._solver.methods.bounds.dual import SMALL_MASTER_ROWS, Dual
from lotcore._solver.methods.bounds.echelon.ascent import bound_by_echelons
from lotcore._solver.methods.bounds.echelon.relaxation import EchelonRelaxation, Multipliers
from lotcore._solver.methods.bounds.linear import commodities
from lotcore._solver.methods.bounds.linear.cuts import Cuts
from lotcore._solver.methods.bounds.linear.relaxation import LinearRelaxation
from lotcore._solver.methods.bounds.linear.rounds import bound_by_linear_relaxation
from lotcore._solver.model import build
from lotcore._solver.model.highs import Aim
from lotcore._solver.model.solve import solve
from lotcore._solver.search import Search
from lotcore._solver.search.incumbent import SAME_LOST_SALES
from tests.model.making import one_line, solved
from tests.support.fuzzing import ROUNDS
from tests.support.solved_plants import enumerated_plant, larger_plant
from tests.support.works import works

PLANTS = pytest.mark.parametrize(
    ("plant", "seed"),
    [(enumerated_plant, seed) for seed in range(40 * ROUNDS)] + [(larger_plant, seed) for seed in range(16 * ROUNDS)],
)


def at_most(optimum):
    return optimum * (1 + 1e-6) + 1e-5


def caps_before(score, level):
    return [lost + SAME_LOST_SALES for lost in score[:level]]


def solved_exactly(relaxation, families=("start_ups", "capacity_cuts")):
    """The optimum of the linear program, with every cut of these families that is violated on the way."""
    cuts = Cuts.none()
    while True:
        columns, rows, (row, column, value) = cuts.added_to(relaxation.program)
        matrix = sparse.csr_array((value, (row, column)), shape=(len(rows.least), len(columns.cost)))
        limits = LinearConstraint(matrix, rows.least, np.where(rows.is_equation, rows.least, np.inf))
        solution = milp(columns.cost, constraints=limits, bounds=Bounds(columns.lower, columns.upper))
        assert solution.success
        known = len(cuts.key)
        for family in families:
            cuts = cuts.with_new(getattr(relaxation, family).violated(solution.x))
        if len(cuts.key) == known:
            return solution.fun


def model_relaxation(instance):
    return solve(build.build_model(instance, "facility-location", Clock()).program.relaxed(), Clock(), Aim()).bound


@PLANTS
def test_the_echelon_bound_is_valid_at_its_own_and_at_random_multipliers(plant, seed):
    (workbench, score), random = plant(seed), np.random.default_rng(seed)
    answer = bound_by_echelons(workbench, Clock(), step=0.5, effort=Effort(0.008, is_timed=False))
    assert -np.inf < answer["bound"] <= at_most(score[-1])
    relaxation = workbench.tool(EchelonRelaxation)
    prices, shares, potential, fill_prices = relaxation.start()
    prices[0] = answer["prices"]
    for _ in range(5):
        multipliers = Multipliers(
            (prices * random.uniform(0, 2, prices.shape)).clip(max=relaxation.highest_price),
            relaxation.normalised(random.uniform(0.01, 1, shares.shape)),
            relaxation.changeovers.usual_cost * random.normal(0, 0.5, potential.shape),
            fill_prices,
        )
        assert relaxation.answer(multipliers).bound <= at_most(score[-1])


@PLANTS
def test_the_linear_relaxation_and_its_cuts_are_valid_at_every_level_and_reach(plant, seed, monkeypatch):
    workbench, score = plant(seed)
    for most_ways, cycles in ((64, 32), (64, 0.1), (1, 0.5), (0, 0.1)):
        monkeypatch.setattr(commodities, "CHOICES", [(most_ways, cycles)])
        for level, optimum in enumerate(score):
            relaxation = LinearRelaxation(workbench.instance, np.inf, caps_before(score, level))
            assert solved_exactly(relaxation) <= at_most(optimum)


@PLANTS
def test_the_prices_come_close_to_the_relaxation_and_never_pass_the_optimum(plant, seed):
    workbench, score = plant(seed)
    caps, value = caps_before(score, len(score) - 1), score[-1] + 1
    answer = bound_by_linear_relaxation(workbench, Clock(), caps=caps, value=value, gap=0, effort=Effort(0.1, False))
    without_cuts = solved_exactly(LinearRelaxation(workbench.instance, np.inf, caps), families=())
    assert without_cuts - 0.02 * value <= answer["bound"] <= at_most(score[-1])


@PLANTS
def test_the_cuts_of_the_model_are_valid(plant, seed):
    workbench, score = plant(seed)
    assert model_relaxation(workbench.instance) <= at_most(score[-1])


def test_the_cuts_of_the_model_tighten_it(monkeypatch):
    instance = Workbench(works(6, periods=8, way_out="overtime", is_batched=False)).instance
    with_cuts = model_relaxation(instance)
    monkeypatch.setattr(build, "add_echelon_cuts", lambda model: None)
    assert with_cuts > 1.2 * model_relaxation(instance)


def test_start_up_cuts_tighten_the_relaxation():
    relaxation = LinearRelaxation(Workbench(works(6, periods=8, is_batched=False)).instance, np.inf)
    assert solved_exactly(relaxation, ["start_ups"]) > 1.05 * solved_exactly(relaxation, [])


def test_capacity_cuts_keep_a_fraction_of_a_setup_from_fitting_where_a_whole_one_would_not():
    """In the second period A must be made, and leaves room for only half of B."""
    must, may = {"demand": [0, 80], "holding_cost": 50}, {"demand": [0, 40], "holding_cost": 1, "setup_cost": [0, 30]}
    instance = one_line(must | {"setup_cost": 1}, may, capacity=100)
    relaxation = LinearRelaxation(instance, np.inf)
    assert solved_exactly(relaxation, []) == pytest.approx(36)
    assert solved_exactly(relaxation, ["capacity_cuts"]) == pytest.approx(solved(instance).cost) == 41


def test_a_plant_gets_a_bound_from_anneal_and_a_close_one_from_auto():
    instance = works(24, periods=14, is_batched=False)
    quick, tight = (solved(instance, method, time_limit=None, work_limit=1.5) for method in ("anneal", "auto"))
    assert 0.3 * quick.cost < quick.bound < 0.75 * tight.cost < tight.bound < tight.cost


def test_a_full_line_is_bounded_by_entering_each_state_once():
    random, names, periods = np.random.default_rng(0), list("ABCDEFGHIJ"), 120
    ordered = random.integers(len(names), size=periods)
    changeovers = [
        {"from": source, "to": target, "setup_cost": int(random.integers(100, 200))}
        for source in names
        for target in names
        if source != target
    ]
    line = {"name": "line", "capacity": 1, "carry_over": True, "changeovers": changeovers}
    items = [
        {"name": name, "demand": (1 * (ordered == item)).tolist(), "holding_cost": 10}
        for item, name in enumerate(names)
    ]
    instance = lotcore.Instance.from_dict({"periods": periods, "resources": [line], "items": items})
    result = solved(instance, "anneal", time_limit=None, work_limit=0.1)
    ways_in = [min(pair["setup_cost"] for pair in changeovers if pair["to"] == name) for name in names]
    assert sum(ways_in) - max(ways_in) <= result.bound < result.cost  # the first setup is free


def test_every_level_of_priorities_gets_a_bound():
    document = works(36, periods=12, way_out="lost sales", is_batched=False).to_dict()
    for resource in document["resources"]:
        resource["capacity"] = 220
    for item in document["items"]:
        if "demand" in item:
            item["urgent_demand"] = [0.8 * demand for demand in item["demand"]]
    result = solved(lotcore.Instance.from_dict(document), "auto", time_limit=None, work_limit=2)
    for level in result.priorities:
        assert 0.2 * level.value < level.bound <= level.value


def test_column_generation_closes_the_dual_of_a_long_horizon():
    instance = lotcore.generate("trigeiro", items=4, periods=SMALL_MASTER_ROWS + 20)
    dual = Dual(Search(instance, read_options({"method": "anneal", "work_limit": 20}), InlineExecutor()))
    dual.solve(10)
    assert dual.is_closed
