"""A job's events, as server-sent events or by polling; and waiting for the last of them."""

import contextlib
import json
import threading
import time
from collections.abc import Iterator
from typing import Any

from flask import Response, current_app
from werkzeug.exceptions import TooManyRequests

from lotcore import Event
from lotcore_web.context import current_store
from lotcore_worker.store import NotFound, Store, Unavailable
from lotcore_worker.store.events import MOST_AT_ONCE
from lotcore_worker.store.records import ENDED

STREAMS = "lotcore.streams"
MEDIA_TYPE = "text/event-stream"
# Writing is the only way to learn that a reader has gone, and to keep a proxy from closing the stream.
KEEP_ALIVE_SECONDS = 2.0


class StreamLimit:
    """Each stream holds one of the server's threads, so there must be fewer streams than threads."""

    def __init__(self, most: int) -> None:
        self.open, self._most = 0, most
        self._lock = threading.Lock()

    def enter(self) -> None:
        with self._lock:
            if self.open >= self._most:
                advice = "poll instead, with `Accept: application/json`"
                raise TooManyRequests(f"{self._most} event streams are open already; {advice}", retry_after=2)
            self.open += 1

    def leave(self) -> None:
        with self._lock:
            self.open -= 1


def current_streams() -> StreamLimit:
    return current_app.extensions[STREAMS]


def poll(job_id: str, after: str) -> dict[str, Any]:
    store = current_store()
    has_ended = store.jobs.get(job_id).has_ended  # first, or the last events could come in between and be missed
    events = store.events.read(job_id, after)
    return {
        "events": [{"id": event_id, **vars(event)} for event_id, event in events],
        "ended": has_ended and len(events) < MOST_AT_ONCE,
    }


def wait_for_end(job_id: str, seconds: float) -> None:
    """A wait holds a thread as a stream does. With none to spare it is over at once, and its client polls."""
    store, limit, after = current_store(), current_streams(), "0"
    ends_at = time.monotonic() + min(seconds, store.settings.stream_seconds)
    try:
        limit.enter()
    except TooManyRequests:
        return
    try:
        while not store.jobs.get(job_id).has_ended and (left := ends_at - time.monotonic()) > 0:
            if events := store.events.read(job_id, after, wait=min(left, KEEP_ALIVE_SECONDS)):
                after = events[-1][0]
    finally:
        limit.leave()


def stream(job_id: str, after: str) -> Response:
    store, limit = current_store(), current_streams()
    if store.jobs.get(job_id).has_ended and not store.events.read(job_id, after):
        return Response(status=204)  # tells a browser not to reconnect
    limit.enter()
    response = Response(_messages(store, job_id, after), mimetype=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})
    response.call_on_close(limit.leave)
    return response


def _messages(store: Store, job_id: str, after: str) -> Iterator[str]:
    closes_at = time.monotonic() + store.settings.stream_seconds
    yield ": open\n\n"  # sends the headers now
    # The client reconnects, and is then told what is wrong.
    with contextlib.suppress(Unavailable, NotFound):
        while (left := closes_at - time.monotonic()) > 0:
            events = store.events.read(job_id, after, wait=min(left, KEEP_ALIVE_SECONDS))
            if events:
                yield "".join(f"id: {event_id}\ndata: {json.dumps(vars(event))}\n\n" for event_id, event in events)
                after, last = events[-1]
                if _is_final(last):
                    return
            elif store.jobs.get(job_id).has_ended:
                return
            else:
                yield ": keep-alive\n\n"


def _is_final(event: Event) -> bool:
    return event.kind == "state" and event.label in ENDED
