"""Small jobs through the client while solvers, workers and the web app are killed, and Redis fails over or is full.

Every job must end once, with a checked plan. A last stretch without faults shows whether the workers' memory grows.
usage: python -m benchmarks.pool.soak [JOBS [METHOD]]. It needs redis-server.
"""

import contextlib
import logging
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

import lotcore
from benchmarks.pool.common import DEFAULT_LEASE, follow
from tests.platform.rigged.pool import states_of
from tests.support.redis_servers import watched
from tests.support.servers import Pool, slots_of, wait_until

JOBS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
METHOD = sys.argv[2] if len(sys.argv) > 2 else "auto"
STRETCHES, STRETCH_JOBS, SECONDS_BETWEEN_KILLS, SECONDS_FULL = 4, 250, 5, 5
FAULTS = ["solver", "worker", "web app", "Redis master", "full memory"]


def small_instance(seed):
    draw = random.Random(seed)
    items = [
        {"name": name, "demand": [draw.randint(0, 50) for _ in range(4)], "setup_cost": 90, "holding_cost": 1}
        for name in "ABC"
    ]
    return lotcore.Instance.from_dict({"periods": 4, "resources": [{"name": "line", "capacity": 150}], "items": items})


def solve(pool, seeds):
    """Each job's id and instance, once all have ended. A few are on their way at any time."""
    client = lotcore.Client(pool.url)

    def one(seed):
        job = client.submit(instance := small_instance(seed), method=METHOD, time_limit=2)
        job.result()
        return job.id, instance

    with ThreadPoolExecutor(8) as threads:
        return list(threads.map(one, seeds))


def kill_something(pool, draw, kind):
    worker = draw.choice([worker for worker in pool.workers if worker.poll() is None])
    if kind == "solver":
        draw.choice(wait_until(lambda: list(slots_of(worker).values()))).kill()
    elif kind == "worker":
        worker.kill()
        worker.wait()
        pool.add_worker(wait=False)
    elif kind == "web app":
        pool.kill_web()
        pool.start_web()
    elif kind == "Redis master":
        pool.redis.fail_over()
    else:
        pool.redis.master.admin.config_set("maxmemory", 1_000_000)
        time.sleep(SECONDS_FULL)
        pool.redis.master.admin.config_set("maxmemory", 0)


def with_kills(pool, seeds, draw, kills):
    with ThreadPoolExecutor(1) as thread:
        solving, kinds = thread.submit(solve, pool, seeds), []
        while not solving.done():
            time.sleep(draw.uniform(0, 2 * SECONDS_BETWEEN_KILLS))
            kinds = kinds or draw.sample(FAULTS, len(FAULTS))
            kills[kind := kinds.pop()] += 1
            kill_something(pool, draw, kind)
        return solving.result()


def megabytes(pool):
    workers = [worker for worker in pool.workers if worker.poll() is None]
    parts = {
        "slots": [slot for worker in workers for slot in slots_of(worker).values()],
        "supervisors": [psutil.Process(worker.pid) for worker in workers],
        "web app": [psutil.Process(pool.web.pid)],
    }
    sizes = {name: max(process.memory_info().rss for process in group) for name, group in parts.items()}
    sizes["Redis"] = pool.store.figures().memory
    return ", ".join(f"{name} {size / 2**20:.1f} MB" for name, size in sizes.items())


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # the client's reports that it is trying again
    with (
        tempfile.TemporaryDirectory() as folder,
        watched(Path(folder)) as redis,
        contextlib.closing(Pool(Path(folder), redis, {}, lease_seconds=DEFAULT_LEASE, warm_methods=METHOD)) as pool,
    ):
        pool.start_web()
        pool.add_worker()
        pool.add_worker()
        store, kills, began = pool.store, Counter(), time.monotonic()
        solved = with_kills(pool, range(JOBS), random.Random(1), kills)
        jobs = [follow(store, job_id) for job_id, _ in solved]
        assert store.jobs.page().total == len({job.id for job in jobs}) == JOBS
        for job, (_, instance) in zip(jobs, solved, strict=True):
            assert [state for state in states_of(pool, job.id) if state not in ("queued", "running")] == ["done"]
            assert lotcore.check(instance, store.jobs.result(job.id)) == []
        print(f"{JOBS} jobs ended once each, with a checked plan, in {time.monotonic() - began:.0f} s")
        print(f"faults: {dict(kills)}; jobs by attempts: {dict(Counter(job.attempt for job in jobs))}")

        wait_until(lambda: store.roster.pool().slots == len(store.roster.pool().workers) == 2)
        for stretch in range(STRETCHES):
            solve(pool, range(JOBS + stretch * STRETCH_JOBS, JOBS + (stretch + 1) * STRETCH_JOBS))
            print(f"with {store.jobs.page().total} jobs stored: {megabytes(pool)}")
        while page := store.jobs.page().jobs:
            for job in page:
                store.jobs.delete(job.id)
        print(f"with all deleted: {store.database.redis.dbsize()} keys, {megabytes(pool)}")
