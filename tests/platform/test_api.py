import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from lotcore import Event
from lotcore._files.limits import MOST_FILE_BYTES
from lotcore_worker.embedded import free_port
from lotcore_worker.store.records import Progress
from tests.platform.rigged.method import DOCUMENT, GOOD_COST, INSTANCE
from tests.platform.stand_in import claim, join, new_job, result, snapshot, solve_next
from tests.support.servers import wait_until

JOBS = "/api/v1/jobs"
AS_JSON = {"Accept": "application/json"}


def post(http, headers=None, **body):
    return http.post(JOBS, json={"instance": DOCUMENT, "options": {"method": "mip"}, **body}, headers=headers)


def upload(http, name="plant.json", **fields):
    return http.post(JOBS, data={"file": (io.BytesIO(json.dumps(DOCUMENT).encode()), name), **fields})


def problem(response, status):
    assert (response.status_code, response.mimetype) == (status, "application/problem+json"), response.text
    assert response.json["status"] == status
    return response.json


def fields_of(response):
    return [error["field"] for error in problem(response, 422)["errors"]]


def with_item(**fields):
    return DOCUMENT | {"items": [DOCUMENT["items"][0] | fields]}


def parse_stream(text):
    messages = [dict(line.split(": ", 1) for line in block.split("\n")) for block in text.split("\n\n") if block]
    return [(message["id"], json.loads(message["data"])) for message in messages if "id" in message]


def test_a_job_is_accepted_and_its_result_is_withheld_until_it_ends(http, store):
    accepted = post(http, name="week 41")
    job = accepted.headers["Location"]
    assert (accepted.status_code, job) == (202, f"{JOBS}/{accepted.json['id']}")
    assert http.get(f"{job}/instance").json == INSTANCE.to_dict()
    assert "no plan yet" in problem(http.get(f"{job}/result?partial=true"), 409)["detail"]
    attempt = claim(store)
    store.attempts.report(attempt, Progress(cost=GOOD_COST), [], snapshot())
    assert "is running" in problem(http.get(f"{job}/result"), 409)["detail"]
    assert http.get(f"{job}/result?partial=true").json["cost"] == http.get(job).json["cost"] == GOOD_COST
    assert http.post(f"{job}/stop").json["stop_requested"]
    store.attempts.finish(attempt, "stopped")
    assert http.get(f"{job}/result").json == result().to_dict()
    assert [job["name"] for job in http.get(f"{JOBS}?state=stopped").json["jobs"]] == ["week 41"]
    assert http.delete(job).status_code == 204
    for address in (job, f"{job}/result", f"{job}/events", f"{job}/instance"):
        problem(http.get(address), 404)


def test_a_form_takes_options_as_json_or_as_fields(http):
    job = upload(http, options='{"method": "mip", "seed": 3}', time_limit="2.5", start=result().to_json()).json
    assert [job["options"][name] for name in ("method", "seed", "time_limit")] == ["mip", 3, 2.5]


def test_a_repeated_idempotency_key_gives_the_same_job(http):
    key = {"Idempotency-Key": "monday"}
    assert post(http, key).json["id"] == post(http, key).json["id"] != post(http).json["id"]
    assert fields_of(post(http, key, name="another")) == ["Idempotency-Key"]


def test_a_waiting_job_says_when_there_is_no_worker(http, store):
    job = post(http).json
    assert (job["queue_position"], "lotcore worker" in job["warning"]) == (1, True)
    assert http.get("/api/v1/workers").json["warning"] == job["warning"]
    assert "no worker" in http.get(f"/jobs/{job['id']}").text.lower()
    join(store)
    assert http.get(f"{JOBS}/{job['id']}").json["warning"] is None


def test_the_workers_are_listed_with_their_work(http, store):
    job_id = post(http).json["id"]
    claim(store, slot=2)
    pool = http.get("/api/v1/workers").json
    [worker] = pool["workers"]
    assert (pool["slots"], pool["busy"], pool["running"]) == (4, 1, 1)
    assert (worker["host"]["name"], worker["slots"], worker["version"]) == ("mill", 4, pool["version"])
    assert worker["work"] == [{"slot": "mill/2", "job": job_id, "label": None}]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"instance": with_item(demand=[1, float("nan")])}, "items[0].demand[1]"),
        ({"instance": with_item(holding_cost=float("inf"))}, "items[0].holding_cost"),
        ({"instance": with_item(demand=[-1, 1])}, "items[0].demand[0]"),
        ({"instance": with_item(demand=[1, 2, 3])}, "items[0].demand"),
        ({"instance": with_item(demand=0) | {"periods": 1000, "items": [{"name": "A", "demand": 0}] * 7000}}, "items"),
        ({"instance": "/etc/passwd"}, "instance"),
        ({"options": {"method": "os:system"}}, "method"),
        ({"options": {"method": "mip", "write_model_file": "model.lp"}}, "write_model_file"),
        ({"options": {"method": "mip", "time_limit": 1e9}}, "time_limit"),
        ({"start": {"status": "fine"}}, "start.status"),
        ({"priority": 1}, "priority"),
    ],
)
def test_bad_input_is_refused_by_field_and_nothing_is_stored(http, store, body, field):
    assert fields_of(post(http, **body)) == [field]
    assert store.database.redis.dbsize() == 0


@pytest.mark.parametrize(
    ("body", "cause"),
    [("{", "ends too early"), ("[" * 100_000, "nested more than"), ('{"name": "\\ud800"}', "surrogate")],
    ids=["cut short", "deep", "half a character"],
)
def test_a_body_that_cannot_be_read_is_a_bad_request(http, body, cause):
    assert cause in problem(http.post(JOBS, data=body, content_type="application/json"), 400)["detail"]


def test_other_mistakes_are_problem_documents_too(http):
    problem(http.post(JOBS, data={"instance": "x"}), 415)
    problem(http.put(JOBS), 405)
    problem(http.get("/api/v1/nothing"), 404)
    assert fields_of(http.get(f"{JOBS}?limit=0&state=lost")) == ["state", "limit"]
    assert fields_of(http.get(f"{JOBS}/1/events", headers={"Last-Event-ID": "$"})) == ["after"]
    assert fields_of(http.post(JOBS, data={"method": "mip"}, content_type="multipart/form-data")) == ["file"]


def test_an_upload_that_is_too_large_is_refused_unread(http):
    claimed_size = {"CONTENT_LENGTH": str(MOST_FILE_BYTES + 1)}
    response = http.post(JOBS, data="{}", content_type="application/json", environ_overrides=claimed_size)
    assert "64 MB" in problem(response, 413)["detail"]


def test_a_file_name_is_never_a_path(http, tmp_path):
    assert upload(http, name=str(tmp_path / "written.json"), method="mip").status_code == 202
    assert list(tmp_path.iterdir()) == []


def test_the_operator_limits_time_and_the_queue(app_with):
    http = app_with(max_time_limit=60, max_queued=1).test_client()
    assert fields_of(post(http, options={"method": "mip", "work_limit": 61})) == ["work_limit"]
    assert post(http).status_code == 202
    assert "at most 1 jobs" in problem(post(http), 429)["detail"]


def test_a_full_redis_gives_503(http, store):
    store.database.redis.config_set("maxmemory", 1)
    assert "Redis is full" in problem(post(http), 503)["detail"]
    assert store.database.redis.dbsize() == 0


def test_an_absent_redis_gives_503_without_its_password(app_with):
    http = app_with(redis_url=f"redis://:hunter2@127.0.0.1:{free_port()}").test_client()
    for response in (post(http), http.get(JOBS), http.get("/healthz")):
        assert "cannot be reached" in problem(response, 503)["detail"]
        assert response.headers["Retry-After"]
        assert "hunter2" not in response.text
    assert http.get("/jobs").status_code == 503
    assert "lotcore_redis_up 0" in http.get("/metrics").text


def test_events_stream_to_the_end_and_resume_after_any_of_them(http, store):
    address = f"{JOBS}/{store.jobs.submit(new_job()).id}/events"
    solve_next(store, events=[Event("plan", 0.5, cost=GOOD_COST, label="a\nb")])
    with http.get(address) as response:
        assert (response.mimetype, response.headers["X-Accel-Buffering"]) == ("text/event-stream", "no")
        events = parse_stream(response.text)
    assert [event["label"] for _, event in events] == ["queued", "running", "a\nb", "done"]
    with http.get(f"{address}?after=0", headers={"Last-Event-ID": events[1][0]}) as response:
        assert parse_stream(response.text) == events[2:]
    assert http.get(address, headers={"Last-Event-ID": events[-1][0]}).status_code == 204


def test_polling_ends_only_when_every_event_has_been_read(http, store):
    address = f"{JOBS}/{store.jobs.submit(new_job()).id}/events"
    assert not http.get(address, headers=AS_JSON).json["ended"]
    solve_next(store, events=[Event("bound", second) for second in range(600)])
    first = http.get(address, headers=AS_JSON).json
    second = http.get(f"{address}?after={first['events'][-1]['id']}", headers=AS_JSON).json
    assert (first["ended"], second["ended"], len(first["events"] + second["events"])) == (False, True, 603)


def test_streams_beyond_the_limit_are_told_to_poll(app_with, store):
    http, address = app_with(max_streams=1).test_client(), f"{JOBS}/{store.jobs.submit(new_job()).id}/events"
    with http.get(address):
        assert "poll instead" in problem(http.get(address), 429)["detail"]
        assert http.get(address, headers=AS_JSON).status_code == 200
    with http.get(address) as again:
        assert again.status_code == 200


def test_a_quiet_stream_is_kept_alive_and_closed_in_the_end(app_with, store):
    with app_with(stream_seconds=1).test_client().get(f"{JOBS}/{store.jobs.submit(new_job()).id}/events") as response:
        assert response.text.endswith(": keep-alive\n\n")


def test_an_answer_is_held_back_until_the_job_ends_if_a_thread_can_be_spared(app_with, store):
    app, address = app_with(max_streams=1), f"{JOBS}/{store.jobs.submit(new_job()).id}"
    http = app.test_client()
    assert http.get(f"{address}?wait=0.01").json["state"] == "queued"
    with ThreadPoolExecutor(1) as thread:
        held = thread.submit(app.test_client().get, f"{address}?wait=60")
        wait_until(lambda: "lotcore_open_streams 1" in http.get("/metrics").text)
        assert http.get(f"{address}?wait=60").json["state"] == "queued"
        solve_next(store, events=[Event("bound", second) for second in range(600)])
        assert held.result().json["state"] == "done"
    problem(http.get(f"{JOBS}/{'0' * 16}?wait=60"), 404)
    assert "lotcore_open_streams 0" in http.get("/metrics").text


@pytest.mark.parametrize("seconds", ["-1", "61", "nan", "inf", "soon"])
def test_a_wait_that_cannot_be_kept_is_refused(http, store, seconds):
    assert fields_of(http.get(f"{JOBS}/{store.jobs.submit(new_job()).id}?wait={seconds}")) == ["wait"]


def test_metrics_and_health(http, store):
    store.jobs.submit_many([new_job(), new_job(), new_job()])
    solve_next(store)
    store.attempts.give_up(claim(store), "it died", is_failure=True)
    families = text_string_to_metric_families(http.get("/metrics").text)
    values = {(sample.name, *sample.labels.values()): sample.value for one in families for sample in one.samples}
    expected = {
        ("lotcore_redis_up",): 1,
        ("lotcore_jobs", "queued"): 2,
        ("lotcore_jobs", "running"): 0,
        ("lotcore_jobs_ended_total", "done"): 1,
        ("lotcore_jobs_submitted_total",): 3,
        ("lotcore_attempts_lost_total",): 1,
        ("lotcore_slots",): 4,
    }
    assert {name: values[name] for name in expected} == expected
    assert http.get("/healthz").json == {"status": "ok", "slots": 4}
