"""What the queue costs a job and a subproblem, and how quickly a long list of jobs is served."""

import time

import httpx

import lotcore
from benchmarks.pool.common import pool_with_defaults, spread
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import Clock, Subproblem, Workbench
from lotcore_worker.slot.executor import CeleryExecutor
from lotcore_worker.store import Attempt, NewJob
from tests.platform.rigged.method import DOCUMENT, ENVIRONMENT, INSTANCE, echo

REPEATS, LISTED = 200, 10_000
# The job's own slot is kept busy for this long, so that the second subproblem is left to the helper.
NAP = 0.02


def timed(action, repeats):
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - began)
    return seconds


def jobs(pool):
    """From the POST to the result in hand, for a method that does nothing."""
    with httpx.Client(base_url=f"{pool.url}/api/v1") as http:

        def solve():
            job_id = http.post("/jobs", json={"instance": DOCUMENT, "options": {"method": "rigged"}}).json()["id"]
            http.get(f"/jobs/{job_id}/events")
            assert lotcore.Result.from_dict(http.get(f"/jobs/{job_id}/result").json()).plan

        timed(solve, 10)
        print("job, from POST to result:", spread(timed(solve, REPEATS)))


def subproblems(pool):
    """Two subproblems of equal length, side by side: what the batch takes beyond that length."""
    batch, workbench = [Subproblem.of(echo, "", value=0, nap=NAP)] * 2, Workbench(INSTANCE)
    with CeleryExecutor(
        pool.store, Attempt("0" * 16, 1, "main"), pool.store.instances.put(INSTANCE).digest, 2
    ) as executor:

        def solve():
            workers.append({answer.worker for answer in executor.run(batch, workbench, Clock(), lambda *_: None)})

        workers = []
        timed(solve, 10)
        extra = [seconds - NAP for seconds in timed(solve, REPEATS)]
    print("subproblem on a helper:", spread(extra), f"({sum(len(one) == 2 for one in workers[10:])} were helped)")


def job_list(pool):
    store, options = pool.store, read_options({"method": "mip"})
    reference, run = store.instances.put(INSTANCE), store.runs.create({}).id
    pool.workers[0].terminate()
    pool.workers[0].wait()
    store.jobs.submit_many(NewJob(reference, options, f"plant {number}") for number in range(LISTED))
    before = store.figures().memory
    [seconds] = timed(lambda: store.jobs.submit_many(NewJob(reference, options, run=run) for _ in range(LISTED)), 1)
    size = (store.figures().memory - before) / LISTED / 1000
    print(f"queueing a run of {LISTED:,}: {seconds:.2f} s, and {size:.1f} kB of Redis for each job")
    with httpx.Client(base_url=pool.url) as http:
        for address in ("/api/v1/jobs", "/api/v1/jobs?offset=9000", "/api/v1/jobs?search=plant+99", "/jobs"):
            print(address, spread(timed(lambda address=address: http.get(address).raise_for_status(), 30)))


if __name__ == "__main__":
    with pool_with_defaults(slots=1, environment=ENVIRONMENT) as pool:
        jobs(pool)
        subproblems(pool)
        job_list(pool)
