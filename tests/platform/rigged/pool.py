"""Pools whose slots load only the rigged method, and so start in a moment, and ways to follow their jobs."""

import contextlib

import lotcore
from lotcore_worker.store import NewJob
from tests.platform.rigged.method import ENVIRONMENT, INSTANCE, options
from tests.support.servers import running_pool, slots_of, wait_until


def rigged_pool(folder, slots, *, web=False, **settings):
    return running_pool(folder, slots, web=web, environment=ENVIRONMENT, **settings)


def submit(pool, folder=None, *, run=None, **script):
    if folder:
        folder.mkdir(exist_ok=True)
    return pool.store.jobs.submit(NewJob(INSTANCE, options(folder, **script), run=run)).id


def holding_a_plan(pool, folder, **script):
    """A job that has stored its good plan and waits to be let go."""
    job_id = submit(pool, folder, **script)
    wait_until(lambda: pool.store.jobs.result(job_id))
    return job_id


def job_when(pool, job_id, condition):
    return wait_until(lambda: condition(job := pool.store.jobs.get(job_id)) and job)


def events_of(pool, job_id):
    return [event for _, event in pool.store.events.read(job_id)]


def states_of(pool, job_id):
    return [event.label for event in events_of(pool, job_id) if event.kind == "state"]


def ended_once(pool, job_id):
    """Waits for the job's end, and checks that it has one only, and that any plan is right."""
    job = job_when(pool, job_id, lambda job: job.has_ended)
    assert [state for state in states_of(pool, job_id) if state not in ("queued", "running")] == [job.state]
    result = pool.store.jobs.result(job_id)
    assert result.cost == job.cost
    assert lotcore.check(INSTANCE, result) == [] if result.plan else result.reason
    return job


def whereabouts(pool, slot):
    """The worker that has the slot, and the slot's process."""
    for worker in pool.workers:
        with contextlib.suppress(KeyError):
            if worker.poll() is None:
                return worker, slots_of(worker)[slot]
    raise AssertionError(f"no worker has {slot}")
