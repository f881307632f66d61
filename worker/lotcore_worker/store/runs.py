"""Benchmark runs: a document of the run's own, and the jobs that belong to it."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from lotcore_worker.store.database import STORE_FORMAT, Database, NotFound, key
from lotcore_worker.store.jobs import CHUNK
from lotcore_worker.store.queue import JobQueue
from lotcore_worker.store.records import JOB_LIST, STATES, Job, RunRecord, State, new_id

Document = dict[str, Any]


class Runs:
    def __init__(self, database: Database, queue: JobQueue) -> None:
        self._database, self._queue = database, queue

    def create(self, document: Document, key: str | None = None) -> RunRecord:
        """With a key that was used before, returns the run that it made then."""
        run_id = new_id(key)
        self._database.call("create_run", json.dumps(document), id=run_id, format=STORE_FORMAT)
        return self.get(run_id)

    def get(self, run_id: str) -> RunRecord:
        created, document = self._read(run_id)
        return RunRecord.model_validate({"id": run_id, "created_at": int(created), "document": json.loads(document)})

    def all(self) -> list[RunRecord]:
        """Newest first."""
        runs = []
        for run_id in self._database.redis.zrevrange(key("runs"), 0, -1):
            try:
                runs.append(self.get(run_id.decode()))
            except NotFound:
                continue  # deleted just now
        return runs

    def update(self, run_id: str, change: Callable[[Document], Document]) -> RunRecord:
        """`change` is called again if somebody else changed the document first."""
        while True:
            _, before = self._read(run_id)
            if self._database.call("replace_run", before, json.dumps(change(json.loads(before))), id=run_id):
                return self.get(run_id)

    def counts(self, run_id: str) -> dict[State, int]:
        return dict(zip(STATES, self._database.call("count_run", id=run_id, states=STATES), strict=True))

    def jobs(self, run_id: str) -> list[Job]:
        """Oldest first."""
        pages = (self._database.call("jobs", ids=ids) for ids in self._chunks(run_id, "all"))
        return [job for page in pages for job in JOB_LIST.validate_json(page)]

    def outcomes(self, run_id: str) -> Iterator[bytes]:
        """The jobs that are done or have failed, as JSON arrays of their order, host, attempts, message and figures."""
        return (self._database.call("outcomes", ids=ids) for ids in self._chunks(run_id, "all"))

    def stop(self, run_id: str) -> None:
        # The waiting ones first, or the slots that come free would start them.
        self._apply("stop", run_id, "queued", "running", "queued")

    def resume(self, run_id: str) -> int:
        """Queues the stopped and failed jobs afresh. Returns how many."""
        count = self._apply("restart", run_id, "stopped", "failed")
        self._queue.wake_slots()
        return count

    def delete(self, run_id: str) -> None:
        while True:
            self._apply("delete", run_id, "all")
            if self._database.call("delete_empty_run", id=run_id):
                return

    def _read(self, run_id: str) -> tuple[bytes, bytes]:
        created, document = self._database.redis.hmget(key("run", run_id), "created", "document")
        if document is None:
            raise NotFound("there is no such benchmark run")
        return created, document

    def _apply(self, function: str, run_id: str, *states: str) -> int:
        chunks = (ids for state in states for ids in self._chunks(run_id, state))
        return sum(self._database.call("each", action=function, ids=ids) for ids in chunks)

    def _chunks(self, run_id: str, state: str) -> Iterator[list[str]]:
        ids = self._database.call("run_ids", id=run_id, state=state).decode().split()
        return (ids[first : first + CHUNK] for first in range(0, len(ids), CHUNK))
