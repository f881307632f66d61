"""The executor whose helpers are the idle slots of a pool."""

import contextlib
import queue
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

from lotcore._platform.slots import GRACE_SECONDS, Answer, Clock, InlineExecutor, OnStart, Subproblem, Workbench, wire
from lotcore_worker.store import Attempt, Store, Unavailable
from lotcore_worker.store.batches import BatchGone, Reply

POLL_SECONDS = 0.02
# How soon a slot that has come free is invited, and helpers hear that the job has stopped.
TEND_SECONDS = 0.05
ANY_NUMBER = 1_000_000


@dataclass
class _Batch:
    number: int
    clock: Clock
    on_start: OnStart
    unanswered: set[int]
    is_on_offer: bool = True
    """False once Redis has lost the batch, or we have lost Redis: all that is unanswered is then ours."""
    answers: queue.SimpleQueue[Reply] = field(default_factory=queue.SimpleQueue)
    received: int = 0


class CeleryExecutor:
    """Each subproblem that a helper solves is one Celery task. The job's own slot needs none of them to arrive."""

    def __init__(self, store: Store, attempt: Attempt, digest: str, workers: int | None) -> None:
        self.own_name, self._seats = attempt.slot, (workers or ANY_NUMBER) - 1
        self._offer = store.batches.offer(attempt, digest, self._seats)
        self._pause = store.settings.helper_lease_seconds
        self._alone_until = 0.0
        self._batch: _Batch | None = None
        self._count = 0
        self._warm: frozenset[str] = frozenset()
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        if self._count:
            self._withdraw()

    @property
    def slots(self) -> int:
        if not self._is_alone():
            with self._tolerating_outage():
                return 1 + self._offer.helpers_at_hand()
        return 1

    def run(
        self, batch: Sequence[Subproblem], workbench: Workbench, clock: Clock, on_start: OnStart
    ) -> Iterator[Answer]:
        if len(batch) < 2 or self._is_alone() or clock.expired():
            yield from InlineExecutor(self.own_name).run(batch, workbench, clock, on_start)
            return
        current = self._open(batch, clock, on_start)
        try:
            own: int | None = 0
            while current.unanswered and not clock.expired():
                if own in current.unanswered:
                    on_start(own, self.own_name)
                    value = batch[own].solve(workbench, clock)
                    current.unanswered.remove(own)
                    yield Answer(own, value, self.own_name)
                yield from _collect(current, wait=POLL_SECONDS if own is None else 0)
                own = self._take(current) if current.unanswered else None
            if current.unanswered:
                yield from self._last_answers(current)
        finally:
            if self._batch is current:
                self._batch = None
                if current.unanswered or not current.is_on_offer:
                    self._withdraw()

    def _open(self, batch: Sequence[Subproblem], clock: Clock, on_start: OnStart) -> _Batch:
        self._count += 1
        self._batch = current = _Batch(self._count, clock, on_start, set(range(len(batch))))
        if self._count == 1:
            threading.Thread(target=self._listen, daemon=True).start()
        others = [(subproblem.label, wire.encode(subproblem)) for subproblem in batch[1:]]
        with self._tolerating_outage(current):
            self._offer.open(current.number, others, clock.left(), self._warm)
        return current

    def _take(self, current: _Batch) -> int | None:
        if current.is_on_offer:
            with self._tolerating_outage(current):
                return self._offer.take(current.number)
        return min(current.unanswered)

    def _last_answers(self, current: _Batch) -> Iterator[Answer]:
        owed, give_up_at = 0, time.monotonic() + GRACE_SECONDS
        if current.is_on_offer:
            with self._tolerating_outage(current):
                owed = self._offer.halt(current.number)
        yield from _collect(current, wait=0)
        while current.received < owed and (left := give_up_at - time.monotonic()) > 0:
            yield from _collect(current, wait=left)

    def _listen(self) -> None:
        """Passes on the helpers' replies and tends the batch, while the job's own slot is busy solving."""
        tend_at = time.monotonic() + TEND_SECONDS
        while not self._closed.is_set():
            try:
                for reply in self._offer.replies(TEND_SECONDS):
                    self._deliver(reply)
                if time.monotonic() >= tend_at and (current := self._batch):
                    tend_at = time.monotonic() + TEND_SECONDS
                    if current.clock.expired():
                        self._offer.halt(current.number)
                    self._offer.renew(current.number, self._warm)
            except Unavailable:
                self._closed.wait(TEND_SECONDS)

    def _deliver(self, reply: Reply) -> None:
        current = self._batch
        if current is None or current.number != reply.batch:
            return
        if reply.answer is None:
            self._warm |= {reply.slot}
            current.on_start(reply.position, reply.slot)
        else:
            current.answers.put(reply)

    def _withdraw(self) -> None:
        if time.monotonic() >= self._alone_until:  # otherwise the batch expires by itself
            with self._tolerating_outage():
                self._offer.close()

    def _is_alone(self) -> bool:
        return self._seats == 0 or self._closed.is_set() or time.monotonic() < self._alone_until

    @contextlib.contextmanager
    def _tolerating_outage(self, current: _Batch | None = None) -> Iterator[None]:
        try:
            yield
        except (Unavailable, BatchGone) as error:
            if isinstance(error, Unavailable):  # each further try could cost the search a socket's timeout
                self._alone_until = time.monotonic() + self._pause
            if current is not None:
                current.is_on_offer = False


def _collect(current: _Batch, wait: float) -> Iterator[Answer]:
    """The answers that have come. Waits up to `wait` seconds for the first."""
    while True:
        try:
            reply = current.answers.get(block=wait > 0, timeout=wait)
        except queue.Empty:
            return
        current.received, wait = current.received + 1, 0
        if reply.position in current.unanswered and reply.answer is not None:
            current.unanswered.remove(reply.position)
            yield Answer(reply.position, wire.decode(reply.answer), reply.slot)
