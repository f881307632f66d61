"""Benchmarks on the pool. The store keeps the design, and each run is a job whose id follows from its trial.

So nothing here has to stay alive for a benchmark to go on, and queueing a run twice is impossible.
"""

import contextlib
import json

from pydantic import AliasPath, Field, TypeAdapter

from lotcore import InputError, Instance, LotcoreError
from lotcore._platform.benchmarks import (
    Design,
    Entry,
    Findings,
    Outcome,
    Progress,
    Proposal,
    Trial,
    progress_of,
    within,
)
from lotcore._platform.jobs import read_options
from lotcore._platform.text import Fault
from lotcore_worker.store import InstanceRef, Job, NewJob, NotFound, RunRecord, Store

# The time left is estimated from this many of the latest runs.
LATEST_RUNS = 200


class StoredOutcome(Outcome):
    """An outcome, read straight from the parts of a job's record."""

    instance: str = Field(validation_alias=AliasPath("order", "name"))
    configuration: str = Field(validation_alias=AliasPath("order", "tags", "configuration"))
    seed: int = Field(validation_alias=AliasPath("order", "options", "seed"))
    job: str = Field(validation_alias=AliasPath("order", "id"))
    host: str | None = Field(None, validation_alias=AliasPath("host", "name"))
    cpu: str | None = Field(None, validation_alias=AliasPath("host", "cpu"))


OUTCOMES = TypeAdapter(list[StoredOutcome])


class Benchmarks:
    def __init__(self, store: Store) -> None:
        self._store = store

    def create(self, proposal: Proposal, key: str | None = None, start: bool = True) -> str:
        """Returns the id. With a key that was used before, nothing new is made."""
        entries, references = self._admit(proposal, Design())
        design = Design().extended(proposal.settings, entries)
        record = self._store.runs.create(design.model_dump(), key and f"benchmark/{key}")
        if (stored := _design(record)).extended(proposal.settings, entries) != stored:
            raise InputError(Fault("Idempotency-Key", "this key was used for another benchmark"))
        try:
            if start:
                self._queue_missing(record.id, references)
        except LotcoreError:
            # Nothing is accepted by half, but a repeated request must not cost any results.
            with contextlib.suppress(LotcoreError):
                if not self._store.runs.counts(record.id)["done"]:
                    self._store.runs.delete(record.id)
            raise
        return record.id

    def extend(self, benchmark_id: str, proposal: Proposal, start: bool = True) -> None:
        entries, references = self._admit(proposal, _design(self._store.runs.get(benchmark_id)))
        self._store.runs.update(
            benchmark_id, lambda document: Design.parse(document).extended(proposal.settings, entries).model_dump()
        )
        if start:
            self._store.runs.resume(benchmark_id)
            self._queue_missing(benchmark_id, references)

    def resume(self, benchmark_id: str) -> None:
        self._store.runs.resume(benchmark_id)
        self._queue_missing(benchmark_id, {})

    def progress(self, benchmark_id: str) -> Progress:
        return self._progress(self._store.runs.get(benchmark_id), self._store.roster.pool().slots)

    def all(self) -> list[Progress]:
        """Newest first."""
        slots, found = self._store.roster.pool().slots, []
        for record in self._store.runs.all():
            with contextlib.suppress(NotFound):  # deleted just now
                found.append(self._progress(record, slots))
        return found

    def findings(self, benchmark_id: str) -> Findings:
        # The outcomes first: the design only grows, so it then holds the trial of each.
        pages = self._store.runs.outcomes(benchmark_id)
        outcomes: list[Outcome] = [one for page in pages for one in OUTCOMES.validate_json(page)]
        return Findings.model_construct(design=_design(self._store.runs.get(benchmark_id)), outcomes=outcomes)

    def _admit(self, proposal: Proposal, design: Design) -> tuple[list[Entry], dict[str, InstanceRef]]:
        for name, options in design.extended(proposal.settings).configurations.items():
            try:
                self._store.settings.require_within_limits(read_options(options))
            except InputError as error:
                raise InputError(*within(f"configuration {name}", error)) from None
        references: dict[str, InstanceRef] = {}

        def keep(instance: Instance) -> str:
            reference = self._store.instances.put(instance)
            references[reference.digest] = reference
            return reference.digest

        return proposal.admit(design, keep, lambda entry: self._store.instances.get(entry.digest)), references

    def _queue_missing(self, benchmark_id: str, references: dict[str, InstanceRef]) -> None:
        jobs, instances = self._store.runs.jobs(benchmark_id), self._store.instances
        design = _design(self._store.runs.get(benchmark_id))
        references = references | {job.instance.digest: job.instance for job in jobs}
        digests, present = {entry.name: entry.digest for entry in design.instances}, set(map(_trial, jobs))
        missing = [trial for trial in design.trials() if trial not in present]
        for digest in {digests[trial.instance] for trial in missing} - references.keys():
            references[digest] = instances.put(instances.get(digest))
        self._store.jobs.submit_many(
            NewJob(
                references[digests[trial.instance]],
                read_options(design.options(trial)),
                name=trial.instance,
                key=json.dumps([benchmark_id, *trial]),
                run=benchmark_id,
                tags={"configuration": trial.configuration},
            )
            for trial in missing
        )

    def _progress(self, record: RunRecord, slots: int) -> Progress:
        counts = self._store.runs.counts(record.id)
        is_running = counts["queued"] + counts["running"] > 0
        latest = self._store.jobs.page(state="done", run=record.id, limit=LATEST_RUNS).jobs if is_running else []
        return progress_of(
            _design(record),
            record.id,
            record.created_at,
            done=counts["done"],
            failed=counts["failed"],
            is_running=is_running,
            slots=slots,
            slot_seconds=[
                (job.ended_at - job.started_at).total_seconds() * job.options["workers"]
                for job in latest
                if job.started_at and job.ended_at
            ],
        )


def _design(record: RunRecord) -> Design:
    return Design.parse(record.document)


def _trial(job: Job) -> Trial:
    return Trial(job.name, job.tags["configuration"], job.options["seed"])
