"""A slot's process, with its two Celery tasks."""

import contextlib
import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from celery.worker.consumer import Consumer

from lotcore._platform.jobs import METHODS
from lotcore._platform.slots import SEARCH_THREAD, versions
from lotcore_worker import broker, logs
from lotcore_worker.settings import Settings
from lotcore_worker.slot.helper import Helper
from lotcore_worker.slot.job import HOST_FAULTS, JobRunner
from lotcore_worker.slot.link import DRAIN, Link, Status
from lotcore_worker.store import NotFound, Store, Unavailable
from lotcore_worker.store.records import Host

logger = logging.getLogger("lotcore_worker.slot")

RECONNECT_SECONDS = 0.5
# A search that is still at it this long after its result was stored would take time from the next job.
STRAGGLER_SECONDS = 1.0


class Slot:
    def __init__(self, name: str, host: Host, store: Store) -> None:
        self._name, self._host, self._store = name, host, store
        self._link, self._stamp = Link(), logs.configure(name)
        self._instance = lru_cache(maxsize=2)(store.instances.get)
        self._helper = Helper(name, store, self._instance, self._link)
        self._runner: JobRunner | None = None
        self._working = threading.Lock()
        self._is_draining, self._idle_since = False, time.monotonic()

    def serve(self) -> None:
        self._link.listen(self._obey)
        _warm_up(self._store.settings.warm_methods)
        app = self._store.broker.app
        app.conf.task_queues = [broker.named_queue(name) for name in (broker.JOBS_QUEUE, broker.slot_queue(self._name))]
        app.conf.task_default_queue = broker.JOBS_QUEUE
        for name, task in ((broker.RUN_JOB, self.run_job), (broker.SOLVE_SUBPROBLEM, self.solve_subproblem)):
            app.task(name=name, shared=False, typing=False)(task)
        app.set_current()
        gc.freeze()  # what is loaded by now stays, so a collection need not go through it
        app.WorkController(
            pool_cls="solo",
            concurrency=1,
            consumer_cls=PersistentConsumer,
            ready_callback=self._on_ready,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        ).start()

    def _on_ready(self, _consumer: object) -> None:
        self._link.tell(Status("idle"))
        threading.Thread(target=self._look_for_work, daemon=True).start()

    def _look_for_work(self) -> None:
        """A full Redis takes no message, but still lets a slot claim a job."""
        pause = self._store.settings.sweep_seconds
        while True:
            time.sleep(pause)
            if not self._working.locked() and time.monotonic() > self._idle_since + pause:
                while self.run_job() and self._store.broker.is_failing:
                    pass

    def run_job(self) -> bool:
        """Whether there was one."""
        job = None
        with self._turn():
            if self._is_draining or (job := self._store.attempts.claim(self._name, self._host)) is None:
                return False
            self._stamp.job = job.id
            self._helper.forget_models()
            self._runner = JobRunner(self._store, job, self._instance, self._link)
            self._runner.run()
            self._store.queue.wake_slots()
        _exit_if_still_searching()
        # Models hold cycles, and left to itself the collector may not look at them for hundreds of jobs.
        gc.collect()
        return job is not None

    def solve_subproblem(self, crew: str, digest: str) -> None:
        with self._turn(), contextlib.suppress(NotFound):
            self._stamp.job = job_id = crew.partition(":")[0]
            self._helper.solve(job_id, crew, digest)

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        with self._working:
            try:
                yield
            except Unavailable as error:
                logger.debug("a message was dropped: %s", error)
            finally:
                self._runner = self._stamp.job = None
                self._idle_since = time.monotonic()
                self._link.tell(Status("idle"))

    def _obey(self, command: str) -> None:
        if command == DRAIN:
            self._is_draining = True
            threading.Thread(target=self._exit_when_idle, daemon=True).start()
        elif (runner := self._runner) and runner.attempt.crew == command:
            runner.stop.set()

    def _exit_when_idle(self) -> None:
        with self._working:
            os._exit(0)


class PersistentConsumer(Consumer):
    """Celery's own pauses between tries grow to half a minute, which a pool would sit out after Redis is back."""

    def ensure_connected(self, conn: Any) -> Any:
        self.first_connection_attempt = False
        return conn.ensure_connection(interval_start=RECONNECT_SECONDS, interval_step=0, interval_max=RECONNECT_SECONDS)


def _warm_up(names: str | None) -> None:
    for name in names.split(",") if names else METHODS:
        try:
            METHODS[name].load()
        except HOST_FAULTS as error:
            sys.exit(f"this host cannot load the method {name}, so the slot takes no work: {error}")
        except Exception:  # its jobs will fail with the cause, and the other methods still work
            logger.exception("the method %s cannot be loaded", name)
    versions()


def _exit_if_still_searching() -> None:
    for thread in threading.enumerate():
        if thread.name == SEARCH_THREAD:
            thread.join(STRAGGLER_SECONDS)
            if thread.is_alive():
                logger.info("restarting, to end a solver that goes on after its job")
                os._exit(0)


if __name__ == "__main__":
    Slot(sys.argv[1], Host.model_validate_json(sys.argv[2]), Store(Settings.from_environment())).serve()
    sys.exit(1)  # Celery only returns if it has failed
