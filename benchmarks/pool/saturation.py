"""64 slots on subproblems that only sleep, to find where one Redis and one job's own slot become the limit."""

import sys

import psutil

from benchmarks.pool.common import follow, pool_with_defaults
from tests.platform.rigged.method import ENVIRONMENT
from tests.platform.rigged.pool import submit
from tests.support.servers import slots_of

SLOTS = int(sys.argv[1]) if len(sys.argv) > 1 else 64
# Seconds of sleep, and rounds of one subproblem for each slot.
TRIALS = ((1.0, 3), (0.3, 8), (0.1, 15), (0.03, 20), (0.01, 20))


def cpu_seconds(processes):
    return {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}


if __name__ == "__main__":
    with pool_with_defaults(SLOTS, web=False, environment=ENVIRONMENT) as pool:
        processes = slots_of(pool.workers[0]) | {"redis": psutil.Process(pool.redis.process.pid)}
        follow(pool.store, submit(pool, pieces=SLOTS, nap=0.5))
        print("sleep s  subproblems/s  slots busy  CPU ms each: Redis  own slot  helper")
        for nap, rounds in TRIALS:
            before = cpu_seconds(processes)
            job = follow(pool.store, submit(pool, pieces=SLOTS, nap=nap, rounds=rounds))
            count = sum(job.subproblems.values())
            used = {name: 1000 * (now - before[name]) / count for name, now in cpu_seconds(processes).items()}
            redis, own, rate = used.pop("redis"), used.pop(job.worker), count / job.seconds
            print(f"{nap:7} {rate:14.0f} {rate * nap / SLOTS:11.0%} {redis:19.2f} {own:9.2f} {sum(used.values()):7.2f}")
