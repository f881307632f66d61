import threading

import highspy
import numpy as np
import pytest

import lotcore
from lotcore._problem.checker import Ledger
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import Clock, Effort, InlineExecutor, OutOfTime, Workbench
from lotcore._solver.methods.matheuristics.general import general_search
from lotcore._solver.methods.matheuristics.neighbourhoods import Neighbourhoods
from lotcore._solver.methods.matheuristics.subproblems import attempt, settle
from lotcore._solver.methods.matheuristics.whole import solve_whole
from lotcore._solver.model import facility_location
from lotcore._solver.model.build import build_model
from lotcore._solver.model.export import model_text
from lotcore._solver.model.highs import Aim
from lotcore._solver.model.solve import solve
from lotcore._solver.search import Search
from tests.model.making import MODEL_METHODS, ledger_of, one_line, solved
from tests.support.cases import CASES, read_case

TWO_ITEMS = [{"demand": [10, 10, 10], "setup_cost": 100, "holding_cost": 1}] * 2
SMALL_SHOP = {"items": 8, "periods": 8, "machines": 3, "moulds": 4, "machines_per_part": 2}


def test_settling_finds_the_best_quantities_for_the_setups():
    instance = one_line(TWO_ITEMS[0])
    plan = settle(Workbench(instance), Clock(), ledger_of(instance, [[1, 0, 1]]).plan)

    assert Workbench(instance).units.restored_plan(plan).production.tolist() == [[20, 0, 10]]
    assert settle(Workbench(instance), Clock(), ledger_of(instance, [[0, 1, 1]]).plan) is None


@pytest.mark.parametrize("is_thorough", [False, True])
def test_a_neighbourhood_moves_only_its_free_setups(is_thorough):
    instance, free = one_line(*TWO_ITEMS), np.array([[True, True, True], [False, False, True]])
    model, start = build_model(instance, "facility-location", Clock()), ledger_of(instance, [[10, 10, 10]] * 2)
    plan = attempt(model, Clock(), start, free, Aim(), is_thorough=is_thorough).plan

    assert plan.production.tolist() == [[30, 0, 0], [10, 20, 0]]


def test_the_whole_model_as_a_subproblem():
    def answer(name):
        options = {"formulation": "aggregate", "start": None, "effort": Effort(5, False), "seed": 0, "gap": 0}
        return solve_whole(Workbench(read_case(name)), Clock(), **options)

    feasible = answer("overlap-helps")
    assert Ledger(read_case("overlap-helps"), feasible["plan"]).cost == pytest.approx(feasible["bound"]) == 119_500
    assert answer("infeasible-by-setups")["is_infeasible"]


def relaxation(instance, formulation):
    program = build_model(instance, formulation, Clock()).program
    return solve(program.relaxed(), Clock(), Aim()).objective


def test_facility_location_is_exact_for_one_item_without_capacity():
    instance = one_line({"demand": [30, 5, 60, 0, 25, 40], "setup_cost": 70, "holding_cost": 1})

    assert relaxation(instance, "aggregate") < relaxation(instance, "facility-location") == solved(instance).cost


@pytest.mark.parametrize("most_deliveries", [1, 6, 11])
def test_a_short_reach_cuts_off_nothing(most_deliveries, monkeypatch):
    monkeypatch.setattr(facility_location, "MOST_DELIVERIES", most_deliveries)
    instance = one_line({"demand": [10] * 6, "setup_cost": 500, "holding_cost": 1, "initial_stock": 5})

    assert solved(instance).cost == 500 + 50 + 40 + 30 + 20 + 10


@pytest.mark.parametrize("method", MODEL_METHODS)
@pytest.mark.parametrize(
    ("item", "fields", "cost"),
    [
        ({"demand": [0, 0]}, {"objective": "priorities"}, 0),
        ({"demand": [5], "setup_cost": 3, "min_run": 2, "backlog_cost": 1}, {"line": {"carry_over": True}}, 3),
        ({"demand": [5, 5], "lost_sale_cost": 2}, {"capacity": 0, "within_period": "worst-case"}, 20),
        ({"demand": [5, 5], "lost_sale_cost": 2, "lead_time": 7}, {}, 20),
        ({"demand": [5, 5], "processes": [{"uses": {}, "unit_cost": 1}]}, {"within_period": "uniform"}, 10),
        ({"demand": [5, 5], "firm_lots": [10, 0], "holding_cost": 1}, {"storages": [{"name": "empty"}]}, 5),
        ({"demand": [1e-3, 0, 1e10], "setup_cost": 50, "holding_cost": 1}, {"capacity": 1e12}, 100),
    ],
)
def test_degenerate_instances(item, fields, cost, method):
    assert solved(one_line(item, **fields), method).cost == pytest.approx(cost)


def test_building_a_model_ends_with_the_clock():
    with pytest.raises(OutOfTime):
        build_model(read_case("overlap-helps"), "aggregate", Clock(0))


@pytest.mark.parametrize("method", MODEL_METHODS)
def test_a_stopped_method_returns_its_best_plan(method):
    stop, instance = threading.Event(), lotcore.generate("ending", items=10, periods=20, fit="none")
    result = solved(instance, method, time_limit=3600, stop=stop, on_event=lambda event: event.cost and stop.set())

    assert result.status == "feasible"


@pytest.mark.parametrize("method", ["parallel-relax-and-fix", "fix-and-optimize"])
def test_a_work_limit_gives_the_same_plan_on_any_number_of_slots(method):
    instance = lotcore.generate("ending", items=6, periods=8, setup_time=43, fit="none")
    alone, shared = (solved(instance, method, time_limit=None, work_limit=0.5, workers=count) for count in (1, 2))

    assert alone.plan == shared.plan


@pytest.mark.parametrize("method", MODEL_METHODS)
def test_a_plan_for_other_data_is_a_hint(method):
    earlier = solved(one_line(*TWO_ITEMS))
    changed = one_line(*({**item, "demand": [10, 15, 20]} for item in TWO_ITEMS))

    assert solved(changed, method, start=earlier).cost == 2 * (100 + 35 + 20)


@pytest.mark.parametrize("name", CASES)
def test_the_general_search_ends_early_with_a_proof(name):
    search = Search(read_case(name), read_options({"method": "mip", "time_limit": 3600}), InlineExecutor())
    general_search(search)

    assert search.is_infeasible if CASES[name] is None else search.standing()[1] == pytest.approx(CASES[name], 1e-4)


def test_fix_and_optimize_builds_up_a_moulding_shop():
    instance = lotcore.generate("moulding", **SMALL_SHOP)
    result = solved(instance, "fix-and-optimize", time_limit=None, work_limit=1)
    urgent, other, _ = (level.value for level in result.priorities)

    assert urgent == 0
    assert other < 0.2 * instance.items.demand.sum()


def test_the_moulding_example_is_the_generated_shop_of_the_thesis_s_size():
    shop = lotcore.example("moulding-shop")

    assert shop.to_dict() == lotcore.generate("moulding").to_dict() | {"name": "moulding-shop", "whole_units": True}
    assert (len(shop.items), shop.period_count, len(shop.resources), round(len(shop.states) / 75)) == (100, 14, 75, 9)


@pytest.mark.parametrize("file_format", ["mps", "lp"])
def test_an_exported_model_has_the_same_optimum(file_format, tmp_path):
    path = tmp_path / f"model.{file_format}"
    path.write_text(model_text(read_case("ending-stock-shared"), file_format))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    highs.run()

    assert "lot_3_2" in path.read_text()
    assert highs.getObjectiveValue() == pytest.approx(770)


def test_priorities_are_not_exported_as_a_plain_cost():
    with pytest.raises(lotcore.InputError, match="one objective"):
        model_text(one_line({"demand": [5], "urgent_demand": 5, "lost_sale_cost": 1}), "mps")


def test_the_gains_of_all_slots_are_put_together():
    instance = one_line(*TWO_ITEMS)
    search = Search(instance, read_options({"method": "mip"}), InlineExecutor())
    start, first, second = (
        search.units.converted_plan(ledger_of(instance, lots).plan)
        for lots in ([[10, 10, 10]] * 2, [[30, 0, 0], [10, 10, 10]], [[10, 10, 10], [20, 0, 10]])
    )
    Neighbourhoods(search).merge([[start, second], [start, first]])

    assert search.checked.plan.production.tolist() == [[30, 0, 0], [20, 0, 10]]
