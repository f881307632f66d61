"""Carries a running job's events and best plan to the store, without ever holding up the search."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from lotcore import Event, Result
from lotcore_worker.store import Attempt, Unavailable
from lotcore_worker.store.attempts import Attempts
from lotcore_worker.store.records import Progress, Snapshot

FLUSH_SECONDS = 0.1
# Even a quiet job says how long it has run, so that a later attempt knows what is left.
QUIET_SECONDS = 1.0
# A large plan takes a while to write out: the pause grows to keep that under a twentieth of the search's time.
SNAPSHOT_SECONDS, SNAPSHOT_PAUSE_FACTOR = 0.3, 20
# More events than this in one flush would only push the older ones out of the stream.
BURST = 40
MOST_WAITING = 10_000


class Reporter:
    def __init__(self, attempts: Attempts, attempt: Attempt, stop: threading.Event, *, is_detailed: bool) -> None:
        self._attempts, self._attempt, self._stop, self._is_detailed = attempts, attempt, stop, is_detailed
        self._waiting: deque[Event] = deque(maxlen=MOST_WAITING)
        self._subproblems: Counter[str] = Counter()
        self._latest = Event("state", 0.0)
        self._result: Callable[[], Result] | None = None
        self._has_improved = False
        self._spent = self._next_snapshot = self._next_report = 0.0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self, result: Callable[[], Result], spent: float) -> None:
        """`spent`: the seconds that earlier attempts took."""
        self._result, self._spent, self._started = result, spent, time.monotonic()
        self._thread.start()

    def note(self, event: Event) -> None:
        self._latest = event
        if event.kind == "finished" and event.worker:
            self._subproblems[event.worker] += 1
        if event.worker is None:
            self._has_improved = True
        if event.worker is None or self._is_detailed:
            self._waiting.append(event)

    def snapshot(self, result: Result) -> Snapshot:
        return Snapshot.of(result, dict(self._subproblems))

    def last_snapshot(self) -> Snapshot | None:
        """After an error, which may itself have been in making a result."""
        try:
            return self._best()
        except Exception:
            return None

    def close(self) -> list[Event]:
        """Returns the events that have not been sent."""
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join()
        return self._take_events()

    def _work(self) -> None:
        while not self._closed.wait(FLUSH_SECONDS):
            is_snapshot_due = self._has_improved and time.monotonic() >= self._next_snapshot
            if is_snapshot_due or self._waiting or time.monotonic() >= self._next_report:
                self._flush(is_snapshot_due)

    def _flush(self, with_snapshot: bool) -> None:
        began, best, latest, events = time.monotonic(), None, self._latest, self._take_events()
        if with_snapshot:
            self._has_improved = False
            best = self._best()
        if best is not None:
            self._next_snapshot = began + max(SNAPSHOT_SECONDS, SNAPSHOT_PAUSE_FACTOR * (time.monotonic() - began))
        seconds = round(self._spent + began - self._started, 4)
        progress = Progress(seconds=seconds, cost=latest.cost, bound=latest.bound, gap=latest.gap)
        self._next_report = began + QUIET_SECONDS
        try:
            if not self._attempts.report(self._attempt, progress, events, best):
                self._stop.set()
        except Unavailable:
            self._has_improved |= best is not None

    def _best(self) -> Snapshot | None:
        result = self._result() if self._result else None
        return self.snapshot(result) if result and result.plan else None

    def _take_events(self) -> list[Event]:
        events = _thinned([self._waiting.popleft() for _ in range(len(self._waiting))])
        return [replace(event, seconds=round(self._spent + event.seconds, 4)) for event in events]


def _thinned(events: Sequence[Event]) -> Sequence[Event]:
    """Of a burst, the last event of each kind from each slot."""
    if len(events) <= BURST:
        return events
    last = {(event.kind, event.worker): place for place, event in enumerate(events)}
    return [events[place] for place in sorted(last.values())]
