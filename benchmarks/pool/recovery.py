"""With default settings: how soon a stop takes effect, and how soon a killed worker is noticed."""

import time

from benchmarks.pool.common import follow, pool_with_defaults
from lotcore._files.examples import example
from lotcore._solver.catalogue import read_options
from lotcore_worker.store import NewJob
from tests.platform.rigged.method import ENVIRONMENT, let_go
from tests.platform.rigged.pool import holding_a_plan, job_when

if __name__ == "__main__":
    with pool_with_defaults(slots=2, web=False, environment=ENVIRONMENT | {"LOTCORE_WARM_METHODS": ""}) as pool:
        store = pool.store

        def time_stop(name, job_id):
            began = time.monotonic()
            store.jobs.stop(job_id)
            job = follow(store, job_id)
            assert job.state == "stopped" and job.cost
            print(f"stop, {name}: {time.monotonic() - began:.2f} s")

        for method in ("auto", "mip", "fix-and-optimize"):
            options = read_options({"method": method, "time_limit": 60, "gap": 0})
            job_id = store.jobs.submit(NewJob(example("bottling"), options)).id
            job_when(pool, job_id, lambda job: job.cost)
            time_stop(method, job_id)

        job_id = holding_a_plan(pool, pool.folder / "deaf", then="hang")
        let_go(pool.folder / "deaf")
        time.sleep(0.1)
        time_stop("a solver that ignores it", job_id)

        job_id = holding_a_plan(pool, pool.folder / "killed")
        pool.workers[0].kill()
        began = time.monotonic()
        pool.add_worker(wait=False, LOTCORE_WARM_METHODS="rigged")
        job_when(pool, job_id, lambda job: job.attempt == 2)
        print(f"from SIGKILL of a worker to its job running elsewhere: {time.monotonic() - began:.1f} s")
