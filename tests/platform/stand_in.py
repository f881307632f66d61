"""Plays a slot's part against the store, step by step, for tests of what the store allows."""

from functools import cache

import lotcore
from lotcore._solver.catalogue import read_options
from lotcore._solver.execution import InlineExecutor
from lotcore._solver.run import Run
from lotcore_worker.store import Attempt, NewJob
from lotcore_worker.store.records import Host, Snapshot
from lotcore_worker.store.roster import WorkerRecord, slot_names
from tests.platform.rigged.method import INSTANCE, options

HOST = Host(name="mill", cpu="a CPU", cores=4)


def new_job(method="mip", *, workers=None, **fields):
    return NewJob(INSTANCE, read_options({"method": method, "workers": workers}), **fields)


def join(store, slots=4, attempts=(), version=lotcore.__version__):
    record = WorkerRecord(name="mill", host=HOST, version=version, state="ready", slots=slots)
    return store.roster.heartbeat(record, slot_names("mill", slots), attempts)


def claim(store, slot=1, slots=4):
    join(store, slots)
    job = store.attempts.claim(f"mill/{slot}", HOST)
    return job and Attempt(job.id, job.attempt, job.worker)


@cache
def result():
    return Run(INSTANCE, options(), InlineExecutor()).finish()


def snapshot():
    return Snapshot.of(result(), {"mill/1": 2})


def solve_next(store, events=()):
    attempt = claim(store)
    assert store.attempts.finish(attempt, "done", final=snapshot(), events=events)
    return attempt.job
