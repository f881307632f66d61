"""Redis, its disk, a worker's disk or the machine's memory runs out."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from lotcore_worker import children
from lotcore_worker.embedded import free_port
from lotcore_worker.machine import memory_mb
from lotcore_worker.store import Unavailable
from lotcore_worker.supervisor import allowances
from tests.platform.hosts import needs_hosts
from tests.platform.rigged.method import DOCUMENT, let_go
from tests.platform.rigged.pool import ended_once, holding_a_plan, job_when, rigged_pool, submit
from tests.support.servers import clean_environment, lotcore_command, slots_of, wait_until


def health(url):
    return httpx.get(f"{url}/healthz", timeout=30).json()


def test_accepted_jobs_are_solved_though_redis_takes_no_message(tmp_path):
    with rigged_pool(tmp_path, slots=1, web=True) as pool:
        assert pool.store.database.redis.info()["maxmemory"] > 0
        jobs = [holding_a_plan(pool, tmp_path / "job"), *(submit(pool) for _ in range(20))]
        pool.store.database.redis.config_set("maxmemory", 100_000)
        let_go(tmp_path / "job")
        assert {ended_once(pool, job).state for job in jobs} == {"done"}
        with pytest.raises(Unavailable, match="Redis is full"):
            submit(pool)
        assert health(pool.url)["status"] == "full"
        assert "slots cannot be woken" in pool.log


def test_a_stall_shows_in_the_job_the_log_the_health_and_the_metrics(tmp_path):
    with rigged_pool(tmp_path, slots=1, web=True) as pool:
        [slot] = slots_of(pool.workers[0]).values()
        slot.suspend()
        job_id = submit(pool)
        wait_until(lambda: health(pool.url)["status"] == "stalled")
        assert "beside an idle slot" in httpx.get(f"{pool.url}/api/v1/jobs/{job_id}").json()["warning"]
        assert "lotcore_stalled_seconds 0.0\n" not in httpx.get(f"{pool.url}/metrics").text
        wait_until(lambda: "beside an idle slot" in pool.log)
        slot.resume()
        assert ended_once(pool, job_id).state == "done"
        assert health(pool.url) == {"status": "ok", "slots": 1}


def test_a_fault_of_the_host_sends_the_job_elsewhere(tmp_path):
    with rigged_pool(tmp_path, slots=1) as pool:
        busy = holding_a_plan(pool, tmp_path / "job")
        pool.add_worker(RIGGED_FULL_DISK="yes")
        job_id = submit(pool, then="write")
        job = job_when(pool, job_id, lambda job: job.attempt == 1 and job.state == "queued")
        assert "No space left on device" in job.message
        assert ended_once(pool, submit(pool)).state == "done"  # the host still takes others
        let_go(tmp_path / "job")
        job = ended_once(pool, job_id)
        assert (job.state, job.attempt, job.worker) == ("done", 2, ended_once(pool, busy).worker)


def test_a_kernel_runs_though_its_cache_cannot_be_saved(tmp_path):
    source = "from lotcore._solver.kernels import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"
    (tmp_path / "small.py").write_text(source)
    limit = "import resource, small; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); print(small.twice(21))"
    run = subprocess.run([sys.executable, "-c", limit], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout, "Numba's cache cannot be used" in run.stderr) == ("42\n", True), run.stderr


@contextlib.contextmanager
def small_disk(folder):
    """Gives how to run a command that sees it, and where it is for everybody else."""
    folder.mkdir()
    command = [
        "unshare",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=120m small "$0" && echo ready && exec cat',
        folder,
    ]
    with children.spawn(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"ready\n"
        yield ["nsenter", f"--target={holder.pid}", "--mount"], Path(f"/proc/{holder.pid}/root{folder}")


@needs_hosts
def test_a_full_disk_refuses_new_jobs_and_leaves_a_way_out(tmp_path):
    port, data = free_port(), ["--data-dir", tmp_path / "disk/data"]
    url = f"http://127.0.0.1:{port}"

    @contextlib.contextmanager
    def serving():
        server = children.spawn(
            [*enter, *lotcore_command("serve", "--port", port, "--workers", 0, *data)], env=clean_environment()
        )
        try:
            wait_until(lambda: httpx.get(f"{url}/api/v1/jobs").is_success)
            yield
        finally:
            children.end(server, signal.SIGINT, 60)

    def post():
        return httpx.post(f"{url}/api/v1/jobs", json={"instance": DOCUMENT})

    def exported():
        command = [*enter, *lotcore_command("export", tmp_path / "out.gz", *data)]
        return subprocess.run(command, env=clean_environment(), capture_output=True, text=True, check=True).stdout

    with small_disk(tmp_path / "disk") as (enter, disk):
        with serving():
            jobs = [post().json()["id"] for _ in range(3)]
            with (disk / "filler").open("wb", buffering=0) as filler, contextlib.suppress(OSError):
                while filler.write(bytes(2**20)):
                    pass
            wait_until(lambda: httpx.get(f"{url}/api/v1/workers").json()["full"] == "disk")
            refusal = post()
            assert (refusal.status_code, "the disk that holds the jobs is full" in refusal.text) == (503, True)
            assert httpx.delete(f"{url}/api/v1/jobs/{jobs[0]}").is_success
            assert "Exported 2 jobs" in exported()
        assert "Exported" in exported()
        with serving():
            assert httpx.get(f"{url}/api/v1/jobs/{jobs[1]}").is_success
            assert post().status_code == 503
            os.truncate(disk / "filler", 0)
            wait_until(lambda: post().status_code == 202)


def test_a_containers_memory_limit_counts(tmp_path):
    (tmp_path / "own").write_text("0::/pods/mine\n")
    (tmp_path / "pods/mine").mkdir(parents=True)
    (tmp_path / "pods/mine/memory.max").write_text("max\n")
    (tmp_path / "pods/memory.max").write_text(f"{300 * 2**20}\n")
    assert memory_mb(tmp_path, tmp_path / "own") == 300
    (tmp_path / "own").write_text("4:memory:/\n3:cpu:/\n")
    (tmp_path / "memory").mkdir()
    (tmp_path / "memory/memory.limit_in_bytes").write_text(f"{200 * 2**20}\n")
    assert memory_mb(tmp_path, tmp_path / "own") == 200


def test_of_slots_that_take_too_much_together_only_the_largest_is_over():
    used = [300, 500, 400]
    assert [own > allowed for own, allowed in zip(used, allowances(used, 1000), strict=True)] == [False, True, False]
    assert allowances([100, 700], 1000)[1] == 900
