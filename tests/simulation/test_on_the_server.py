"""The simulation through the API, the client and the page."""

import pytest

import lotcore
from lotcore import Client, InputError, ServerError
from lotcore._solver.catalogue import read_options
from lotcore_web import simulation as limits
from lotcore_web.app import create_app
from lotcore_web.memory_budget import BUDGET
from lotcore_worker.store import NewJob
from tests.pages.browser import browser, page  # noqa: F401
from tests.pages.test_pages import finish, words
from tests.simulation.test_simulate import planned
from tests.support.servers import running_pool

# ruff: noqa: F811

ITEMS = [
    {"name": "<b>rye", "demand": [100, 80, 120], "holding_cost": 1, "backlog_cost": 4},
    {"name": "spelt", "demand": [50, 50, 50], "holding_cost": 1, "max_stock": 140},
]
INSTANCE, _ = planned(ITEMS, [[0, 0, 0]] * 2)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A pool, a finished job's id, and its result."""
    with running_pool(tmp_path_factory.mktemp("pool"), slots=0, web=False, lease_seconds=300) as pool:
        result = lotcore.solve(INSTANCE, "mip", workers=1)
        pool.store.jobs.submit(NewJob(INSTANCE, read_options({})))
        job = finish(pool.store, result)
        pool.start_web()
        yield pool, job, result


def test_the_client_gets_what_the_library_gives(served):
    pool, job, result = served
    with Client(pool.url) as client:
        options = {"error_percent": 12.5, "futures": 500, "seed": 3}
        assert client.job(job).simulate(**options) == lotcore.simulate(INSTANCE, result, **options)
        assert client.job(job).simulate(error_percent=0).cost.mean == pytest.approx(result.cost)
        with pytest.raises(InputError, match="error_percent: the instance has no demand_sd"):
            client.job(job).simulate()
        with pytest.raises(ServerError, match="has no plan"):
            client.submit(INSTANCE).simulate(error_percent=5)


def test_the_server_limits_the_draws_the_memory_and_how_many_run_at_once(served, monkeypatch):
    pool, job, _ = served
    app, address = create_app(pool.settings), f"/api/v1/jobs/{job}/simulation?error_percent=20"
    http, budget = app.test_client(), app.extensions[BUDGET]
    monkeypatch.setattr(limits, "MOST_DRAWS", 6000)
    monkeypatch.setattr(limits, "PATIENCE_SECONDS", 0)

    assert http.get(address).json["futures"] == 1000
    assert "at most 1,000" in http.get(f"{address}&futures=1001").json["detail"]
    with limits._one_at_a_time:
        assert "busy with other simulations" in http.get(address).json["detail"]
    budget.taken, budget.patience = budget.total, 0
    assert "busy with other large plans" in http.get(address).json["detail"]


def test_the_page_asks_for_the_error_and_names_a_wrong_one(served):
    pool, job, _ = served
    http = create_app(pool.settings).test_client()
    unasked, wrong = http.get(f"/jobs/{job}/futures"), http.get(f"/jobs/{job}/futures?error_percent=<i>lots")

    assert "does not say how far off" in words(unasked) and "Mean cost" not in words(unasked)
    assert wrong.status_code == 422 and "Forecast error: must be a valid number" in words(wrong)
    assert "<i>" not in wrong.text


def test_in_a_browser_a_planner_gives_an_error_and_sees_each_items_fan(served, page):
    from playwright.sync_api import expect

    pool, job, result = served
    spelt = lotcore.simulate(INSTANCE, result, error_percent=20).items[1]
    page.goto(f"{pool.url}/jobs/{job}")
    page.get_by_role("link", name="What if demand differs?").click()
    page.get_by_label("Forecast error").fill("20")
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("#likely-shortages")).to_contain_text("<b>rye")
    expect(page.locator("#fill-rates")).to_contain_text(f"{spelt.fill_rate.mean:.2%}")
    page.locator("#fill-rates").get_by_role("link", name="spelt").click()
    page.wait_for_url("**item=1#fan")

    expect(page.locator("#fan h2")).to_have_text("Stock of spelt")
    outer = page.evaluate("Chart.getChart('stock-fan').data.datasets.at(-1).data")
    assert outer == [list(pair) for pair in zip(spelt.stock["5"], spelt.stock["95"], strict=True)]
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
