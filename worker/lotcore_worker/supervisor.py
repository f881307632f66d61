"""A worker's parent process. It solves nothing, so it is always free to keep the leases and to watch the slots."""

import logging
import os
import secrets
import signal
import socket
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import lotcore
from lotcore import LotcoreError
from lotcore._platform.benchmarks import cpu_model
from lotcore._platform.slots import usable_cores
from lotcore_worker import logs
from lotcore_worker.machine import memory_mb
from lotcore_worker.slot.handle import Ending, SlotHandle
from lotcore_worker.store import Store, Unavailable
from lotcore_worker.store.records import Host
from lotcore_worker.store.roster import WorkerRecord, WorkerState, slot_names

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.05
# The heartbeat also brings requests to stop, so it is much quicker than the lease needs.
HEARTBEAT_SECONDS = 0.2
MEMORY_SHARE = 0.8


class Supervisor:
    def __init__(self, store: Store, slots: int | None) -> None:
        self._store, settings = store, store.settings
        self._host = Host(name=socket.gethostname(), cpu=cpu_model(), cores=os.cpu_count() or 1)
        self._name = f"{self._host.name.partition('.')[0]}-{secrets.token_hex(3)}"
        self._shared_mb = MEMORY_SHARE * memory_mb()
        names = slot_names(self._name, slots or usable_cores())
        self._slots = [SlotHandle(name, self._host, settings) for name in names]
        self._pool_version = lotcore.__version__
        self._is_draining = self._is_leaving = False
        self._owed: deque[Callable[[], object]] = deque()
        """Writes that wait for Redis to come back."""
        self._outage = logs.Outage(logger)
        self._ready: list[str] = []
        self._state: WorkerState = "starting"
        self._next_heartbeat = self._next_sweep = 0.0

    def run(self) -> None:
        logs.configure(self._name)
        signal.signal(signal.SIGTERM, self._on_signal)
        signal.signal(signal.SIGINT, self._on_signal)
        logger.info("joining the pool with %d slot(s), lotcore %s", len(self._slots), lotcore.__version__)
        try:
            while not self._is_leaving and (not self._is_draining or any(slot.is_alive for slot in self._slots)):
                for slot, allowance in zip(self._slots, self._allowances(), strict=True):
                    self._settle(slot.watch(allowance, is_wanted=self._is_compatible and not self._is_draining))
                self._talk_to_redis(self._keep_in_touch)
                time.sleep(TICK_SECONDS)
        finally:
            for slot in self._slots:
                self._settle(slot.kill("its worker was shut down", "blameless"))
            self._talk_to_redis(self._leave)

    @property
    def _is_compatible(self) -> bool:
        return self._pool_version == lotcore.__version__

    def _allowances(self) -> list[float]:
        if own := self._store.settings.memory_limit_mb:
            return [own] * len(self._slots)
        return allowances([slot.megabytes for slot in self._slots], self._shared_mb)

    def _on_signal(self, number: int, _frame: object) -> None:
        self._is_leaving = self._is_draining or number == signal.SIGINT
        self._is_draining = True

    def _settle(self, ending: Ending | None) -> None:
        """Decides what becomes of the job of a slot that has ended."""
        if ending is None:
            return
        attempts, cause = self._store.attempts, ending.cause
        logger.warning("job %s: %s", ending.attempt.job, cause)
        if ending.kind == "over the limit":  # another attempt would end the same way
            self._owed.append(partial(attempts.finish, ending.attempt, message=cause))
        else:
            self._owed.append(partial(attempts.give_up, ending.attempt, cause, is_failure=ending.kind == "crash"))

    def _talk_to_redis(self, talk: Callable[[], None]) -> None:
        try:
            while self._owed:
                self._owed[0]()
                self._owed.popleft()
                self._next_sweep = 0.0
            talk()
        except Unavailable as error:
            self._outage.begin(error)

    def _keep_in_touch(self) -> None:
        now, ready = time.monotonic(), [slot.name for slot in self._slots if slot.takes_work]
        has_changed, self._ready = ready != self._ready, ready
        if has_changed or now >= self._next_heartbeat:
            self._next_heartbeat = now + HEARTBEAT_SECONDS
            self._heartbeat()
            self._outage.end()
        if has_changed or now >= self._next_sweep:
            self._next_sweep = now + self._store.settings.sweep_seconds
            self._store.sweep()

    def _heartbeat(self) -> None:
        if (state := self._current_state()) != self._state:
            self._state = state
            logger.info("the worker is %s", state)
        record = WorkerRecord(
            name=self._name, host=self._host, version=lotcore.__version__, state=state, slots=len(self._slots)
        )
        holders = {attempt: slot for slot in self._slots if (attempt := slot.attempt)}
        orders = self._store.roster.heartbeat(record, self._ready, list(holders))
        for attempt in orders.to_stop:
            holders[attempt].stop(attempt)
        if orders.version not in (self._pool_version, lotcore.__version__):
            clash = f"the pool runs lotcore {orders.version} and this worker runs {lotcore.__version__}"
            logger.error("%s, so it takes no work; install the same release on both", clash)
        self._pool_version = orders.version

    def _current_state(self) -> WorkerState:
        if not self._is_compatible:
            return "incompatible"
        if self._is_draining:
            return "draining"
        return "ready" if self._ready else "starting"

    def _leave(self) -> None:
        self._store.roster.leave(self._name)
        self._store.queue.wake_slots()
        logger.info("left the pool")


def allowances(used: list[float], shared: float) -> list[float]:
    """The largest slot may have what the others leave, so it alone is killed when they take too much together."""
    largest = used.index(max(used))
    return [shared - sum(used) + own if slot == largest else shared for slot, own in enumerate(used)]


def require_local_worker(store: Store) -> None:
    host = socket.gethostname()
    states = {worker.state for worker in store.roster.pool().workers if worker.host.name == host}
    if not states - {"incompatible"}:
        raise LotcoreError(f"no worker on {host} is in the pool" + (" with the pool's version" if states else ""))
