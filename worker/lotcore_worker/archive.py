"""The whole store as one file, `lotcore-store/1`: gzipped JSON lines, each record before the ones that need it."""

import contextlib
import gzip
import json
import zlib
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from lotcore import Event, InputError, Instance, Result
from lotcore._platform.text import Fault
from lotcore_worker.store import Job, NotFound, RunRecord, Store
from lotcore_worker.store.attempts import events_as_json
from lotcore_worker.store.database import STORE_FORMAT, key
from lotcore_worker.store.instances import UNUSED_SECONDS
from lotcore_worker.store.jobs import entry
from lotcore_worker.store.records import SINGLE, Snapshot, Stored, pack

HEADER = {"format": "lotcore-store/1"}


class RunLine(Stored):
    kind: Literal["run"] = "run"
    run: RunRecord


class InstanceLine(Stored):
    kind: Literal["instance"] = "instance"
    digest: str
    document: dict[str, Any]


class JobLine(Stored):
    kind: Literal["job"] = "job"
    job: Job
    result: Result | None
    start: Result | None
    events: list[Event]


Line = RunLine | InstanceLine | JobLine
LINE: TypeAdapter[Line] = TypeAdapter(Annotated[Line, Field(discriminator="kind")])


def write(store: Store, path: Path) -> Counter[str]:
    """Returns how many records of each kind it wrote. An earlier export is only replaced by a whole one."""
    written: Counter[str] = Counter()
    draft = path.with_name(path.name + ".partial")
    try:
        draft.touch(mode=0o600)
        with gzip.open(draft, "wt", encoding="utf-8", compresslevel=6) as file:
            print(json.dumps(HEADER), file=file)
            for line in _lines_of_store(store):
                print(line.model_dump_json(), file=file)
                written[line.kind] += 1
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return written


def read(store: Store, path: Path) -> Counter[str]:
    """Returns how many records of each kind were new. A damaged file is refused before anything is added."""
    for line in _lines_of_file(path):
        if isinstance(line, InstanceLine):
            Instance.from_dict(line.document)
    added: Counter[str] = Counter()
    for line in _lines_of_file(path):
        added[line.kind] += _restore(store, line) or 0
    store.queue.wake_slots()
    return added


def _lines_of_store(store: Store) -> Iterator[Line]:
    runs, digests = store.runs.all()[::-1], set()
    yield from (RunLine(run=run) for run in runs)
    for scope in (SINGLE, *(run.id for run in runs)):
        for job_id in store.database.redis.zrange(key("index", "all", scope), 0, -1):
            with contextlib.suppress(NotFound):  # deleted since the export began
                line = _job_line(store, job_id.decode())
                if (digest := line.job.instance.digest) not in digests:
                    yield InstanceLine(digest=digest, document=json.loads(store.instances.document(digest)))
                    digests.add(digest)
                yield line


def _job_line(store: Store, job_id: str) -> JobLine:
    job, events, last = store.jobs.get(job_id), [], "0"
    while job.has_ended and (more := store.events.read(job_id, last)):
        events += [event for _, event in more]
        last = more[-1][0]
    is_interrupted_run = job.run is not None and not job.has_ended
    result = None if is_interrupted_run else store.attempts.saved_result(job_id)
    return JobLine(job=job, result=result, start=store.attempts.given_start(job_id), events=events)


def _lines_of_file(path: Path) -> Iterator[Line]:
    number = 1
    try:
        with gzip.open(path, "rb") as file:
            if file.readline(1000).strip() != json.dumps(HEADER).encode():
                raise InputError(Fault(str(path), "is not a lotcore-store/1 export; a later release may have made it"))
            for number, text in enumerate(file, start=2):  # noqa: B007 - the handlers name the line
                yield LINE.validate_json(text)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(Fault(str(path), f"is damaged or is not an export ({error})")) from None
    except ValidationError as error:
        detail = error.errors()[0]
        field = ".".join(map(str, detail["loc"][1:]))
        raise InputError(Fault(f"{path}, line {number}", f"{field}: {detail['msg']}".removeprefix(": "))) from None


def _restore(store: Store, line: Line) -> int | None:
    call = store.database.call
    if isinstance(line, RunLine):
        created = _milliseconds(line.run.created_at)
        return call("create_run", json.dumps(line.run.document), id=line.run.id, format=STORE_FORMAT, created=created)
    if isinstance(line, InstanceLine):
        return call("put_instance", pack(json.dumps(line.document)), digest=line.digest, seconds=UNUSED_SECONDS)
    job, record = line.job, entry(line.job)
    snapshot = Snapshot.of(line.result, job.subproblems) if line.result else None
    record["fields"] |= {
        "created": _milliseconds(job.created_at),
        "started": _milliseconds(job.started_at),
        "attempt": job.attempt,
        "stop": 1 if job.stop_requested else None,
        "worker": job.worker,
        "host": job.host and job.host.model_dump_json(),
        "message": job.message,
        "progress": snapshot and snapshot.progress,
    }
    state = job.state if job.has_ended else "stopped" if job.stop_requested else "queued"
    blobs = [pack(line.start.to_json()) if line.start else b"", *(snapshot or ())]
    events = events_as_json(line.events)
    return call("restore", *blobs, entry=record, state=state, ended=_milliseconds(job.ended_at), events=events)


def _milliseconds(moment: datetime | None) -> int | None:
    return None if moment is None else round(moment.timestamp() * 1000)
