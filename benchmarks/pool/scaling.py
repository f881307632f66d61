"""Two slots against one, through the client; and, given G69.DAT, how near its optimum the pool gets."""

import statistics
import sys
import time

import lotcore
from benchmarks.pool.common import pool_with_defaults

G69_OPTIMUM = 130_596
BATCH, REPEATS = 12, 5
WINDOWS = {"method": "parallel-relax-and-fix", "work_limit": 10}
LOADS = {
    f"{BATCH} short `auto` jobs": (BATCH, {"method": "auto", "work_limit": 1, "workers": 1}),
    "`parallel-relax-and-fix`, 10 windows": (1, {**WINDOWS, "window": 2, "overlap": 0}),
    "`parallel-relax-and-fix`, 5 windows": (1, WINDOWS),
}


def wall_time(client, instance, count, **options):
    began = time.monotonic()
    costs = [job.result().cost for job in [client.submit(instance, **options) for _ in range(count)]]
    return time.monotonic() - began, costs


def compare(one_slot, two_slots, instance):
    """Under a work limit only the time differs. The pools take turns, because a machine's speed drifts."""
    for name, (count, options) in LOADS.items():
        pairs = []
        for _ in range(REPEATS):
            alone, costs = wall_time(one_slot, instance, count, **options)
            shared, same_costs = wall_time(two_slots, instance, count, **options)
            assert costs == same_costs
            pairs.append((alone, shared, alone / shared))
        alone, shared, gain = map(statistics.median, zip(*pairs, strict=True))
        gains = sorted(gain for *_, gain in pairs)
        print(f"| {name} | {alone:.1f} s | {shared:.1f} s | {gain:.2f} | {gains[0]:.2f} to {gains[-1]:.2f} |")


def near_optimum(client, instance):
    for method, seconds in (("parallel-relax-and-fix", 20), ("auto", 5)):
        began = time.monotonic()
        job = client.submit(instance, method=method, time_limit=seconds)
        result = job.result()
        assert lotcore.check(instance, result) == []
        above = f"{result.cost:,.0f}, {result.cost / G69_OPTIMUM - 1:.3%} above the optimum"
        print(f"G69, {method}: {above}, after {time.monotonic() - began:.1f} s; {job.info()['subproblems']}")


if __name__ == "__main__":
    with pool_with_defaults(slots=1) as small, pool_with_defaults(slots=1) as large:
        large.add_worker()
        clients, instance = [lotcore.Client(pool.url) for pool in (small, large)], lotcore.example("bottling")
        for client in clients:
            client.submit(instance, time_limit=0.5).result()
        compare(*clients, instance)
        if len(sys.argv) > 1:
            near_optimum(clients[1], lotcore.read(sys.argv[1]))
