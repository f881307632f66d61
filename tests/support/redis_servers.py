"""Debian's redis-server on loopback: alone, or with a replica and a Sentinel."""

import contextlib
import shutil
import signal
import subprocess

import pytest
import redis

from lotcore_worker import children
from lotcore_worker.embedded import free_port
from tests.support.servers import wait_until

needs_redis_server = pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
DURABLE = ("appendonly yes", "appendfsync always", 'save ""', "repl-diskless-sync-delay 0")


class RedisServer:
    def __init__(self, folder, *lines, is_sentinel=False):
        self.port, self._folder, self._flags = free_port(), folder, ["--sentinel"] * is_sentinel
        self.url = f"redis://127.0.0.1:{self.port}"
        self.admin = redis.Redis("127.0.0.1", self.port, protocol=2, retry=None)
        folder.mkdir()
        settings = ("bind 127.0.0.1", f"port {self.port}", *(() if is_sentinel else DURABLE), *lines)
        (folder / "redis.conf").write_text("\n".join(settings) + "\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.admin.close()
        children.end(self.process, signal.SIGKILL, 10)

    def start(self):
        command = ["redis-server", str(self._folder / "redis.conf"), *self._flags]
        self.process = children.spawn(command, cwd=self._folder, stdout=subprocess.DEVNULL)
        wait_until(lambda: self.about("loading") == 0 or self.about("sentinel_masters"))

    def about(self, name):
        with contextlib.suppress(redis.RedisError):
            return self.admin.info().get(name)

    def follows(self, master):
        """False while it loads its data, which a Sentinel can make it do at any time."""
        with contextlib.suppress(redis.ConnectionError):
            return self.admin.replicaof("127.0.0.1", master.port)

    def wait_until_it_follows(self, master):
        """The replica may say that it does a moment before its master agrees."""
        wait_until(lambda: self.about("master_link_status") == "up")
        wait_until(lambda: (master.about("slave0") or {}).get("state") == "online")


@contextlib.contextmanager
def replicated(folder):
    with (
        RedisServer(folder / "master") as master,
        RedisServer(folder / "replica", f"replicaof 127.0.0.1 {master.port}") as replica,
    ):
        replica.wait_until_it_follows(master)
        yield master, replica


class WatchedRedis:
    """A master, its replica and a Sentinel."""

    def __init__(self, master, replica, sentinel):
        self.master, self.replica, self._sentinel = master, replica, sentinel
        self.url = f"redis+sentinel://127.0.0.1:{sentinel.port}/jobs"

    def fail_over(self):
        """Kills the master, and brings it back as the replica."""
        self.master.process.kill()
        self.master.process.wait()
        wait_until(lambda: self.replica.about("role") == "master")
        self.master, self.replica = self.replica, self.master
        self.replica.start()
        wait_until(lambda: self.replica.follows(self.master))
        self.replica.wait_until_it_follows(self.master)
        self.wait_until_it_could_fail_over()

    def wait_until_it_could_fail_over(self):
        def is_ready(replica):
            return (replica["port"], replica["flags"], replica["master-link-status"]) == (
                self.replica.port,
                "slave",
                "ok",
            )

        wait_until(lambda: any(map(is_ready, self._sentinel.admin.sentinel_slaves("jobs"))))


@contextlib.contextmanager
def watched(folder):
    with replicated(folder) as (master, replica):
        lines = (
            f"sentinel monitor jobs 127.0.0.1 {master.port} 1",
            "sentinel down-after-milliseconds jobs 1000",
            "sentinel failover-timeout jobs 3000",
        )
        with RedisServer(folder / "sentinel", *lines, is_sentinel=True) as sentinel:
            redis = WatchedRedis(master, replica, sentinel)
            redis.wait_until_it_could_fail_over()
            yield redis
