"""The real methods, through the client, on a server with two separate workers."""

import csv
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import lotcore
from lotcore._execution import InlineExecutor
from lotcore._options import Options
from lotcore._run import Run
from tests.support.servers import running_pool, slots_of, wait_until

G69 = Path(__file__).parents[2] / "../shared/data/trigeiro/G69.DAT"
G69_OPTIMUM = 130_596
TOKEN = "a-token-for-this-test-only"


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=0, token=TOKEN, lease_seconds=12) as pool:
        for worker in [pool.add_worker(wait=False), pool.add_worker(wait=False)]:
            pool.wait_for(worker)
        yield pool


@pytest.fixture
def client(pool):
    wait_until(lambda: (now := pool.store.roster.pool()).slots == 2 and not now.busy)
    return lotcore.Client(pool.url, token=TOKEN)


def slots_that_finished(events, word=""):
    return {event.worker for event in events if event.kind == "finished" and word in event.label}


def both_slots(pool):
    return {slot for worker in pool.workers for slot in slots_of(worker)}


def test_windows_are_solved_by_both_workers_and_the_plan_streams_back(pool, client):
    instance = lotcore.example("bottling")
    job = client.submit(instance, method="parallel-relax-and-fix", time_limit=20)
    events, result = list(job.events()), job.result()
    assert lotcore.check(instance, result) == []
    assert result.cost <= 1.01 * BOTTLING_BEST
    assert slots_that_finished(events, "period") == both_slots(pool)
    assert [event.cost for event in events if event.kind == "plan"][-1] == result.cost
    assert (events[-1].kind, events[-1].label) == ("state", "done")


def test_auto_uses_both_workers_and_a_stop_keeps_its_plan(pool, client):
    instance, seen = lotcore.example("bottling"), []
    job = client.submit(instance, time_limit=200, gap=0)
    for event in job.events():
        seen.append(event)
        if event.cost and event.cost <= 1.01 * BOTTLING_BEST and slots_that_finished(seen) == both_slots(pool):
            break
    job.stop()
    result = job.result()
    assert (job.state, lotcore.check(instance, result)) == ("stopped", [])
    assert result.bound <= result.cost <= event.cost <= 1.01 * BOTTLING_BEST


def test_lagrangian_work_runs_on_the_other_worker(pool, client):
    job = client.submit(lotcore.example("bottling"), method="lagrangian", time_limit=3)
    assert slots_that_finished(job.events()) == both_slots(pool)


def test_an_infeasible_instance_comes_back_with_its_reason(client):
    result = client.submit(lotcore.example("overloaded")).result()
    assert (result.status, "short" in result.reason) == ("infeasible", True)


@pytest.mark.parametrize("method", ["auto", "parallel-relax-and-fix"])
def test_a_seed_and_a_work_limit_give_the_same_plan_on_every_executor(client, method):
    instance, options = lotcore.example("bottling"), {"method": method, "work_limit": 1.0, "seed": 7}
    job = client.submit(instance, **options)
    on_the_pool = job.result()
    assert len(job.info()["subproblems"]) == 2
    inline = Run(instance, Options.from_dict(options), InlineExecutor()).finish()
    in_processes = lotcore.solve(instance, workers=2, **options)
    assert inline.plan is not None
    assert inline.plan.model_dump() == in_processes.plan.model_dump() == on_the_pool.plan.model_dump()


def test_the_client_outlasts_an_absent_redis_and_makes_one_job(pool, client):
    before = pool.store.jobs.page().total
    # Frozen, Redis takes the submission in and does not answer: the server cannot know whether it was stored.
    pool.redis.process.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor() as threads:
        try:
            submitted = threads.submit(client.submit, lotcore.example("bakery"), method="mip")
            wait_until(lambda: "POST /api/v1/jobs was answered with 503" in pool.log)
        finally:
            pool.redis.process.send_signal(signal.SIGCONT)
        assert submitted.result().result().status == "optimal"
    assert pool.store.jobs.page().total == before + 1
