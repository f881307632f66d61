"""The real methods, through the client, on a server with two separate workers."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import lotcore
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.run import Run
from tests.support.servers import running_pool, slots_of, wait_until

BAKERY_OPTIMUM = 7890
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


def slots_that_finished(events):
    return {event.worker for event in events if event.kind == "finished"}


def both_slots(pool):
    return {slot for worker in pool.workers for slot in slots_of(worker)}


def shared_job(client, instance, **options):
    """On a busy machine a job's own slot can get through a short batch before its helper has had a turn."""

    def solve():
        job = client.submit(instance, **options)
        job.result()
        return len(job.info()["subproblems"]) == 2 and job

    return wait_until(solve, timeout=120)


def test_windows_are_solved_by_both_workers_and_the_plan_streams_back(pool, client):
    instance = lotcore.example("bakery")
    job = shared_job(client, instance, method="parallel-relax-and-fix", time_limit=20)
    events, result = list(job.events()), job.result()
    assert lotcore.check(instance, result) == []
    assert result.bound <= BAKERY_OPTIMUM <= round(result.cost) <= 1.01 * BAKERY_OPTIMUM
    assert slots_that_finished(event for event in events if event.label.startswith("periods")) == both_slots(pool)
    assert [event.cost for event in events if event.kind == "plan"][-1] == result.cost
    assert (events[-1].kind, events[-1].label) == ("state", "done")


def test_auto_comes_back_within_one_percent(client):
    instance = lotcore.example("bakery")
    result = client.submit(instance, time_limit=5).result()
    assert lotcore.check(instance, result) == []
    assert BAKERY_OPTIMUM <= round(result.cost) <= 1.01 * BAKERY_OPTIMUM


def test_auto_uses_both_workers_and_a_stop_keeps_its_plan(pool, client):
    instance, seen = lotcore.example("bottling"), []
    job = client.submit(instance, time_limit=200, gap=0)
    for event in job.events():
        seen.append(event)
        if event.cost and slots_that_finished(seen) == both_slots(pool):
            break
    job.stop()
    result = job.result()
    assert (job.state, lotcore.check(instance, result)) == ("stopped", [])
    assert result.bound <= result.cost <= event.cost


def test_lagrangian_work_runs_on_the_other_worker(pool, client):
    job = shared_job(client, lotcore.example("bottling"), method="lagrangian", time_limit=2)
    assert slots_that_finished(job.events()) == both_slots(pool)


def test_an_infeasible_instance_comes_back_with_its_reason(client):
    result = client.submit(lotcore.example("overloaded")).result()
    assert (result.status, "short" in result.reason) == ("infeasible", True)


@pytest.mark.parametrize(("method", "name"), [("auto", "bottling"), ("parallel-relax-and-fix", "bakery")])
def test_a_seed_and_a_work_limit_give_the_same_plan_on_every_executor(client, method, name):
    instance, options = lotcore.example(name), {"method": method, "work_limit": 1.0, "seed": 7}
    on_the_pool = shared_job(client, instance, **options).result()
    inline = Run(instance, read_options(options), InlineExecutor()).finish()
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
