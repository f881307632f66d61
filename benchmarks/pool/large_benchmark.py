"""What a benchmark of 10,000 runs does to the broker, to a planner's job, and to its own page.

To fill the report in a minute, most runs are not solved: each is given a real result of its method on one instance.
"""

import sys
import time

import httpx

import lotcore
from benchmarks.pool.common import pool_with_defaults, spread
from lotcore_worker.broker import JOB_PRIORITIES, JOBS_QUEUE, redis_list
from lotcore_worker.store import Attempt
from lotcore_worker.store.records import Host, Snapshot
from lotcore_worker.store.roster import WorkerRecord

METHODS = ("auto", "mip")
SEEDS = 5
TIME_LIMIT = 2


def timed(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def instances(count):
    return [lotcore.generate("trigeiro", seed=seed, items=10 * (1 + seed % 3), periods=20) for seed in range(count)]


def finish_with_copies(store, results):
    """Takes the place of a worker."""
    host = Host(name="stand-in", cpu="none", cores=1)
    worker = WorkerRecord(name="stand-in", host=host, version=lotcore.__version__, state="ready", slots=1)
    snapshots = {method: Snapshot.of(result, {}) for method, result in results.items()}
    while True:
        store.roster.heartbeat(worker, ["stand-in/1"], [])
        for _ in range(100):
            if (job := store.attempts.claim("stand-in/1", host)) is None:
                return
            store.attempts.finish(Attempt(job.id, job.attempt, "stand-in/1"), final=snapshots[job.options["method"]])


def main(runs=10_000):
    chosen = instances(runs // SEEDS // len(METHODS))
    results = {method: lotcore.solve(chosen[1], method, time_limit=TIME_LIMIT, workers=1) for method in METHODS}
    print("milestones in a run:", {method: len(result.history) for method, result in results.items()})
    with pool_with_defaults(slots=2) as pool, lotcore.Client(pool.url) as client, httpx.Client(timeout=60) as http:
        started = time.perf_counter()
        benchmark = client.submit_benchmark(chosen, METHODS, seeds=SEEDS, time_limit=TIME_LIMIT)
        print(f"validating and queueing {runs:,} runs: {time.perf_counter() - started:.1f} s")
        lists = [redis_list(JOBS_QUEUE, rank) for rank in JOB_PRIORITIES.values()]
        print("messages in the broker:", sum(map(pool.store.database.redis.llen, lists)))
        job = client.submit(lotcore.example("bakery"))
        job.wait()
        single = pool.store.jobs.get(job.id)
        print(f"a single job waited {(single.started_at - single.created_at).total_seconds():.2f} s")
        pool.workers[0].terminate()
        pool.workers[0].wait()
        finish_with_copies(pool.store, results)
        print(benchmark.progress())
        seconds = [timed(lambda: http.get(benchmark.url).raise_for_status()) for _ in range(6)]
        print(f"its page, the first time: {seconds[0]:.2f} s; then", spread(seconds[1:]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
