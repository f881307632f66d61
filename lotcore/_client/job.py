"""A job on a server."""

import dataclasses
import json
import math
import time
from collections.abc import Iterator
from typing import Any

from lotcore._analysis.simulation.records import Simulation
from lotcore._base.polling import pauses
from lotcore._client.connection import Connection, ServerError
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._solver.events import Event

ENDINGS = ("done", "stopped", "failed")
POLL_SECONDS = 0.5
# How long the server may hold an answer back. A warning, such as that there is no worker, comes this late.
HOLD_SECONDS = 2.0
EVENT_FIELDS = [field.name for field in dataclasses.fields(Event)]


class Job:
    """Get one from `Client.submit` or `Client.job`. It lives on the server, whatever becomes of this process."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        self.id = job_id
        self.url = f"{connection.url}/jobs/{job_id}"
        """Its page."""
        self._connection, self._path = connection, f"/jobs/{job_id}"

    def info(self) -> dict[str, Any]:
        """The API's document for the job: its `state`, and its `cost`, `bound` and `gap` so far, among others."""
        return self._info(wait=None)

    @property
    def state(self) -> str:
        """`queued`, `running`, `done`, `stopped` or `failed`, as of now."""
        return self.info()["state"]

    def events(self) -> Iterator[Event]:
        """What the job has done and does, until it ends. After a dropped connection it goes on where it was."""
        last_id = None
        while True:
            for fields in self._streamed(last_id):
                last_id = fields["id"]
                yield _event(fields)
            # A stream may end at any time, or be refused: only the server can say that nothing more will come.
            page = self._connection.get(f"{self._path}/events", after=last_id)
            for fields in page["events"]:
                last_id = fields["id"]
                yield _event(fields)
            if page["ended"]:
                return
            self.info()
            time.sleep(POLL_SECONDS)

    def wait(self, timeout: float | None = None) -> dict[str, Any]:
        """Returns `info()` once the job has ended. Raises TimeoutError after `timeout` seconds."""
        started = time.monotonic()
        for pause in pauses(timeout, POLL_SECONDS):
            asked = time.monotonic()
            left = math.inf if timeout is None else max(0.0, started + timeout - asked)
            document = self._info(wait=min(left, HOLD_SECONDS))
            if document["state"] in ENDINGS:
                return document
            time.sleep(max(0.0, asked + pause - time.monotonic()))  # a busy server does not hold its answer back
        raise TimeoutError(f"job {self.id} is still {document['state']}. {document.get('warning') or ''}".strip())

    def result(self, timeout: float | None = None) -> Result:
        """Waits as `wait` does, and gives the result. Raises ServerError if the job failed."""
        document = self.wait(timeout)
        if document["state"] == "failed":
            raise ServerError(f"job {self.id} failed: {document['message']}")
        return Result.from_dict(self._connection.get(f"{self._path}/result"))

    def best(self) -> Result | None:
        """The result so far, without waiting; for a failed job, what it had found. None before there is one."""
        try:
            return Result.from_dict(self._connection.get(f"{self._path}/result", partial="true"))
        except ServerError as error:
            if error.status != 409:
                raise
            return None

    def instance(self) -> Instance:
        """The instance that was submitted."""
        return Instance.from_dict(self._connection.get(f"{self._path}/instance"))

    def simulate(self, *, futures: int | None = None, seed: int = 0, error_percent: float | None = None) -> Simulation:
        """As `lotcore.simulate`, for the job's best plan so far. The server draws fewer futures for a large plan."""
        query = {"futures": futures, "seed": seed, "error_percent": error_percent}
        return Simulation.parse(self._connection.get(f"{self._path}/simulation", **query))

    def stop(self) -> None:
        """Asks the job to end now. `result()` then gives its best plan."""
        self._connection.request("POST", f"{self._path}/stop")

    def delete(self) -> None:
        """Removes the job and its result from the server."""
        self._connection.request("DELETE", self._path)

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    def _info(self, wait: float | None) -> dict[str, Any]:
        document = self._connection.get(self._path, wait=wait)
        self._connection.warn(document.get("warning"))
        return document

    def _streamed(self, last_id: str | None) -> Iterator[dict[str, Any]]:
        message: dict[str, str] = {}
        for line in self._connection.lines(f"{self._path}/events", {"Last-Event-ID": last_id} if last_id else {}):
            field, _, value = line.partition(":")
            if field:
                message[field] = value.removeprefix(" ")
            elif line:
                self.info()  # a keep-alive: nothing is happening, perhaps for want of a worker
            elif "data" in message:
                yield {**json.loads(message.pop("data")), "id": message["id"]}


def _event(fields: dict[str, Any]) -> Event:
    """A later server may say more."""
    return Event(**{name: fields[name] for name in EVENT_FIELDS if name in fields})
