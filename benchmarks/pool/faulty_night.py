"""Runs a folder under auto and mip on two one-slot workers, kills one on the way, and adds another.

usage: python -m benchmarks.pool.faulty_night FOLDER OPTIMA.csv OUT-STEM
"""

import subprocess
import sys
import time

import lotcore
from benchmarks.pool.common import pool_with_defaults
from tests.support.servers import lotcore_command

METHODS = ("auto", "mip")
TIME_LIMIT = 2
KILL_AT_SHARE = 0.5


def main(folder, optima, out):
    with pool_with_defaults(slots=1) as pool, lotcore.Client(pool.url) as client:
        victim, started = pool.add_worker(), time.monotonic()
        benchmark = client.submit_benchmark(folder, METHODS, time_limit=TIME_LIMIT, reference=optima, name="Trigeiro")
        while (progress := benchmark.progress()).ended < KILL_AT_SHARE * progress.runs:
            time.sleep(1)
        victim.kill()
        pool.add_worker(wait=False)
        print(f"Killed a worker, and added another, after {progress.ended} of {progress.runs} runs.")
        records = benchmark.wait().records()
        distinct = {(record["instance"], record["method"]) for record in records}
        restarted = sum(record["attempts"] > 1 for record in records)
        print(
            f"{time.monotonic() - started:.0f} s: {len(records)} runs, {len(distinct)} distinct, {restarted} restarted."
        )
        files = ["--csv", f"{out}.csv", "--out", f"{out}.html"]
        return subprocess.call(lotcore_command("bench", "report", benchmark.id, "--url", pool.url, *files))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
