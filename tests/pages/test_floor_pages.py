"""The schedule, the orders, the heat map and the advice: without scripts, and then in Chromium."""

import io
import re

import openpyxl
import pytest

from lotcore import Instance, check, solve
from lotcore._solver.catalogue import read_options
from lotcore_web.app import create_app
from lotcore_worker.store import NewJob
from tests.formats.paint_shop import PAINT_SHOP, paint_result
from tests.pages.browser import browser, page  # noqa: F401
from tests.pages.test_pages import finish, post, submitted, words
from tests.support.bike_shop import BIKE_SHOP, bike_result
from tests.support.plans import SHORT_INSTANCE, short_result
from tests.support.servers import running_pool

# ruff: noqa: F811


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=0, web=False, lease_seconds=300) as pool:
        yield pool


@pytest.fixture
def client(pool):
    return create_app(pool.settings).test_client()


def address(pool, instance, result=None):
    pool.store.jobs.submit(NewJob(instance, read_options({})))
    return f"/jobs/{finish(pool.store, result or solve(instance, 'mip', workers=1))}"


@pytest.fixture(scope="module")
def bikes(pool):
    return address(pool, BIKE_SHOP, bike_result())


@pytest.fixture
def served_bikes(tmp_path):
    with running_pool(tmp_path, slots=0, web=False, lease_seconds=300) as pool:
        job = address(pool, BIKE_SHOP, bike_result())
        pool.start_web()
        yield pool.url + job


def test_a_lines_schedule_has_its_lots_and_changeovers_in_order_and_to_scale(client, pool):
    response = client.get(f"{address(pool, PAINT_SHOP, paint_result())}/schedule")
    assert "W1 white 30 30 0 30 W1 Changeover from white to =grey, costing 10 2 30 32 W1 =grey 25 25 32 57" in words(
        response
    )
    assert re.findall(r'<svg x="([\d.]+)%" width="([\d.]+)%"', response.text)[2] == ("32.000", "25.000")
    assert "<b>black" not in response.text


def test_a_periods_schedule_has_every_line_but_no_supplier(client, bikes):
    text = words(client.get(f"{bikes}/schedule?period=1"))
    assert (
        "bench Shared setup for jigs 2 0 2 bench Setup for =bike 1 2 3 bench =bike 6 9 3 12 crew =bike 6 6 0 6" in text
    )
    assert ("12 of 10" in text, "Acme" in text) == (True, False)


def test_the_heat_map_shades_each_period_and_marks_overtime(client, bikes):
    heat_map = client.get(bikes).text.partition('id="heat-map"')[2].partition("</table>")[0]
    assert re.findall(r'<td class="(\w+)"><a[^>]*>(\d+)', heat_map) == [
        ("half", "70"),
        ("over", "120"),
        ("light", "8"),
        ("light", "12"),
    ]


def test_the_orders_open_on_the_first_period_and_are_downloaded_as_they_are_chosen(client, bikes):
    text = words(client.get(f"{bikes}/orders"))
    assert "frame bench 1 10 0 2 5 =bike bench 2 4 7 1 6 crew frame: 4; tyre: 8 2 production orders" in text
    assert "tyre Acme W1 W2 12 29" in text
    assert client.get(f"{bikes}/production-orders.csv?period=1").text.splitlines()[1:] == [
        "W2,bench,1,'=bike,6,6,0,3,9,W2,crew,frame: 6; tyre: 12"
    ]
    assert openpyxl.load_workbook(io.BytesIO(client.get(f"{bikes}/orders.xlsx?resource=2").data)).sheetnames == [
        "Purchase orders"
    ]


@pytest.mark.parametrize("query", ["period=-1&resource=99", "period=x&resource=&page=0", "resource=2&steps=999"])
def test_an_address_that_names_nothing_still_gets_a_page(client, bikes, query):
    for name in ("", "/schedule", "/orders", "/orders.xlsx"):
        assert client.get(f"{bikes}{name}?{query}").status_code == 200


def test_a_job_without_a_plan_has_no_schedule_orders_or_bottlenecks(client, pool):
    instance = Instance.from_dict(
        {"periods": 1, "resources": [{"name": "a", "capacity": 1}], "items": [{"name": "A", "demand": 2}]}
    )
    job = address(pool, instance)
    assert {
        client.get(f"{job}/{name}").status_code for name in ("schedule", "orders", "orders.xlsx", "bottlenecks")
    } == {404}


def test_a_components_page_has_what_its_parents_take_in_place_of_a_demand(client, bikes):
    text = words(client.get(f"{bikes}/items/3"))
    assert "Used as a component 20 in 1 item Bought 12" in text
    assert "Used for =bike 8 12 Ordered 12 ·" in text
    assert "Demand" not in text
    assert "frame 4 6 10 tyre 8 12 20" in words(client.get(f"{bikes}?show=taken"))


def test_trying_a_bottleneck_starts_from_a_plan_that_saves_what_was_promised(client, pool):
    job = address(pool, SHORT_INSTANCE, short_result())
    assert post(client, f"{job}/try-bottleneck", period="1", resource="0").status_code == 404
    tried, instance = submitted(pool.store, post(client, f"{job}/try-bottleneck", period="0", resource="0"))
    start = pool.store.attempts.given_start(tried.id)
    pool.store.jobs.delete(tried.id)
    assert (f"/jobs/{tried.parent}", instance.resources.capacity.tolist()) == (job, [[22, 40]])
    assert check(instance, start.model_copy(update={"cost": short_result().cost - 20})) == []


def test_a_rolled_plan_shows_its_windows(client, pool):
    items = [{"name": "A", "demand": 5, "setup_cost": 8, "holding_cost": 1}]
    instance = Instance.from_dict({"periods": 4, "resources": [{"name": "a", "capacity": 20}], "items": items})
    result = solve(instance, "roll", window=3, step=1, window_method="mip", workers=1)
    text = words(client.get(address(pool, instance, result)))
    assert f"Windows {len(result.details['roll']['windows'])}" in text
    assert "1 to 3 optimal 21" in text


def test_from_the_heat_map_to_the_schedule_and_the_orders_at_the_width_of_a_phone(page, served_bikes):
    from playwright.sync_api import expect

    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(served_bikes)
    expect(page.locator("#bottlenecks tbody tr")).to_have_text(re.compile(r"bench\s*W2\s*120%\s*1\s*1"))
    widths = [page.evaluate("document.documentElement.scrollWidth")]
    page.locator("#heat-map td.over a").click()
    expect(page.get_by_role("heading", name="Schedule of bench in W2")).to_be_visible()
    page.get_by_label("Line", exact=True).select_option("All lines")
    expect(page.locator(".lane > a")).to_have_text(["bench", "crew"])
    widths.append(page.evaluate("document.documentElement.scrollWidth"))
    held_back = []
    page.route("**/page.js", lambda route: held_back.append(route))
    with page.expect_request("**/page.js"):
        page.get_by_role("link", name="Orders").press("Enter")
    page.get_by_role("search", name="Orders").get_by_label("Period").select_option("W2")
    held_back[0].continue_()  # a choice made before the script arrives counts too
    expect(page.get_by_role("heading", name="Production orders for W2")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download these orders").click()
    assert download.value.suggested_filename.endswith("orders-W2.xlsx")
    assert [*widths, page.evaluate("document.documentElement.scrollWidth")] == [360] * 3
