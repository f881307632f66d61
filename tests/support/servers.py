"""Real servers for tests: Redis, the web app and workers, each a process of its own on a free loopback port."""

import contextlib
import os
import signal
import sys
import time

import httpx
import psutil

from lotcore_worker import children
from lotcore_worker.data_dir import DataDir
from lotcore_worker.embedded import EmbeddedRedis, free_port
from lotcore_worker.settings import Settings
from lotcore_worker.store import Store, Unavailable

LEASE_SECONDS = 3.0
# The first slot on a fresh machine compiles the kernels.
START_SECONDS = 280


def wait_until(condition, timeout=60):
    """Returns the condition's first true value. A server that is away only means not yet."""
    deadline = time.monotonic() + timeout
    while True:
        with contextlib.suppress(Unavailable, httpx.TransportError):
            if value := condition():
                return value
        assert time.monotonic() < deadline, f"still not so after {timeout} s"
        time.sleep(0.02)


def clean_environment():
    """Without the settings of whoever runs the tests, which might name their own server."""
    return {name: value for name, value in os.environ.items() if not name.startswith("LOTCORE_")}


def lotcore_command(*arguments):
    return [sys.executable, "-m", "lotcore", *map(str, arguments)]


class Pool:
    def __init__(self, folder, redis, environment, **settings):
        self.folder, self.redis, self.redis_url = folder, redis, redis.url
        self.settings = Settings(redis_url=redis.url, **{"lease_seconds": LEASE_SECONDS, **settings})
        self.store = Store(self.settings)
        self.environment = clean_environment() | self.settings.to_environment() | environment
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.web, self.workers = None, []
        self._log = folder / "pool.log"

    @property
    def log(self):
        """All that the pool's processes have written."""
        return self._log.read_text()

    def spawn(self, command, **environment):
        with self._log.open("a") as log:
            return children.spawn(command, env=self.environment | environment, stdout=log, stderr=log)

    def start_web(self):
        options = ["--port", self.port, "--workers", 0, "--data-dir", self.folder / "web"]
        self.web = self.spawn(lotcore_command("serve", *options))
        with httpx.Client(timeout=30) as http:
            wait_until(lambda: self._is_alive(self.web) and http.get(f"{self.url}/healthz").is_success)

    def kill_web(self):
        self.web.kill()
        self.web.wait()

    def start_redis(self):
        self.redis.start()

    def kill_redis(self):
        self.redis.process.kill()
        self.redis.process.wait()

    def add_worker(self, slots=1, wait=True, **environment):
        worker = self.spawn(lotcore_command("worker", "--slots", slots), **environment)
        self.workers.append(worker)
        if wait:
            self.wait_for(worker, slots)
        return worker

    def wait_for(self, worker, slots=1):
        """Until that many of its slots take work."""

        def is_ready():
            ready = {name.decode() for name in self.store.database.redis.zrange("lotcore:slots", 0, -1)}
            return self._is_alive(worker) and len(ready) >= slots and len(ready & set(slots_of(worker))) >= slots

        wait_until(is_ready, START_SECONDS)

    def close(self):
        for process in filter(None, [*self.workers, self.web]):
            process.send_signal(signal.SIGCONT)
            children.end(process, signal.SIGINT, patience=10)
        self.store.close()

    def _is_alive(self, process):
        assert process.poll() is None, self.log
        return True


def has_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def slots_of(worker):
    """The worker's solver processes, by slot name."""
    found = {}
    for process in psutil.Process(worker.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error, ValueError):
            arguments = process.cmdline()
            found[arguments[arguments.index("lotcore_worker.slot") + 1]] = process
    return found


@contextlib.contextmanager
def running_pool(folder, slots=2, *, web=True, environment=None, **settings):
    with (
        EmbeddedRedis(DataDir(folder / "data")) as redis,
        contextlib.closing(Pool(folder, redis, environment or {}, **settings)) as pool,
    ):
        worker = pool.add_worker(slots, wait=False) if slots else None
        if web:
            pool.start_web()
        if worker:
            pool.wait_for(worker, slots)
        yield pool


@contextlib.contextmanager
def running_store(folder, **settings):
    with running_pool(folder, slots=0, web=False, **settings) as pool:
        yield pool.store
