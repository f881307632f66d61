import json
import subprocess
import sys
import threading

import pytest

import lotcore
from lotcore._problem.plan import Plan
from lotcore._problem.result.reporting import decisions
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.search import Search
from lotcore._solver.search.incumbent import Incumbent, is_better

SHOP = {
    "periods": ["May", "June", "July"],
    "resources": [{"name": "line", "capacity": 100}],
    "items": [{"name": "A", "demand": [30, 30, 60], "setup_cost": 50, "holding_cost": 1, "setup_time": 10}],
}


@pytest.fixture(scope="module")
def shop():
    return lotcore.Instance.from_dict(SHOP)


@pytest.fixture(scope="module")
def result(shop):
    return lotcore.solve(shop, workers=1, time_limit=60)


def test_a_result_has_the_plan_its_costs_and_its_load(result):
    assert (result.status, result.cost, result.gap) == ("optimal", 130, 0)
    item, line = result.plan.items[0], result.plan.resources[0]
    assert (item.production, item.setup, item.stock) == ([60, 0, 60], [1, 0, 1], [30, 0, 0])
    assert (line.setup_time, line.run_time) == ([10, 0, 10], [60, 0, 60])
    assert {kind: cost for kind, cost in result.costs.items() if cost} == {"setup": 100, "holding": 30}
    assert (result.history[-1].cost, result.method, result.options["time_limit"]) == (130, "auto", 60)


def test_a_result_survives_json(shop, result):
    again = lotcore.Result.from_dict(json.loads(result.to_json()))
    assert again.to_dict() == result.to_dict()
    assert lotcore.check(shop, again) == []


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda given: given.update(cost=100.0), "cost: is given as 100, but the plan costs 130"),
        (lambda given: given["plan"]["items"][0].update(stock=[0, 0, 0]), "period May: the stock is given as 0"),
        (lambda given: given["plan"]["items"][0]["processes"][0].update(setup=[1, 0, 0]), "July: produces without"),
        (lambda given: given["plan"]["items"][0].update(lost=[0]), "lost has 1 numbers"),
        (lambda given: given["plan"]["items"][0].update(name="B"), "not the instance's items"),
    ],
)
def test_check_trusts_nothing_in_a_result(shop, result, tamper, message):
    given = result.to_dict()
    tamper(given)
    assert message in "\n".join(lotcore.check(shop, lotcore.Result.from_dict(given)))


def test_a_search_keeps_no_plan_that_fails_the_checker(shop, wrong_answers):
    search = Search(shop, read_options({}), InlineExecutor())
    assert not search.offer(Plan.idle(shop), "a test")
    assert search.best is None
    assert "the stock is -30" in wrong_answers.read_text()
    wrong_answers.write_text("")


def test_a_bound_that_a_plan_refutes_is_no_proof(shop, result, wrong_answers):
    search = Search(shop, read_options({}), InlineExecutor())
    search.raise_bound(result.cost + 1, "a test")
    search.offer(decisions(shop, result.plan), "a test")
    assert (search.incumbent.bounds, search.is_over()) == ((0,), False)
    assert "refuted the bound 131" in wrong_answers.read_text()
    wrong_answers.write_text("")


def test_a_wrong_answer_in_another_process_would_fail_a_test(wrong_answers):
    warn = "import logging; logging.getLogger('lotcore').warning('a checked plan refuted the bound 1')"
    subprocess.run([sys.executable, "-c", warn], check=True, capture_output=True)
    assert wrong_answers.read_text() == "a checked plan refuted the bound 1\n"
    wrong_answers.write_text("")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "annealing"}, "did you mean 'anneal'?"),
        ({"time_limt": 3}, "did you mean 'time_limit'?"),
        ({"time_limit": -1}, "time_limit: must be greater than 0"),
        ({"window": 3}, "window: is an option of relax-and-fix"),
    ],
)
def test_a_bad_option_is_named(shop, options, message):
    with pytest.raises(lotcore.InputError, match=message.replace("?", r"\?")):
        lotcore.solve(shop, **options)


def test_a_search_stopped_at_once_says_so(shop):
    stop = threading.Event()
    stop.set()
    result = lotcore.solve(shop, "mip", stop=stop, workers=1)
    assert (result.status, result.plan, result.reason) == ("unknown", None, "stopped before a plan was found")


def test_levels_are_compared_in_order():
    assert is_better((0, 9, 900), (1, 0, 0))
    assert is_better((1e-6, 5, 10), (0, 5, 11))
    assert not is_better((0, 5, 10), (0, 5, 10))


def test_a_bound_under_caps_only_counts_while_the_best_plan_is_within_them():
    class Scored:
        score = (2.0, 7.0, 100.0)

    standing = Incumbent(levels=3)
    standing.best = Scored()
    standing.add_bound(90, caps=(3, 5))
    standing.add_bound(80, caps=(2, 7))
    standing.add_bound(2, caps=())
    assert standing.bounds == (2, 0, 80)
    assert standing.open_level(gap=1e-4) == 1


def test_helpers_work_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "plan.py"
    script.write_text(
        "import threading, lotcore\n"
        "stop = threading.Event()\n"
        "def watch(event):\n"
        "    if event.kind == 'finished' and event.worker == 'helper 1':\n"
        "        stop.set()\n"
        "instance = lotcore.generate('runners', items=40, fit='none')\n"
        "result = lotcore.solve(instance, workers=2, time_limit=120, on_event=watch, stop=stop)\n"
        "print(stop.is_set(), result.status)\n"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "True feasible\n"
