import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotcore import Event, InputError
from lotcore._solver.catalogue import read_options
from lotcore_worker.broker import JOB_PRIORITIES, JOBS_QUEUE, redis_list
from lotcore_worker.store import NewJob, NotFound, QueueFull, Unavailable
from lotcore_worker.store.database import Unsuitable
from lotcore_worker.store.records import Progress
from tests.platform.rigged.method import GOOD_COST, INSTANCE
from tests.platform.stand_in import HOST, claim, join, new_job, result, snapshot, solve_next
from tests.support.servers import wait_until


def messages(store):
    return sum(store.database.redis.llen(redis_list(JOBS_QUEUE, rank)) for rank in JOB_PRIORITIES.values())


def test_an_ended_job_shows_its_figures_and_hardware_without_its_plan(store):
    job_id = store.jobs.submit(new_job(name="week 41", tags={"note": "é\0"})).id
    solve_next(store)
    job = store.jobs.get(job_id)
    assert (job.state, job.status, job.cost, job.costs["setup"]) == ("done", "feasible", GOOD_COST, 100)
    assert (job.name, job.tags, job.host, job.subproblems) == ("week 41", {"note": "é\0"}, HOST, {"mill/1": 2})
    assert job.created_at <= job.started_at <= job.ended_at
    assert abs(job.created_at.timestamp() - time.time()) < 600
    assert store.jobs.result(job_id).to_dict() == result().to_dict()


def test_many_submissions_with_one_key_make_one_job(store):
    with ThreadPoolExecutor(8) as threads:
        ids = set(threads.map(lambda _: store.jobs.submit(new_job(key="once")).id, range(16)))
    assert len(ids) == store.jobs.page().total == 1


def test_a_key_cannot_be_used_for_another_job(store):
    store.jobs.submit(new_job(key="once"))
    with pytest.raises(InputError, match="Idempotency-Key: was already used"):
        store.jobs.submit(new_job(key="once", workers=3))


def test_interactive_jobs_go_first_and_otherwise_the_oldest(store):
    run = store.runs.create({}).id
    ids = [store.jobs.submit(new_job(run=owner)).id for owner in (run, None, run, None)]
    assert [store.jobs.queue_position(job_id) for job_id in ids] == [3, 1, 4, 2]
    assert [solve_next(store) for _ in ids] == [ids[1], ids[3], ids[0], ids[2]]


def test_the_broker_holds_a_message_for_each_slot_however_many_jobs_wait(store):
    join(store, slots=4)
    run = store.runs.create({}).id
    assert store.jobs.submit_many(new_job(run=run) for _ in range(600)) == 600
    store.sweep()
    assert messages(store) == 4


def test_a_sweep_replaces_lost_messages(store):
    join(store)
    store.jobs.submit(new_job())
    assert store.database.redis.delete(JOBS_QUEUE) == 1
    store.sweep()
    assert messages(store) == 1


def test_only_the_attempt_that_holds_a_job_can_write_to_it(store):
    job_id = store.jobs.submit(new_job()).id
    stale = claim(store)
    store.attempts.give_up(stale, "it was cut off", is_failure=True)
    current = claim(store)
    before = store.jobs.get(job_id), store.events.read(job_id)
    assert not store.attempts.report(stale, Progress(cost=1), [Event("plan", 1)], snapshot())
    assert not store.attempts.finish(stale, "done", final=snapshot())
    assert not store.attempts.give_up(stale, "again", is_failure=True)
    assert (store.jobs.get(job_id), store.events.read(job_id)) == before
    assert store.jobs.result(job_id) is None
    assert join(store, attempts=[stale, current]).to_stop == [stale]
    assert store.attempts.finish(current, "done", final=snapshot())
    assert not store.attempts.finish(current, "failed")


def test_handing_a_job_back_does_not_count_as_a_failure(store):
    job_id = store.jobs.submit(new_job()).id
    for is_failure in (False, False, False, True, True):
        store.attempts.give_up(claim(store), "no luck", is_failure=is_failure)
        assert store.jobs.get(job_id).state == "queued"
    store.attempts.give_up(claim(store), "no luck", is_failure=True)
    assert store.jobs.result(job_id).reason == "gave up after 3 attempts; in the last, no luck"


@pytest.mark.parametrize("is_benchmark", [False, True])
def test_an_interrupted_job_keeps_its_plan_unless_it_is_a_benchmark(store, is_benchmark):
    job_id = store.jobs.submit(new_job(run=store.runs.create({}).id if is_benchmark else None)).id
    attempt = claim(store)
    store.attempts.report(attempt, Progress(cost=GOOD_COST), [], snapshot())
    store.attempts.give_up(attempt, "shut down", is_failure=False)
    assert (store.jobs.result(job_id) is None) == (store.jobs.get(job_id).cost is None) == is_benchmark


def test_time_without_sweeps_does_not_count_against_a_lease(store_with):
    store = store_with(lease_seconds=0.5)
    job_id = store.jobs.submit(new_job()).id
    wait_until(lambda: claim(store))
    time.sleep(0.6)
    store.sweep()
    assert store.jobs.get(job_id).state == "running"
    wait_until(lambda: store.sweep() or store.jobs.get(job_id).state == "queued")


def test_a_slot_that_is_not_on_the_roster_gets_no_job(store):
    store.set_pool_version()
    store.jobs.submit(new_job())
    join(store, version="99.0")
    assert store.attempts.claim("mill/1", HOST) is None


def test_a_benchmark_job_gets_the_slots_that_it_asked_for(store):
    run = store.runs.create({}).id
    ids = [store.jobs.submit(new_job(run=run, workers=workers)).id for workers in (None, 3, None, 99)]
    first, second = claim(store, 1), claim(store, 2)
    assert claim(store, 3) is None
    store.attempts.finish(first)
    third = claim(store, 1)
    store.attempts.finish(second)
    assert claim(store, 2) is None
    store.attempts.finish(third)
    assert [first.job, second.job, third.job, claim(store, 1).job] == ids


def test_a_job_that_is_stopped_while_it_waits_never_starts(store):
    job_id = store.jobs.submit(new_job()).id
    assert store.jobs.stop(job_id).state == "stopped"
    assert claim(store) is None
    assert store.jobs.result(job_id).reason == "stopped before a plan was found"


def test_a_stop_does_not_wait_out_the_lease_of_a_dead_worker(store_with):
    store = store_with(lease_seconds=3600)
    job_id = store.jobs.submit(new_job()).id
    store.attempts.report(claim(store), Progress(), [], snapshot())
    store.sweep()
    store.jobs.stop(job_id)
    wait_until(lambda: store.sweep() or store.jobs.get(job_id).state == "stopped")
    assert store.jobs.result(job_id).cost == GOOD_COST


def test_a_start_outlives_the_job_that_it_came_from(store):
    store.jobs.submit(new_job())
    parent = solve_next(store)
    child = store.jobs.submit(new_job(start=parent))
    store.jobs.delete(parent)
    assert child.parent == parent
    assert store.attempts.given_start(child.id).cost == GOOD_COST
    with pytest.raises(NotFound, match="to start from"):
        store.jobs.submit(new_job(start=parent))


def test_jobs_share_an_instance_and_deleting_them_leaves_only_counters(store):
    reference = store.instances.put(INSTANCE)
    first = store.jobs.submit(NewJob(reference, read_options({"method": "mip"})))
    second = store.jobs.submit(new_job(start=result()))
    assert store.database.redis.ttl(f"lotcore:instance:{reference.digest}") == -1
    store.jobs.delete(solve_next(store))
    assert store.instances.get(first.instance.digest).to_dict() == INSTANCE.to_dict()
    store.jobs.delete(second.id)
    store.roster.leave("mill")
    left = {name.decode().removeprefix("lotcore:") for name in store.database.redis.keys("*")}
    assert left == {"sequence", "states", "totals", "version"}


def test_the_list_filters_and_pages_from_the_newest(store):
    for name in ("Straße 1", "plant 2", "STRASSE 3", "strasse 4"):
        store.jobs.submit(new_job("relax-and-fix" if name == "plant 2" else "mip", name=name))
    store.jobs.submit(new_job(name="strasse 5", run=store.runs.create({}).id))
    solve_next(store)

    def listed(**filters):
        page = store.jobs.page(**filters)
        return [job.name[-1] for job in page.jobs], page.total

    assert listed(offset=1, limit=2) == (["3", "2"], 4)
    assert listed(search="Strasse", offset=1) == (["3", "1"], 3)
    assert listed(search="strasse", state="queued", limit=1) == (["4"], 2)
    assert listed(method="relax-and-fix") == (["2"], 1)
    assert listed(search=".*") == ([], 0)


def test_a_run_is_stopped_resumed_and_deleted_as_a_whole(store):
    run = store.runs.create({"title": "night"}).id
    jobs = [new_job(run=run, key=str(number)) for number in range(300)]
    assert (store.jobs.submit_many(jobs[:10]), store.jobs.submit_many(jobs)) == (10, 290)
    done = solve_next(store)
    store.runs.stop(run)
    assert store.runs.counts(run) == {"queued": 0, "running": 0, "done": 1, "stopped": 299, "failed": 0}
    assert store.runs.resume(run) == 299
    assert [job.id for job in store.runs.jobs(run)] == [job.id for job in jobs]
    outcomes = [outcome for page in store.runs.outcomes(run) for outcome in json.loads(page)]
    assert [(outcome["order"]["id"], outcome["plan_costs"]) for outcome in outcomes] == [(done, [GOOD_COST])]
    store.runs.delete(run)
    assert store.runs.all() == []
    with pytest.raises(NotFound):
        store.jobs.get(done)


def test_changes_to_a_run_are_never_lost(store):
    run = store.runs.create({"count": 0}).id
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: store.runs.update(run, lambda old: {"count": old["count"] + 1}), range(40)))
    assert store.runs.get(run).document == {"count": 40}


def test_retention_deletes_only_what_has_ended(store, store_with):
    ended_run, open_run = store.runs.create({}).id, store.runs.create({}).id
    store.jobs.submit_many([new_job(), new_job(run=ended_run), new_job(run=open_run), new_job(run=open_run)])
    for _ in range(3):
        solve_next(store)
    waiting = store.jobs.submit(new_job()).id
    for keeper in (store, store_with(retention_days=1)):
        keeper.delete_expired()
        assert (store.jobs.page().total, len(store.runs.all())) == (2, 2)
    time.sleep(0.01)
    store_with(retention_days=1e-9).delete_expired()
    assert [job.id for job in store.jobs.page().jobs] == [waiting]
    assert [(run.id, len(store.runs.jobs(run.id))) for run in store.runs.all()] == [(open_run, 2)]


def test_a_full_queue_takes_none_of_a_large_submission_and_still_takes_the_other_priority(store_with):
    store = store_with(max_queued=300)
    run = store.runs.create({}).id
    with pytest.raises(QueueFull, match="at most 300"):
        store.jobs.submit_many(new_job(run=run) for _ in range(301))
    assert store.runs.jobs(run) == []
    store.jobs.submit_many(new_job(run=run) for _ in range(300))
    assert store.jobs.submit(new_job()).state == "queued"


def test_a_full_redis_accepts_nothing_but_lets_jobs_finish_and_be_deleted(store):
    job_id = store.jobs.submit(new_job()).id
    store.database.redis.config_set("maxmemory", 1)
    before = set(store.database.redis.keys("*"))
    with pytest.raises(Unavailable, match="Redis is full"):
        store.jobs.submit(new_job(start=result()))
    assert set(store.database.redis.keys("*")) == before
    solve_next(store)
    store.sweep()
    assert store.jobs.result(job_id).cost == GOOD_COST
    store.jobs.delete(job_id)


def test_a_job_keeps_a_bounded_number_of_events(store):
    job_id = store.jobs.submit(new_job()).id
    solve_next(store, events=[Event("bound", second) for second in range(3000)])
    assert store.database.redis.xlen(f"lotcore:events:{job_id}") == 2000


def test_a_redis_that_evicts_is_refused(store):
    store.database.redis.config_set("maxmemory", "1gb")
    store.database.redis.config_set("maxmemory-policy", "allkeys-lru")
    with pytest.raises(Unsuitable, match="noeviction"):
        store.verify()


def test_a_store_from_a_later_release_is_refused(store):
    store.database.redis.set("lotcore:format", 2)
    with pytest.raises(Unsuitable, match="later release"):
        store.verify()
