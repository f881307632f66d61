"""What a worker does about solvers that crash, overrun or are stopped. The worker itself lives through all of it."""

import time

import pytest

from lotcore_worker.broker import JOB_PRIORITIES
from lotcore_worker.store import NewJob
from tests.platform.rigged.method import GOOD_COST, INSTANCE, let_go, options, starts
from tests.platform.rigged.pool import (
    ended_once,
    events_of,
    holding_a_plan,
    job_when,
    rigged_pool,
    states_of,
    submit,
    whereabouts,
)
from tests.support.servers import slots_of, wait_until


@pytest.fixture(scope="module")
def _pool(tmp_path_factory):
    with rigged_pool(tmp_path_factory.mktemp("pool"), slots=2, overrun_seconds=2, memory_limit_mb=600) as pool:
        yield pool


@pytest.fixture
def pool(_pool):
    yield _pool
    for job in _pool.store.jobs.page().jobs:
        _pool.store.jobs.delete(job.id)


def wait_for_both_slots(pool):
    wait_until(lambda: (now := pool.store.roster.pool()).slots == 2 and not now.busy)


def test_a_job_whose_solver_is_killed_resumes_with_the_time_that_was_left(pool, tmp_path):
    job_id = holding_a_plan(pool, tmp_path, time_limit=100.0)
    first = job_when(pool, job_id, lambda job: job.seconds > 1)
    whereabouts(pool, first.worker)[1].kill()
    wait_until(lambda: starts(tmp_path) == 2)
    let_go(tmp_path)
    job, result = ended_once(pool, job_id), pool.store.jobs.result(job_id)
    assert (job.state, job.attempt, job.cost) == ("done", 2, GOOD_COST)
    assert result.history[0].seconds < first.seconds <= result.history[-1].seconds <= result.seconds
    assert result.options["time_limit"] == 100
    assert f"job {job_id}: the solver process of {first.worker} was killed by SIGKILL" in pool.log


def test_a_killed_helper_does_not_restart_the_job(pool, tmp_path):
    wait_for_both_slots(pool)
    job_id = holding_a_plan(pool, tmp_path, pieces=3)
    [helper] = wait_until(lambda: [work.slot for work in pool.store.roster.pool().workers[0].work if work.label])
    whereabouts(pool, helper)[1].kill()
    let_go(tmp_path)
    assert ended_once(pool, job_id).attempt == 1
    assert pool.store.jobs.result(job_id).details["answers"] == [0, 1, 2]


def test_a_job_that_always_crashes_fails_after_three_attempts_with_the_cause(pool):
    poison, next_job = submit(pool, then="crash"), submit(pool)
    job = ended_once(pool, poison)
    assert (job.state, job.attempt) == ("failed", 3)
    assert job.message.endswith(f"the solver process of {job.worker} was killed by SIGKILL")
    assert ended_once(pool, next_job).state == "done"


def test_an_error_in_a_method_fails_the_job_at_once_and_keeps_its_plan(pool):
    job = ended_once(pool, submit(pool, then="fail"))
    assert (job.state, job.attempt, job.cost) == ("failed", 1, GOOD_COST)
    assert job.message == "the solver failed: ZeroDivisionError: as rigged"
    assert f"job {job.id}: the solver failed\nTraceback" in pool.log


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ({"then": "hang", "time_limit": 3.0}, "ran 2 s past its time limit"),
        ({"then": "swell"}, "used more than 600 MB of memory"),
    ],
)
def test_a_solver_over_its_limit_is_killed_and_its_plan_kept(pool, tmp_path, script, cause):
    job_id = holding_a_plan(pool, tmp_path, **script)
    let_go(tmp_path)
    job = ended_once(pool, job_id)
    assert (job.state, job.attempt, job.cost) == ("done", 1, GOOD_COST)
    assert cause in job.message


def test_a_search_that_goes_on_after_its_job_does_not_share_a_slot_with_the_next(pool):
    wait_for_both_slots(pool)
    before = slots_of(pool.workers[0])
    job = ended_once(pool, submit(pool, then="dawdle", time_limit=0.5))
    assert (job.state, job.cost) == ("done", GOOD_COST)
    wait_until(lambda: not before[job.worker].is_running())


@pytest.mark.parametrize("script", [{}, {"pieces": 4}, {"then": "hang"}], ids=["alone", "helped", "deaf"])
def test_a_stop_keeps_the_best_plan_and_frees_the_slots(pool, tmp_path, script):
    job_id = holding_a_plan(pool, tmp_path, **script)
    if "then" in script:
        let_go(tmp_path)
        time.sleep(0.2)
    pool.store.jobs.stop(job_id)
    job = ended_once(pool, job_id)
    assert (job.state, job.attempt, job.cost) == ("stopped", 1, GOOD_COST)
    wait_until(lambda: not pool.store.roster.pool().busy)


def test_deleting_a_running_job_frees_its_slot_and_leaves_nothing(pool, tmp_path):
    job_id = holding_a_plan(pool, tmp_path, pieces=3)
    pool.store.jobs.delete(job_id)
    wait_for_both_slots(pool)
    wait_until(lambda: not pool.store.database.redis.keys(f"*{job_id}*"))


def test_a_job_runs_once_though_it_outlasts_its_lease_and_its_messages_come_again(pool, tmp_path):
    wait_for_both_slots(pool)
    job_id = holding_a_plan(pool, tmp_path)
    digest, slots = pool.store.jobs.get(job_id).instance.digest, list(slots_of(pool.workers[0]))
    pool.store.broker.wake_slots(dict.fromkeys(JOB_PRIORITIES, 3))
    pool.store.broker.invite(slots * 2, f"{job_id}:1", digest)
    job_when(pool, job_id, lambda job: job.seconds > pool.settings.lease_seconds + 0.5)
    # Where kombu would hold the message, to deliver it again after its visibility timeout.
    assert not pool.store.database.redis.keys("*unacked*")
    let_go(tmp_path)
    assert ended_once(pool, job_id).attempt == starts(tmp_path) == 1
    assert states_of(pool, job_id) == ["queued", "running", "done"]


def test_more_jobs_than_slots_that_all_want_help_never_deadlock(pool):
    jobs = [submit(pool, pieces=6, nap=0.002, rounds=3) for _ in range(12)]
    for job_id in jobs:
        assert sum(ended_once(pool, job_id).subproblems.values()) == 18
        assert pool.store.jobs.result(job_id).details["answers"] == [0, 1, 2, 3, 4, 5]


def test_a_planner_gets_the_next_slot_during_a_benchmark_run(pool, tmp_path):
    wait_for_both_slots(pool)
    run = pool.store.runs.create({}).id
    held = [holding_a_plan(pool, tmp_path / name, run=run) for name in "ab"]
    pool.store.jobs.submit_many(NewJob(INSTANCE, options(tmp_path), run=run) for _ in range(100))
    planner = submit(pool)
    let_go(tmp_path / "a")
    assert ended_once(pool, planner).worker == pool.store.jobs.get(held[0]).worker
    pool.store.runs.delete(run)


def test_a_job_starts_from_the_plan_of_another(pool, tmp_path):
    let_go(tmp_path)
    parent = ended_once(pool, submit(pool, tmp_path))
    child = ended_once(pool, pool.store.jobs.submit(NewJob(INSTANCE, options(tmp_path), start=parent.id)).id)
    assert (child.parent, child.cost) == (parent.id, GOOD_COST)
    assert [event.label for event in events_of(pool, child.id) if event.kind == "plan"] == ["the starting plan"]


def test_a_burst_of_events_is_thinned_but_every_subproblem_is_counted(pool):
    job = job_when(pool, submit(pool, pieces=100, rounds=50, workers=1), lambda job: job.has_ended)
    assert job.subproblems == {job.worker: 5000}
    assert states_of(pool, job.id) == ["queued", "running", "done"]


def test_a_slot_frees_a_job_before_it_starts_the_next(tmp_path):
    with rigged_pool(tmp_path, slots=1) as pool:
        jobs = [ended_once(pool, submit(pool, litters=True)) for _ in range(3)]
        assert [pool.store.jobs.result(job.id).details["littered"] for job in jobs] == [0, 0, 0]
