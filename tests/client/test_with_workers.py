import json
from itertools import count

import openpyxl
import pytest

from lotcore import Client, InputError, check, example
from tests.client.relay import Relay
from tests.formats.samples import IN_SHIFTS, IN_SHIFTS_ANSWER, IN_SHIFTS_COST
from tests.support.cli import lotcore
from tests.support.servers import running_pool, wait_until

ENDLESS = {"time_limit": 600, "gap": 0}


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=1, max_streams=2) as pool:
        yield pool


@pytest.fixture
def client(pool):
    with Client(pool.url) as client:
        yield client


def test_a_job_gives_its_events_and_then_a_checked_result(client):
    job = client.submit(example("bakery"), "mip", time_limit=120, name="week 41")
    events, result = list(job.events()), job.result()
    assert [event.label for event in events if event.kind == "state"] == ["queued", "running", "done"]
    assert min(event.cost for event in events if event.kind == "plan") == result.cost
    assert result.status == "optimal" and check(job.instance(), result) == []
    assert client.jobs(limit=1)[0]["name"] == "week 41"


def test_a_stopped_job_keeps_its_best_plan_and_another_can_start_from_it(client):
    job = client.submit(example("paint"), **ENDLESS)
    seen = next(event for event in job.events() if event.kind == "plan")
    job.stop()
    result = job.result()
    assert job.state == "stopped" and result.cost <= seen.cost
    assert client.submit(example("paint"), start=job, gap=1).result().cost <= result.cost * (1 + 1e-9)


def test_events_go_on_where_the_connection_dropped(pool, client):
    job = client.submit(example("paint"), **ENDLESS)
    sightings = count(1)
    with (
        Relay(pool.port, lambda piece: b"\ndata: " in piece and next(sightings) == 3) as relay,
        Client(relay.url) as far,
    ):
        events = []
        for event in far.job(job.id).events():
            events.append(event)
            if relay.cut_count and event.cost:
                job.stop()
    assert relay.cut_count == 1
    assert events == list(job.events())


def test_a_deleted_job_is_gone(client):
    job = client.submit(example("overloaded"))
    assert job.result().status == "infeasible"
    job.delete()
    with pytest.raises(InputError, match="no such job"):
        client.job(job.id)


def test_submit_waits_and_writes_the_result(pool, tmp_path):
    out = tmp_path / "plan.json"
    run = lotcore("submit", "bakery", "--method", "mip", "--time-limit", 120, "--json", "--out", out, "--url", pool.url)
    assert run.exit_code == 0 and json.loads(run.stdout) == json.loads(out.read_text())
    assert lotcore("submit", "overloaded", "--wait", "--url", pool.url).exit_code == 1


def test_a_running_job_is_listed_shown_and_stopped_from_the_command_line(pool, client):
    def said(*arguments):
        return lotcore(*arguments, LOTCORE_URL=pool.url).stdout

    job_id = said("submit", "paint", "--time-limit", 600, "--gap", 0).strip()
    wait_until(lambda: (best := client.job(job_id).best()) and best.plan)
    assert job_id in said("jobs", "--state", "running")
    assert job_id in said("workers")
    assert said("show", job_id).startswith("paint: feasible plan")
    assert said("stop", job_id).startswith(f"Job {job_id} stopped, with a plan that costs")


def test_submit_follows_a_mapping_and_its_notes_stay_with_the_job(pool, client, tmp_path):
    plan, mapping, export = tmp_path / "plan.csv", tmp_path / "plant.toml", tmp_path / "export.xlsx"
    plan.write_text(IN_SHIFTS)
    mapping.write_text(IN_SHIFTS_ANSWER)
    assert "How many hours has a shift?" in lotcore("submit", plan, LOTCORE_URL=pool.url).stderr
    job_id = lotcore("submit", plan, "--mapping", mapping, "--method", "mip", LOTCORE_URL=pool.url).stdout.strip()
    assert lotcore("show", job_id, "--wait", "--out", export, LOTCORE_URL=pool.url).exit_code == 0
    job = client.job(job_id).info()
    [note], [warning] = job["notes"], job["warnings"]
    assert job["cost"] == pytest.approx(IN_SHIFTS_COST)
    assert "2 shifts is 16 hours" in note and "'Weight' was not used" in warning
    assert {("Note", note), ("Warning", warning)} <= set(openpyxl.load_workbook(export)["Notes"].values)
