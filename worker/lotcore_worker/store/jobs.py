"""Jobs as their owners see them: submit, look, stop, delete."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lotcore import Instance, Result
from lotcore._platform.jobs import Options
from lotcore._platform.text import by_kind
from lotcore_worker.settings import Settings
from lotcore_worker.store.database import STORE_FORMAT, Database, Unavailable, key
from lotcore_worker.store.instances import packed
from lotcore_worker.store.queue import JobQueue
from lotcore_worker.store.records import SINGLE, InstanceRef, Job, JobPage, Order, digest_of, new_id, pack

# Redis serves nobody else while a function runs, so long lists are handled in pieces of a few milliseconds.
CHUNK = 250


@dataclass(frozen=True)
class NewJob:
    instance: Instance | InstanceRef
    options: Options
    name: str | None = None
    start: str | Result | None = None
    """An earlier job's id, or a result, to start from."""
    key: str | None = None
    """Submitting again with the same key makes no second job."""
    run: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    parent: str | None = None
    """The job that it goes on from, if `start` is a result of its own."""
    notes: Sequence[str] = ()

    @cached_property
    def id(self) -> str:
        return new_id(self.key)

    def order(self, instance: InstanceRef) -> Order:
        options = self.options.to_dict()
        return Order(
            id=self.id,
            name=self.name or instance.name,
            priority="benchmark" if self.run else "interactive",
            run=self.run,
            tags=dict(self.tags),
            parent=self.start if isinstance(self.start, str) else self.parent,
            instance=instance,
            **by_kind(self.notes),
            options=options | {"workers": options["workers"] or 1} if self.run else options,
        )


class Jobs:
    def __init__(self, database: Database, queue: JobQueue, settings: Settings) -> None:
        self._database, self._queue, self._settings = database, queue, settings

    def submit(self, new: NewJob) -> Job:
        """Stores and queues the job in one step, or does neither."""
        self.submit_many([new])
        return self.get(new.id)

    def submit_many(self, jobs: Iterable[NewJob]) -> int:
        """Returns how many were new."""
        jobs = list(jobs)
        for new in jobs:
            self._settings.require_within_limits(new.options)
            if isinstance(new.instance, Instance):
                new.options.require_support(new.instance)
        added = sum(
            self._add(jobs[first : first + CHUNK], to_follow=max(0, len(jobs) - first - CHUNK))
            for first in range(0, len(jobs), CHUNK)
        )
        self._queue.wake_slots()
        return added

    def get(self, job_id: str) -> Job:
        return Job.model_validate_json(self._database.call("job", id=job_id))

    def page(
        self,
        state: str | None = None,
        method: str | None = None,
        search: str | None = None,
        run: str | None = None,
        offset: int = 0,
        limit: int = 50,
    ) -> JobPage:
        """Newest first. The jobs of a benchmark run are only listed when the run is named."""
        filters = {"state": state or "all", "method": method or None, "search": search.casefold() if search else None}
        page = self._database.call("page", scope=run or SINGLE, offset=offset, limit=limit, **filters)
        return JobPage.model_validate_json(page)

    def result(self, job_id: str) -> Result | None:
        """The final result, or the best so far. Every job that has ended has one."""
        text = self.result_json(job_id)
        return None if text is None else Result.model_validate_json(text)

    def result_json(self, job_id: str) -> bytes | None:
        job = self.get(job_id)  # first, so that a job that ends in between cannot seem to have ended with nothing
        if content := self._database.redis.get(key("result", job_id)):
            return zlib.decompress(content)
        return _no_plan(job).to_json().encode() if job.has_ended else None

    def queue_position(self, job_id: str) -> int | None:
        return self._database.call("queue_position", id=job_id)

    def stop(self, job_id: str) -> Job:
        """Ends a waiting job now, and a running one within moments. The best plan is kept."""
        self._database.call("stop", id=job_id)
        return self.get(job_id)

    def delete(self, job_id: str) -> None:
        self._database.call("delete", id=job_id)

    def _add(self, jobs: Sequence[NewJob], to_follow: int) -> int:
        instances = {new.instance: packed(new.instance) for new in jobs if isinstance(new.instance, Instance)}
        blobs = {reference.digest: content for reference, content in instances.values()}
        entries = []
        for new in jobs:
            order = new.order(instances[new.instance][0] if isinstance(new.instance, Instance) else new.instance)
            entries.append(entry(order))
            if isinstance(new.start, Result):
                blobs[new.id] = pack(new.start.to_json())
        limits = {"to_follow": to_follow, "max_queued": self._settings.max_queued}
        added, is_safe = self._database.call_durably(
            "submit", *blobs.values(), jobs=entries, blob_names=list(blobs), **limits
        )
        if not is_safe:
            raise Unavailable("no replica of Redis has confirmed the job, so a failover could lose it; send it again")
        return added


def entry(order: Order) -> dict[str, Any]:
    """The order, and the facts in it that lua/ needs, so that it never parses one."""
    # An order that is sent again after an upgrade must have the same fingerprint.
    unsaid = {name for name in ("notes", "warnings") if not getattr(order, name)}
    return {
        "id": order.id,
        "parent": order.parent,
        "fields": {
            "format": STORE_FORMAT,
            "order": (text := order.model_dump_json(include=set(Order.model_fields) - unsaid)),
            "fingerprint": digest_of(text),
            "scope": order.run or SINGLE,
            "priority": order.priority,
            "seats": order.options["workers"] if order.run else 1,
            "digest": order.instance.digest,
            "method": order.options["method"],
            "search": f"{order.name} {order.id} {order.tags.get('plant', '')}".rstrip().casefold(),
        },
    }


def _no_plan(job: Job) -> Result:
    return Result(
        instance=job.instance.name,
        status="unknown",
        reason=job.message if job.state == "failed" else "stopped before a plan was found",
        method=job.options["method"],
        options=job.options,
        seed=job.options["seed"],
    )
