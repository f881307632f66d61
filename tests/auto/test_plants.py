"""What `auto` and `anneal` promise on plants."""

import subprocess
import sys
import threading

import numpy as np
import pytest

import lotcore
from lotcore._solver.methods.anneal import warm_up
from lotcore._solver.methods.anneal.flow_chain import is_flow
from tests.model.making import solved
from tests.support.works import WAYS_OUT, works


@pytest.mark.parametrize("method", ["auto", "anneal", "fix-and-optimize"])
@pytest.mark.parametrize("way_out", WAYS_OUT)
def test_an_easy_plan_is_found_before_any_search(way_out, method):
    stop, instance = threading.Event(), works(120, way_out=way_out)
    events = []

    def stop_at_first_plan(event):
        events.append(event.kind)
        if event.kind == "plan":
            stop.set()

    assert solved(instance, method, stop=stop, on_event=stop_at_first_plan).status == "feasible"
    assert events[0] == "plan"


def test_slots_that_share_one_pass_give_the_same_plan_however_many_there_are():
    instance, events = works(240, periods=24), []
    first = solved(instance, "anneal", time_limit=None, work_limit=5, on_event=events.append)
    assert sum(event.kind == "finished" for event in events) > 100
    assert first.plan == solved(instance, "anneal", time_limit=None, work_limit=5, workers=2).plan
    assert first.cost < 0.85 * first.history[1].cost


def test_next_weeks_plan_gains_from_this_weeks():
    document = works(60, periods=13).to_dict()
    earlier = solved(lotcore.Instance.from_dict(document), "anneal", time_limit=None, work_limit=2)
    document["periods"] = [str(week) for week in range(2, 15)]
    for item, row in zip(document["items"], earlier.plan.items, strict=True):
        item["initial_stock"] = row.stock[0]
        item["demand"] = [*item["demand"][1:], 50] if "demand" in item else 0
    for resource, row in zip(document["resources"], earlier.plan.resources, strict=True):
        resource["initial_state"] = row.opening_state[1]
    cold, warm = (
        solved(lotcore.Instance.from_dict(document), "anneal", time_limit=None, work_limit=0.1, start=start).cost
        for start in (None, earlier)
    )
    assert warm < 0.97 * cold


@pytest.mark.parametrize("method", ["auto", "anneal", "lagrangian"])
def test_whole_units_on_one_line_come_from_the_flow_and_cost_little(method):
    document = lotcore.generate("ending", items=60, periods=12, fit="none").to_dict()
    for item in document["items"]:
        item["demand"] = [1.37 * demand for demand in item["demand"]]
        item["unit_time"] = 1 / 1.37
    instance = lotcore.Instance.from_dict(document | {"whole_units": True})
    continuous, whole = (
        solved(given, method, time_limit=None, work_limit=0.5)
        for given in (lotcore.Instance.from_dict(document), instance)
    )
    assert is_flow(instance)
    assert not (np.array([item.production for item in whole.plan.items]) % 1).any()
    assert continuous.bound == pytest.approx(whole.bound, rel=1e-3)
    assert whole.bound < whole.cost < 1.015 * continuous.cost


@pytest.mark.parametrize("name", ["bakery", "bottling", "paint", "dairy", "ink-works", "setup-limit", "loading-dock"])
def test_the_examples_make_whole_quantities(name):
    result = solved(lotcore.example(name), "auto", time_limit=None, work_limit=0.2)
    assert not (np.array([item.production for item in result.plan.items]) % 1).any()


def test_only_the_kernels_that_an_instance_needs_are_compiled():
    assert warm_up._needed_by(works(6)) == ["lots", "plant bounds"]
    assert warm_up._needed_by(lotcore.generate("trigeiro")) == ["flow", "bounds", "tree"]


COMPILED_ON_THE_CLOCK = """
import lotcore
from lotcore._solver.methods.anneal.warm_up import SETS, warm_up

warm_up(None)
kernels = [kernel for each in SETS.values() for kernel in each.kernels]
assert all(kernel.signatures for kernel in kernels)
for instance in (lotcore.generate("works", items=20), lotcore.generate("trigeiro"), lotcore.example("bakery")):
    lotcore.solve(instance, work_limit=0.5, workers=1)
print([kernel.__name__ for kernel in kernels if len(kernel.signatures) > 1])
"""


def test_warming_up_leaves_no_kernel_to_compile_on_the_clock():
    assert subprocess.check_output([sys.executable, "-c", COMPILED_ON_THE_CLOCK], text=True) == "[]\n"
