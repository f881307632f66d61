"""An infeasible job's nearest plan, from the store to the API and the page."""

import pytest

import lotcore
from lotcore._solver.catalogue import read_options
from lotcore_web.app import create_app
from lotcore_worker.store import NewJob
from tests.model.making import one_line
from tests.pages.test_pages import finish, words
from tests.support.servers import running_store


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    instance = one_line({"name": "<b>A", "demand": [1] * 45, "initial_stock": 44, "max_stock": 14, "holding_cost": 1})
    result = lotcore.solve(instance, "mip", work_limit=60, workers=1)
    with running_store(tmp_path_factory.mktemp("store"), lease_seconds=300) as store:
        store.jobs.submit(NewJob(instance, read_options({})))
        yield create_app(store.settings).test_client(), finish(store, result), result


def test_the_api_keeps_it(finished):
    client, job_id, result = finished
    document = client.get(f"/api/v1/jobs/{job_id}/result").json

    assert (document["plan"], len(document["nearest"]["breaks"])) == (None, 29)
    assert document["nearest"] == result.to_dict()["nearest"]


def test_the_page_shows_its_breaks_and_lots_with_names_as_text(finished):
    client, job_id, _ = finished
    page = client.get(f"/jobs/{job_id}")

    assert "item <b>A 1 29 the stock is 43, above 14" in words(page)
    assert "<b>A" + " ·" * 44 + " 1 1" in words(page)
    assert "<b>A" not in page.text


@pytest.mark.parametrize(("asked", "shown"), [("2", 2), ("99", 2), ("-1", 1), ("x", 1), ("inf", 1)])
def test_the_breaks_are_paged(finished, asked, shown):
    client, job_id, _ = finished
    text = words(client.get(f"/jobs/{job_id}?breaks={asked}"))

    assert f"Page {shown} of 2" in text
    assert ("the stock is 15, above 14" in text) == (shown == 2)
