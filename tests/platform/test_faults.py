"""Things are killed and frozen. Every accepted job must still end exactly once, with a checked plan or a cause."""

import signal
import time

import httpx
import pytest

from tests.platform.rigged.method import GOOD_COST, POOR_COST, let_go, starts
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
from tests.support.servers import has_gone, lotcore_command, slots_of, wait_until


def test_the_job_of_a_killed_worker_resumes_from_its_best_plan_unless_it_is_a_benchmark(tmp_path):
    with rigged_pool(tmp_path, slots=2) as pool:
        single = holding_a_plan(pool, tmp_path / "single")
        benchmark = holding_a_plan(pool, tmp_path / "benchmark", run=pool.store.runs.create({}).id)
        solvers = slots_of(pool.workers[0]).values()
        pool.workers[0].kill()
        pool.add_worker()
        let_go(tmp_path / "single")
        let_go(tmp_path / "benchmark")
        resumed, afresh = ended_once(pool, single), ended_once(pool, benchmark)
        assert (resumed.state, resumed.attempt, resumed.cost) == ("done", 2, GOOD_COST)
        assert (afresh.state, afresh.attempt, afresh.cost) == ("done", 2, POOR_COST)
        assert "stopped answering" in resumed.message
        assert all(map(has_gone, solvers))
        wait_until(lambda: len(pool.store.roster.pool().workers) == 1)


def test_a_job_that_kills_every_worker_fails_after_three_and_the_queue_moves_on(tmp_path):
    with rigged_pool(tmp_path, slots=0, lease_seconds=2) as pool:
        poison, next_job = submit(pool, then="kill worker"), submit(pool)
        for _ in range(4):
            pool.add_worker(wait=False)
        job = ended_once(pool, poison)
        assert (job.state, job.attempt) == ("failed", 3)
        assert job.message == f"gave up after 3 attempts; in the last, worker {job.worker} stopped answering"
        assert ended_once(pool, next_job).state == "done"


def test_a_frozen_worker_that_returns_overwrites_nothing(tmp_path):
    with rigged_pool(tmp_path, slots=1) as pool:
        job_id = holding_a_plan(pool, tmp_path, run=pool.store.runs.create({}).id)
        frozen = [pool.workers[0], *slots_of(pool.workers[0]).values()]
        for process in frozen:
            process.send_signal(signal.SIGSTOP)
        other = pool.add_worker()
        let_go(tmp_path)
        before = ended_once(pool, job_id), events_of(pool, job_id)
        for process in frozen[::-1]:
            process.send_signal(signal.SIGCONT)
        other.terminate()
        other.wait(60)
        assert whereabouts(pool, ended_once(pool, submit(pool)).worker)[0] is pool.workers[0]
        assert (pool.store.jobs.get(job_id), events_of(pool, job_id)) == before
        assert pool.store.jobs.result(job_id).cost == POOR_COST  # the returning attempt had the good one


def test_redis_is_killed_under_busy_workers_and_no_job_even_restarts(tmp_path):
    with rigged_pool(tmp_path, slots=3) as pool:
        ends_meanwhile = holding_a_plan(pool, tmp_path / "meanwhile")
        helped = holding_a_plan(pool, tmp_path / "helped", pieces=4)
        wait_until(lambda: pool.store.roster.pool().busy == 3)
        waiting = [submit(pool) for _ in range(3)]
        pool.kill_redis()
        let_go(tmp_path / "meanwhile")
        time.sleep(pool.settings.lease_seconds + 0.5)
        pool.start_redis()
        let_go(tmp_path / "helped")
        for job_id in (ends_meanwhile, helped, *waiting):
            job = ended_once(pool, job_id)
            assert (job.state, job.attempt, job.cost) == ("done", 1, GOOD_COST)
        assert pool.store.jobs.result(helped).details["answers"] == [0, 1, 2, 3]
        wait_until(lambda: pool.store.roster.pool().slots == 3)
        assert "Traceback" not in pool.log
        assert pool.redis_url.split(":")[2].partition("@")[0] not in pool.log


def test_the_web_app_is_killed_and_then_everything_at_once(tmp_path):
    with rigged_pool(tmp_path, slots=1, web=True) as pool:
        first = holding_a_plan(pool, tmp_path / "first")
        pool.kill_web()
        let_go(tmp_path / "first")
        assert ended_once(pool, first).attempt == 1
        pool.start_web()
        running, waiting = holding_a_plan(pool, tmp_path / "running"), submit(pool)
        for process in (pool.redis.process, pool.web, *slots_of(pool.workers[0]).values(), pool.workers[0]):
            process.kill()
        pool.redis.process.wait()
        pool.start_redis()
        pool.add_worker(wait=False)
        pool.start_web()
        let_go(tmp_path / "running")
        for job_id, attempts in ((first, 1), (running, 2), (waiting, 1)):
            assert ended_once(pool, job_id).attempt == attempts
            assert httpx.get(f"{pool.url}/api/v1/jobs/{job_id}/result", timeout=60).json()["cost"] == GOOD_COST


def test_sigterm_drains_a_worker_and_ctrl_c_hands_its_job_back(tmp_path):
    with rigged_pool(tmp_path, slots=1) as pool:
        running, waiting = holding_a_plan(pool, tmp_path / "running"), submit(pool, tmp_path / "waiting")
        pool.workers[0].terminate()
        wait_until(lambda: pool.store.roster.pool().workers[0].state == "draining")
        let_go(tmp_path / "running")
        assert pool.workers[0].wait(60) == 0
        assert states_of(pool, running) == ["queued", "running", "done"]
        assert states_of(pool, waiting) == ["queued"]

        second = pool.add_worker()
        wait_until(lambda: pool.store.jobs.result(waiting))
        solvers = slots_of(second).values()
        second.send_signal(signal.SIGINT)
        assert second.wait(60) == 0
        assert all(map(has_gone, solvers))
        assert (pool.store.jobs.get(waiting).state, pool.store.jobs.result(waiting).cost) == ("queued", GOOD_COST)
        assert (pool.store.roster.pool().workers, pool.store.figures().totals["lost"]) == ([], 0)


def test_a_worker_of_another_release_says_so_and_takes_nothing(tmp_path):
    with rigged_pool(tmp_path, slots=0, web=True) as pool:
        job_id = submit(pool)
        stranger = pool.add_worker(wait=False, RIGGED_VERSION="99.0")
        wait_until(lambda: [worker.state for worker in pool.store.roster.pool().workers] == ["incompatible"])
        wait_until(lambda: not slots_of(stranger))
        assert "this worker runs 99.0, so it takes no work" in pool.log
        assert "its workers do not" in pool.store.roster.pool().warning
        assert pool.store.jobs.get(job_id).attempt == 0


@pytest.mark.parametrize("has_own_web_app", [True, False])
def test_workers_come_back_when_a_web_app_of_another_release_has_gone(tmp_path, has_own_web_app):
    with rigged_pool(tmp_path, slots=1, web=has_own_web_app) as pool:
        options = ["--port", 0, "--workers", 0, "--data-dir", tmp_path / "newer"]
        newer = pool.spawn(lotcore_command("serve", *options), RIGGED_VERSION="99.0")
        wait_until(lambda: [worker.state for worker in pool.store.roster.pool().workers] == ["incompatible"])
        newer.kill()
        newer.wait()
        assert ended_once(pool, submit(pool)).state == "done"


@pytest.mark.parametrize("leaves_by", [signal.SIGTERM, signal.SIGKILL])
def test_a_worker_joins_a_running_job_and_leaves_it_again(tmp_path, leaves_by):
    with rigged_pool(tmp_path, slots=1) as pool:
        job_id = holding_a_plan(pool, tmp_path, pieces=5)
        helper = pool.add_worker()
        [slot] = slots_of(helper)
        wait_until(lambda: any(event.worker == slot for event in events_of(pool, job_id)))
        work = {
            (work.slot, work.job, work.label) for worker in pool.store.roster.pool().workers for work in worker.work
        }
        assert work == {(slot, job_id, "piece 1"), (pool.store.jobs.get(job_id).worker, job_id, None)}
        helper.send_signal(leaves_by)
        if leaves_by == signal.SIGKILL:
            helper.wait()
        let_go(tmp_path)
        assert job_when(pool, job_id, lambda job: job.has_ended).attempt == starts(tmp_path) == 1
        assert pool.store.jobs.result(job_id).details["answers"] == [0, 1, 2, 3, 4]
        assert helper.wait(60) == (0 if leaves_by == signal.SIGTERM else -signal.SIGKILL)
