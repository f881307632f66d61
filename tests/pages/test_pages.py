"""The pages as a browser without scripts gets them, on a real store. The tests take the worker's part."""

import html
import io
import json
import re

import pytest

from lotcore import Instance, Result
from lotcore._files import parse
from lotcore._solver.catalogue import METHODS, read_options
from lotcore_web.app import create_app
from lotcore_web.openapi import document
from lotcore_web.pages.preview import preview_of
from lotcore_worker.store import NewJob
from lotcore_worker.store.attempts import Attempt
from lotcore_worker.store.records import Host, Snapshot
from lotcore_worker.store.roster import WorkerRecord
from tests.formats.paint_shop import PAINT_SHOP, paint_result
from tests.formats.samples import ONE_SHEET, PROBLEM
from tests.support.plans import SHORT_INSTANCE, short_result
from tests.support.servers import running_store


@pytest.fixture(scope="module")
def empty_store(tmp_path_factory):
    with running_store(tmp_path_factory.mktemp("store"), lease_seconds=300) as store:
        yield store


@pytest.fixture
def store(empty_store):
    yield empty_store
    for job in empty_store.jobs.page(limit=500).jobs:
        empty_store.jobs.delete(job.id)


@pytest.fixture
def client(store):
    return create_app(store.settings).test_client()


def finish(store, result):
    host = Host(name="here", cpu="some", cores=1)
    store.roster.heartbeat(WorkerRecord(name="w", host=host, version="1", state="ready", slots=1), ["w/1"], [])
    job = store.attempts.claim("w/1", host)
    assert store.attempts.finish(Attempt(job.id, job.attempt, "w/1"), "done", final=Snapshot.of(result, {}))
    store.roster.leave("w")
    return job.id


@pytest.fixture
def job_id(store):
    store.jobs.submit(NewJob(SHORT_INSTANCE, read_options({})))
    return finish(store, short_result())


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def hidden(response, name):
    return re.search(f'name="{name}" value="([^"]*)"', response.text)[1]


def post(client, path, **fields):
    return client.post(path, data={"csrf_token": hidden(client.get("/"), "csrf_token"), **fields})


def submitted(store, response):
    assert response.status_code == 303, words(response)
    job = store.jobs.get(response.location.split("/")[2])
    return job, store.instances.get(job.instance.digest)


def test_an_error_in_the_options_keeps_the_upload_and_what_was_entered(client, store):
    upload = (io.BytesIO(ONE_SHEET.encode()), "May.csv")
    refused = post(client, "/", file=upload, time_limit="soon", name="My run", method="mip", action="solve")
    assert refused.status_code == 422
    assert "Time limit must be a valid number, not 'soon'" in words(refused)
    assert 'value="My run"' in refused.text
    assert '<option value="mip" selected>' in refused.text
    job, instance = submitted(store, post(client, "/", kept=hidden(refused, "kept"), time_limit="3"))
    assert (job.name, job.options["time_limit"], instance.items.names) == ("May", 3, ("Bolts", "Nuts"))


def test_only_the_chosen_methods_options_are_sent(client, store):
    options = {"relax-and-fix.window": "3", "relax-and-fix.fix_quantities": "true", "mip.formulation": "nonsense"}
    job, _ = submitted(store, post(client, "/", source="example", example="bakery", method="relax-and-fix", **options))
    assert (job.options["window"], job.options["fix_quantities"]) == (3, True)


def test_the_form_offers_every_method(client):
    page = client.get("/").text
    assert [name for name in METHODS if f'<option value="{name}">' not in page] == []


def test_an_instance_can_be_generated(client, store):
    sizes = {"trigeiro.items": "7", "trigeiro.periods": "5"}
    _, instance = submitted(store, post(client, "/", source="generator", family="trigeiro", **sizes))
    assert instance.items.demand.shape == (7, 5)


def test_the_preview_nets_off_stock_and_adds_what_parents_take():
    items = [
        {"name": "bike", "demand": [4, 6], "initial_stock": 5, "components": {"wheel": 2}},
        {"name": "wheel", "demand": 1, "unit_time": 3},
    ]
    preview = preview_of(
        Instance.from_dict({"periods": 2, "resources": [{"name": "a", "capacity": 41}], "items": items})
    )
    assert preview.chart["series"][0]["values"] == [3, 5 + 3 * 11]
    assert preview.loads == [("a", 0.5)]
    assert any("Stock costs nothing" in warning for warning in preview.warnings)


def test_every_page_that_waits_for_a_worker_says_when_there_is_none(client, store):
    job = store.jobs.submit(NewJob(Instance.from_dict(PROBLEM), read_options({})))
    for path in ("/", "/jobs", f"/jobs/{job.id}", "/pool"):
        assert "No worker is taking jobs: start one with lotcore worker" in words(client.get(path))


def test_the_plan_says_what_is_short_and_why_before_what_to_make(client, job_id):
    text = words(client.get(f"/jobs/{job_id}"))
    shortages = text[text.index("What will be short") : text.index("What to make")]
    assert "=Bolts Lost 12 W1 No room on press in W1: 20 of its 20 hours are taken." in shortages
    assert "<b>Nuts</b> Late 5 W1" in shortages
    assert "=Bolts Below safety stock 4 W1" in shortages
    assert "Demand met on time 69.1%" in text  # 55 less 12 lost and 5 late
    assert "=Bolts 18 14 32" in text
    assert "Lost sales 120 64%" in text


def test_bottlenecks_are_tried_on_request_and_then_shown_with_the_plan(client, job_id):
    assert "Find the bottlenecks" in words(client.get(f"/jobs/{job_id}"))
    for page in ("/bottlenecks", ""):
        assert "press W1 100% 2 20 10 an hour Try it" in words(client.get(f"/jobs/{job_id}{page}"))


def test_the_production_table_is_searched_and_switched(client, job_id):
    text = words(client.get(f"/jobs/{job_id}?search=nUT&show=demand&page=99"))
    assert "Total <b>Nuts</b> 5 10 15 1 item." in text


def test_names_stay_text_on_every_page(client, job_id):
    for path in (
        "/jobs",
        *(f"/jobs/{job_id}{page}" for page in ("", "/items/2", "/what-if", "/schedule", "/orders", "/bottlenecks")),
    ):
        page = client.get(path).text
        assert "&lt;i&gt;plan" in page
        assert "<i>" not in page
        assert "<b>Nuts" not in page


def test_downloads_have_harmless_names_and_the_data_comes_back_whole(client, job_id):
    disposition = client.get(f"/jobs/{job_id}/plan.csv").headers["Content-Disposition"]
    assert disposition == "attachment; filename=May-i-plan-i-plan.csv"
    for suffix in ("xlsx", "zip", "json"):
        assert parse(client.get(f"/jobs/{job_id}/instance.{suffix}").data, "a").to_dict() == SHORT_INSTANCE.to_dict()


@pytest.mark.parametrize("page", ["/items/0", "/items/3", "/instance.csv", "0"])
def test_what_does_not_exist_is_not_found(client, job_id, page):
    assert client.get(f"/jobs/{job_id}{page}").status_code == 404


def what_if(client, job_id, *rows, **fields):
    columns = dict(
        zip(("what", "name", "first", "last", "how", "amount"), map(list, zip(*rows, strict=True)), strict=True)
    )
    return post(client, f"/jobs/{job_id}/what-if", **columns, **fields)


def test_what_if_changes_a_copy_and_starts_from_the_plan(client, store, job_id):
    rows = [
        ("capacity", "press", "W1", "", "add", "12"),
        ("capacity", "", "", "", "add", ""),
        ("demand", "", "W1", "W2", "percent", "-10"),
        ("lot", "=Bolts", "W2", "", "set", "0"),
    ]
    job, instance = submitted(store, what_if(client, job_id, *rows))
    assert job.parent == job_id
    assert instance.resources.capacity.tolist() == [[32, 40]]
    assert instance.items.demand.tolist() == [[27, 9], [4.5, 9]]
    assert instance.to_dict()["items"][0]["firm_lots"] == [None, 0]
    assert job.tags["note"] == (
        "Capacity of press up by 12 in W1; Demand of every item down by 10% from W1 to W2; "
        "Lot of =Bolts forbidden in W2"
    )


def test_what_if_can_keep_the_first_periods(client, store, job_id):
    _, instance = submitted(store, what_if(client, job_id, ("demand", "", "W2", "", "set", "1"), frozen="1"))
    assert instance.processes.firm_lot[:, 0].tolist() == [18, 0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("capacity", "press", "W1", "", "add", "-21"), "would fall below 0"),
        (("demand", "Bolts", "", "", "add", "1"), "did you mean '=Bolts'?"),
        (("demand", "", "W2", "W1", "add", "1"), "period W1 comes before period W2"),
        (("lot", "=Bolts", "W1", "", "set", "nan"), "'nan' is not a number"),
    ],
)
def test_a_bad_change_is_refused_and_kept_in_the_form(client, job_id, row, cause):
    response = what_if(client, job_id, row)
    assert (response.status_code, cause in words(response)) == (422, True)
    assert f'name="amount" value="{row[-1]}"' in response.text


def test_a_what_if_without_a_plan_is_compared_with_its_reason(client, store, job_id):
    submitted(store, what_if(client, job_id, ("capacity", "", "", "", "set", "0")))
    variant = finish(store, Result(status="infeasible", reason="press is 15 hours short", remedy="add 15 hours"))
    text = words(client.get(f"/jobs/{variant}/compare"))
    assert "Why: press is 15 hours short" in text
    assert "Cost 188 -" in text


def test_jobs_are_filtered_and_deleted(client, store, job_id):
    store.jobs.submit(NewJob(Instance.from_dict(PROBLEM), read_options({"method": "mip"}), "June"))
    for query in ("state=queued", "method=mip", "search=jUNE"):
        text = words(client.get(f"/jobs?{query}"))
        assert ("June" in text, "May" in text) == (True, False)
    assert post(client, f"/jobs/{job_id}/delete").status_code == 303
    assert [job.name for job in store.jobs.page().jobs] == ["June"]


def test_the_api_reference_shows_every_path(client):
    text = words(client.get("/api"))
    assert [path for path in document()["paths"] if path not in text] == []


def test_the_api_names_fields_as_documents_do():
    schemas = document()["components"]["schemas"]
    assert "yield" in schemas["ItemSpec"]["properties"].keys() & schemas["ProcessSpec"]["properties"].keys()
    assert schemas["ChangeoverSpec"]["required"] == ["from", "to"]
    assert [name for schema in schemas.values() for name in schema.get("properties", ()) if name.endswith("_")] == []


@pytest.fixture
def paint_job(store):
    store.jobs.submit(NewJob(PAINT_SHOP, read_options({})))
    return finish(store, paint_result())


def test_the_plan_shows_changeovers_in_order_scrap_and_what_is_still_owed(client, paint_job):
    response = client.get(f"/jobs/{paint_job}")
    text = words(response)
    assert "Changes over to =grey → <b>black white" in text
    assert "W1 white =grey 2 10 W1 =grey <b>black 3 7 W2 <b>black white 20 90" in text
    assert "Units scrapped 8 at a cost of 24" in text
    assert "Demand met on time 81.1% No sale is lost; 25 still owed at the end" in text  # 132 less 5 and 20
    assert "<b>black Still owed at the end 25 W2" in text
    assert "<b>black" not in response.text
    assert "white 27 45 72" in words(client.get(f"/jobs/{paint_job}?show=good"))
    assert "resin · · · sludge 3 5 8" in words(client.get(f"/jobs/{paint_job}?show=scrap"))


@pytest.mark.parametrize(
    ("number", "rows"),
    [
        (1, "Started 30 50 of which good 27 45 Stock at the end · · Also gives sludge 3 5"),
        (2, "Demand 10 · Owed at the start 15 · Production 25 · Delivered 25 · Stock at the end · ·"),
        (3, "Delivered 25 · Stock at the end · · Late 5 25"),
        (4, "Used for white 15 25 Ordered · · Stock at the end 25 ·"),
        (5, "By-product of white 3 5 Scrapped 3 5 Stock at the end · ·"),
    ],
)
def test_an_items_page_has_all_that_moves_its_stock(client, paint_job, number, rows):
    assert rows in words(client.get(f"/jobs/{paint_job}/items/{number}"))


def test_the_preview_counts_yield_opening_backlog_by_products_and_the_matrix(client):
    items = [
        {"name": "oil", "demand": [20, 20], "unit_time": 10},
        {"name": "cake", "demand": 10, "initial_backlog": 5, "yield": 0.5, "by_products": {"oil": 0.5}},
    ]
    document = {"periods": 2, "resources": [{"name": "a", "capacity": 500}], "items": items}
    assert preview_of(Instance.from_dict(document)).chart["series"][0]["values"] == [30 + 10 * 5, 20 + 10 * 10]
    document["resources"][0] |= {"carry_over": True, "changeovers": [{"from": "oil", "to": "cake", "setup_cost": 1}]}
    text = words(post(client, "/", file=(io.BytesIO(json.dumps(document).encode()), "a.json"), action="check"))
    assert "Yield 1 0.5" in text
    assert "and 5 owed at the start" in text
    assert "Setups cost nothing" not in text


def test_what_if_leaves_components_without_demand_unless_they_are_named(client, store, paint_job):
    rows = [("demand", "", "W1", "", "add", "1"), ("demand", "resin", "W2", "", "add", "4")]
    _, instance = submitted(store, what_if(client, paint_job, *rows))
    assert instance.items.demand.tolist() == [[28, 45], [11, 0], [31, 20], [0, 4], [0, 0]]
    refused = what_if(client, paint_job, ("lot", "=grey", "W1", "", "set", "30"))
    assert "'=grey' is made in multiples of 25; write 25 or 50" in words(refused)


def test_a_comparison_counts_scrap_and_what_is_still_owed(client, store, paint_job):
    submitted(store, what_if(client, paint_job, ("capacity", "", "", "", "add", "0"), frozen="1"))
    text = words(client.get(f"/jobs/{finish(store, paint_result())}/compare"))
    assert "Units still owed at the end 25 25 Units scrapped 8 8" in text
