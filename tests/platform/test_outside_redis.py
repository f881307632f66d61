"""Failovers, and servers that are set up in ways that would strand or lose jobs."""

import contextlib
import signal
import socket
import subprocess
import threading
from types import SimpleNamespace

import httpx
import pytest

from lotcore_worker.address import sentinels_in
from lotcore_worker.store import Unavailable
from tests.platform.rigged.method import ENVIRONMENT, let_go
from tests.platform.rigged.pool import ended_once, holding_a_plan, submit
from tests.support.redis_servers import RedisServer, needs_redis_server, replicated, watched
from tests.support.servers import Pool, clean_environment, lotcore_command, wait_until

pytestmark = needs_redis_server


@contextlib.contextmanager
def pool_on(folder, url):
    with contextlib.closing(Pool(folder, SimpleNamespace(url=url), ENVIRONMENT)) as pool:
        worker = pool.add_worker(wait=False)
        pool.start_web()
        pool.wait_for(worker)
        yield pool


@contextlib.contextmanager
def name_of(servers):
    """A port that leads to the last of the servers, as a DNS name would. Open connections stay where they are."""

    def copy(source, target):
        with contextlib.suppress(OSError), source:
            while data := source.recv(65536):
                target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def serve():
        with contextlib.suppress(OSError):
            while True:
                ends = listener.accept()[0], socket.create_connection(("127.0.0.1", servers[-1].port))
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=copy, args=pair, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"redis://127.0.0.1:{listener.getsockname()[1]}"


def health(pool):
    return httpx.get(f"{pool.url}/healthz", timeout=30)


@pytest.mark.parametrize("serves_stale_data", ["yes", "no"], ids=["READONLY", "MASTERDOWN"])
def test_a_failover_that_leaves_connections_open_is_told_and_outlived(tmp_path, serves_stale_data):
    with replicated(tmp_path) as (old, new), name_of(behind := [old]) as url, pool_on(tmp_path, url) as pool:
        running = holding_a_plan(pool, tmp_path / "job")
        old.admin.config_set("replica-serve-stale-data", serves_stale_data)
        new.admin.replicaof("no", "one")
        with socket.create_server(("127.0.0.1", 0)) as silent:
            old.admin.replicaof("127.0.0.1", silent.getsockname()[1])
            let_go(tmp_path / "job")
            assert health(pool).status_code == 503
            with pytest.raises(Unavailable, match="it is a replica"):
                submit(pool)
            if serves_stale_data == "yes":
                assert "takes no writes" in httpx.get(f"{pool.url}/api/v1/jobs/{running}").json()["warning"]
            wait_until(lambda: "it is a replica" in pool.log)

            behind.append(new)
            wait_until(lambda: health(pool).is_success)
            wait_until(lambda: pool.store.roster.pool().takes_writes)
            assert [ended_once(pool, job).state for job in (running, submit(pool))] == ["done", "done"]
    assert "Traceback" not in pool.log


def test_a_pool_follows_a_sentinel_to_the_new_master(tmp_path):
    with watched(tmp_path) as redis, pool_on(tmp_path, redis.url) as pool:
        jobs = [holding_a_plan(pool, tmp_path / "job"), submit(pool)]
        redis.fail_over()
        let_go(tmp_path / "job")
        jobs.append(wait_until(lambda: submit(pool, pieces=2)))
        assert [ended_once(pool, job).state for job in jobs] == ["done"] * 3
        assert not pool.store.broker.is_failing
    assert "Traceback" not in pool.log


def test_a_job_is_not_accepted_before_a_replica_has_it(tmp_path):
    with replicated(tmp_path) as (master, replica), contextlib.closing(Pool(tmp_path, master, {})) as pool:
        assert replica.admin.exists(f"lotcore:job:{submit(pool)}")
        replica.process.send_signal(signal.SIGSTOP)
        with pytest.raises(Unavailable, match="no replica"):
            submit(pool)


def test_a_replica_counts_from_the_moment_that_it_is_online(tmp_path):
    with (
        RedisServer(tmp_path / "master") as master,
        RedisServer(tmp_path / "replica") as replica,
        contextlib.closing(Pool(tmp_path, master, {})) as pool,
    ):
        submit(pool)
        replica.follows(master)
        replica.wait_until_it_follows(master)
        replica.process.send_signal(signal.SIGSTOP)
        with pytest.raises(Unavailable, match="no replica"):
            submit(pool)


def test_a_sentinel_url_has_hosts_a_master_and_two_logins():
    found = sentinels_in("rediss+sentinel://me:p%40ss@one,[::1]:26380/jobs/2?sentinel_password=other")
    assert (found.hosts, found.master) == ([("one", 26379), ("::1", 26380)], "jobs")
    assert (found.login, found.own_login) == ({"username": "me", "password": "p@ss", "db": 2}, {"password": "other"})
    with pytest.raises(ValueError, match="not a Sentinel URL"):
        sentinels_in("redis+sentinel://one")


@pytest.mark.parametrize(
    ("lines", "login", "told"),
    [
        (["cluster-enabled yes"], "", "runs as a cluster"),
        (["user planner on >secret ~* +@all -info"], "planner:secret@", "the Redis user needs"),
        (["appendfsync everysec"], "", "may lose accepted jobs"),
    ],
)
def test_a_server_that_cannot_keep_the_promise_is_named(tmp_path, lines, login, told):
    with RedisServer(tmp_path / "redis", *lines) as server:
        command = lotcore_command("worker", "--check", "--redis", server.url.replace("//", f"//{login}"))
        run = subprocess.run(command, env=clean_environment(), capture_output=True, text=True)
    assert told in run.stderr
    assert "Traceback" not in run.stderr


def test_the_rights_that_the_message_names_are_enough(tmp_path):
    user = "user planner on >secret ~lotcore:* ~_kombu* +@all -@dangerous +info"
    with (
        RedisServer(tmp_path / "redis", user) as server,
        pool_on(tmp_path, server.url.replace("//", "//planner:secret@")) as pool,
    ):
        assert ended_once(pool, submit(pool, pieces=2)).state == "done"
        assert not pool.store.broker.is_failing
