"""Two slots against one, through the client; and, given G69.DAT, how near its optimum the pool gets."""

import sys
import time

import lotcore
from benchmarks.pool.common import pool_with_defaults

G69_OPTIMUM = 130_596
BATCH = 12
WINDOWS = {"method": "parallel-relax-and-fix", "work_limit": 10}


def wall_time(client, instance, count, **options):
    began = time.monotonic()
    costs = [job.result().cost for job in [client.submit(instance, **options) for _ in range(count)]]
    return time.monotonic() - began, costs


def measure(client, instance):
    """Under a work limit the work is the same on any number of slots, so only the time differs."""
    return {
        "parallel-relax-and-fix, 5 windows": wall_time(client, instance, 1, **WINDOWS),
        "parallel-relax-and-fix, 10 windows": wall_time(client, instance, 1, **WINDOWS, window=2, overlap=0),
        f"{BATCH} jobs": wall_time(client, instance, BATCH, method="auto", work_limit=1, workers=1),
    }


def near_optimum(client, instance):
    for method, seconds in (("parallel-relax-and-fix", 20), ("auto", 5)):
        began = time.monotonic()
        job = client.submit(instance, method=method, time_limit=seconds)
        result = job.result()
        assert lotcore.check(instance, result) == []
        above = f"{result.cost:,.0f}, {result.cost / G69_OPTIMUM - 1:.3%} above the optimum"
        print(f"G69, {method}: {above}, after {time.monotonic() - began:.1f} s; {job.info()['subproblems']}")


if __name__ == "__main__":
    with pool_with_defaults(slots=1) as pool:
        client, instance = lotcore.Client(pool.url), lotcore.example("bottling")
        client.submit(instance, time_limit=0.5).result()
        alone = measure(client, instance)
        pool.add_worker()
        for name, (seconds, costs) in measure(client, instance).items():
            assert costs == alone[name][1]
            print(
                f"{name}: {alone[name][0]:.1f} s on one slot, {seconds:.1f} s on two: {alone[name][0] / seconds:.2f}x"
            )
        if len(sys.argv) > 1:
            near_optimum(client, lotcore.read(sys.argv[1]))
