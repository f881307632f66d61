"""The HTTP API. docs/http-api.md describes it, and `lotcore_web.openapi` is its contract."""

import logging
from typing import Any

from flask import Blueprint, Response, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Conflict

from lotcore_web import openapi as contract
from lotcore_web.api import streams
from lotcore_web.api.submission import read_submission
from lotcore_web.context import API_PREFIX, current_store
from lotcore_web.memory_budget import reserve_for
from lotcore_web.messages import EventsQuery, JobDetail, JobQuery, JobsQuery, ResultQuery, SimulationQuery
from lotcore_web.simulation import simulated
from lotcore_worker.store import Job

logger = logging.getLogger(__name__)
blueprint = Blueprint("api", __name__, url_prefix=API_PREFIX)


@blueprint.post("/jobs")
def submit() -> ResponseReturnValue:
    accepted = current_store().jobs.submit(read_submission())
    logger.info("job %s: accepted", accepted.id)
    return _in_detail(accepted), 202, {"Location": url_for(".job", job_id=accepted.id)}


@blueprint.get("/jobs")
def jobs() -> dict[str, Any]:
    return current_store().jobs.page(**dict(JobsQuery.of(request.args))).model_dump(mode="json")


@blueprint.get("/jobs/<job_id>")
def job(job_id: str) -> dict[str, Any]:
    if seconds := JobQuery.of(request.args).wait:
        streams.wait_for_end(job_id, seconds)
    return _in_detail(current_store().jobs.get(job_id))


@blueprint.delete("/jobs/<job_id>")
def delete(job_id: str) -> ResponseReturnValue:
    current_store().jobs.delete(job_id)
    logger.info("job %s: deleted", job_id)
    return "", 204


@blueprint.post("/jobs/<job_id>/stop")
def stop(job_id: str) -> ResponseReturnValue:
    stopped = current_store().jobs.stop(job_id)
    logger.info("job %s: asked to stop", job_id)
    return _in_detail(stopped), 202


@blueprint.get("/jobs/<job_id>/result")
def result(job_id: str) -> Response:
    store, query = current_store(), ResultQuery.of(request.args)
    if not query.partial and not (found := store.jobs.get(job_id)).has_ended:
        raise Conflict(f"the job is {found.state}; wait for it to end, or ask for ?partial=true")
    text = store.jobs.result_json(job_id)
    if text is None:
        raise Conflict("the job has no plan yet")
    return Response(text, mimetype="application/json")


@blueprint.get("/jobs/<job_id>/instance")
def instance(job_id: str) -> Response:
    store = current_store()
    return Response(store.instances.document(store.jobs.get(job_id).instance.digest), mimetype="application/json")


@blueprint.get("/jobs/<job_id>/simulation")
def simulation(job_id: str) -> Response:
    store, query = current_store(), SimulationQuery.of(request.args)
    size = store.jobs.get(job_id).instance
    reserve_for(size.items, size.periods)
    best = store.jobs.result(job_id)
    if best is None or best.plan is None:
        raise Conflict("the job has no plan")
    answer = simulated(store.instances.get(size.digest), best, query)
    return Response(answer.model_dump_json(), mimetype="application/json")


@blueprint.get("/jobs/<job_id>/events")
def events(job_id: str) -> ResponseReturnValue:
    # A browser that reconnects sends the address it began with, so the header is the newer of the two.
    after = EventsQuery.of({"after": request.headers.get("Last-Event-ID") or request.args.get("after", "0")}).after
    wanted = request.accept_mimetypes.best_match([streams.MEDIA_TYPE, "application/json"])
    return streams.poll(job_id, after) if wanted == "application/json" else streams.stream(job_id, after)


@blueprint.get("/workers")
def workers() -> dict[str, Any]:
    return current_store().roster.pool().model_dump(mode="json")


@blueprint.get("/openapi.json")
def openapi() -> dict[str, Any]:
    return contract.document() | {"servers": [{"url": request.script_root + API_PREFIX}]}


def _in_detail(found: Job) -> dict[str, Any]:
    store, position, warning = current_store(), None, None
    if found.state == "queued":
        position, warning = store.jobs.queue_position(found.id), store.roster.pool().warning
    elif found.state == "running" and not (pool := store.roster.pool()).takes_writes:
        warning = pool.warning
    return JobDetail(**dict(found), queue_position=position, warning=warning).model_dump(mode="json")
