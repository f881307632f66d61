"""`/healthz` and `/metrics`. The figures come from Redis, so every web process of a pool gives the same."""

from collections.abc import Iterator
from typing import Any, get_args

from flask import Blueprint, Response
from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import CollectorRegistry

from lotcore_web.api.streams import current_streams
from lotcore_web.context import current_store
from lotcore_web.health import trouble_of
from lotcore_worker.store import Store, Unavailable
from lotcore_worker.store.records import ENDED, STATES
from lotcore_worker.store.roster import WorkerState

blueprint = Blueprint("monitoring", __name__)


@blueprint.get("/healthz")
def health() -> dict[str, Any]:
    try:
        pool = current_store().roster.pool()
    except Unavailable:
        raise Unavailable("Redis cannot be reached") from None  # anybody may ask, so it does not say where
    if not pool.takes_writes:
        raise Unavailable(pool.warning)
    # Still 200: a balancer must go on sending those who could read results or delete jobs.
    word, cause = trouble_of(pool) or ("ok", None)
    return {"status": word, "slots": pool.slots} | ({"warning": cause} if cause else {})


@blueprint.get("/metrics")
def metrics() -> Response:
    registry = CollectorRegistry()
    registry.register(_Collector())
    return Response(generate_latest(registry), content_type="text/plain; version=0.0.4; charset=utf-8")


class _Collector:
    def collect(self) -> Iterator[Metric]:
        try:
            from_store = list(_store_metrics(current_store()))
        except Unavailable:
            from_store = []
        yield GaugeMetricFamily("lotcore_redis_up", "Whether Redis answers.", bool(from_store))
        yield GaugeMetricFamily("lotcore_open_streams", "Event streams of this web process.", current_streams().open)
        yield from from_store


def _store_metrics(store: Store) -> Iterator[Metric]:
    figures, pool = store.figures(), store.roster.pool()
    totals, workers = figures.totals, [worker.state for worker in pool.workers]
    jobs = GaugeMetricFamily("lotcore_jobs", "Stored jobs.", labels=["state"])
    yield _by_state(jobs, {state: figures.states[state] for state in STATES})
    ended = CounterMetricFamily("lotcore_jobs_ended", "Jobs that have ended.", labels=["state"])
    yield _by_state(ended, {state: totals[state] for state in ENDED})
    joined = GaugeMetricFamily("lotcore_workers", "Workers in the pool.", labels=["state"])
    yield _by_state(joined, {state: workers.count(state) for state in get_args(WorkerState)})
    yield CounterMetricFamily("lotcore_jobs_submitted", "Jobs that were accepted.", totals["submitted"])
    yield CounterMetricFamily("lotcore_attempts_lost", "Attempts whose solver or worker died.", totals["lost"])
    yield GaugeMetricFamily("lotcore_slots", "Slots that take work.", pool.slots)
    yield GaugeMetricFamily("lotcore_busy_slots", "Slots that run or help a job.", pool.busy)
    yield GaugeMetricFamily("lotcore_wait_seconds", "Age of the first interactive job in line.", figures.longest_wait)
    yield GaugeMetricFamily("lotcore_stalled_seconds", "How long jobs have waited in vain.", pool.stalled_seconds)
    yield GaugeMetricFamily("lotcore_store_full", "Whether new jobs are refused for lack of room.", bool(pool.full))
    yield GaugeMetricFamily("lotcore_redis_writable", "Whether Redis takes writes.", pool.takes_writes)
    yield GaugeMetricFamily("lotcore_redis_memory_bytes", "Memory that Redis uses.", figures.memory)


def _by_state(family: GaugeMetricFamily | CounterMetricFamily, counts: dict[str, int]) -> Metric:
    for state, count in counts.items():
        family.add_metric([state], count)
    return family
