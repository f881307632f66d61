"""A planner's day, in Chromium, against a real pool."""

import json
import re
from datetime import date

import httpx
import openpyxl
import pytest

from lotcore import Instance, check
from lotcore._files.examples import EXAMPLES, example
from lotcore._solver.catalogue import read_options
from lotcore_worker.store import NewJob
from tests.formats.samples import CAPACITY, DEMAND, ITEMS, book, saved
from tests.pages.browser import browser, page  # noqa: F401
from tests.support.plans import SHORT_INSTANCE
from tests.support.servers import running_pool, wait_until

expect = pytest.importorskip("playwright.sync_api", reason="browser tests need Playwright").expect

# ruff: noqa: F811


@pytest.fixture(scope="module")
def pool(browser, tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=2, lease_seconds=15) as pool:
        yield pool


@pytest.fixture(autouse=True)
def no_job_is_left_running(pool):
    yield
    for job in pool.store.jobs.page().jobs:
        pool.store.jobs.stop(job.id)


def upload(page, **files):
    chosen = [{"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in files.items()]
    page.locator("[type=file]").set_input_files(chosen)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def start(pool, instance, **options):
    return pool.store.jobs.submit(NewJob(instance, read_options(options))).id


def solved(pool, instance):
    job_id = start(pool, instance, method="mip", time_limit=60)
    wait_until(lambda: pool.store.jobs.get(job_id).has_ended, 120)
    return job_id


def messy_workbook():
    """The bottling example as an export of orders, with titles, totals and other words."""
    document = example("bottling").to_dict()
    mondays = [date.fromisocalendar(2025, week, 1) for week in range(10, 30)]
    fields = ("setup_cost", "holding_cost", "setup_time", "unit_time", "initial_stock")
    items = [[None, item["name"], *(item[field] for field in fields), "ok"] for item in document["items"]]
    orders = [
        [day, item["name"], amount]
        for item in document["items"]
        for day, amount in zip(mondays, item["demand"], strict=True)
    ]
    header = [None, "SKU", "Set-up cost", "carrying cost", "Changeover time", "Run time", "On hand", "Remarks"]
    return book(
        Products=[["Master data"], [], header, *items],
        Orders=[["Due date", "Product", "Qty"], *orders[::-1], [], [None, "Total", sum(row[2] for row in orders)]],
        Lines=[["Week", "Capacity"], *zip(mondays, example("bottling").resources.capacity[0].tolist(), strict=True)],
    )


def test_from_a_messy_workbook_through_live_progress_and_stop_to_the_downloaded_plan(page, pool):
    page.goto(pool.url)
    upload(page, **{"spring.xlsx": saved(messy_workbook())})
    understood = page.locator("#understood")
    expect(understood).to_contain_text("2025-03-03 to 2025-07-14")
    expect(understood).to_contain_text("Products!H3: the column 'Remarks' was not used")
    page.get_by_label("Time limit, in seconds").fill("200")
    page.get_by_text("Method and options").click()
    page.locator("[name=gap]").fill("0")
    press(page, "Solve")

    for _ in range(2):
        expect(page.locator("#has-plan")).to_contain_text(re.compile(r"can save at most [\d,.]+,\s+or [\d.]+%"))
        expect(page.locator("#has-plan")).to_be_visible()
        expect(page.locator("#work td.number").first).to_have_text(re.compile(r"[1-9]"))
        assert page.evaluate("Chart.getChart('history').data.datasets.every(line => line.data.some(point => point.y))")
        page.reload()
    press(page, "Stop and keep this plan")
    expect(page.get_by_role("heading", name="What to make")).to_be_visible()
    expect(page.locator(".page-head .badge")).to_have_text("stopped")

    with page.expect_download() as download:
        page.get_by_role("link", name="Download workbook").click()
    assert download.value.suggested_filename == "spring-plan.xlsx"
    with download.value.path().open("rb") as file:
        rows = list(openpyxl.load_workbook(file)["Production"].values)
    result = pool.store.jobs.result(page.url.rpartition("/")[2])
    assert [list(row) for row in rows[1:]] == [[item.name, *item.production] for item in result.plan.items]
    # The plan holds for the clean data, whose periods have other names.
    as_uploaded = Instance.from_dict(example("bottling").to_dict() | {"whole_units": False})
    assert check(as_uploaded, result.model_copy(update={"plan": result.plan.model_copy(update={"periods": []})})) == []


def test_an_invalid_file_shows_every_fault_and_can_be_mended_without_retyping(page, pool):
    page.goto(pool.url)
    page.get_by_label("Name", exact=True).fill("Second try")
    files = {"items.csv": ITEMS.encode(), "demand.csv": DEMAND.encode(), "capacity.csv": CAPACITY.encode()}
    upload(page, **files | {"demand.csv": DEMAND.replace("40", "<img src=x>").replace("70", "-70").encode()})
    expect(page.locator("#understood li")).to_have_text(
        ["demand.csv!B2 '<img src=x>' is not a number", "demand.csv!D3 '-70' is negative"]
    )
    upload(page, **files)
    expect(page.locator("#understood")).to_contain_text("1,390")
    page.get_by_label("Time limit, in seconds").fill("-1")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("Time limit must be greater than 0")
    page.get_by_label("Time limit, in seconds").fill("60")
    page.keyboard.press("Enter")
    expect(page.locator("#costs tfoot")).to_contain_text("290")
    expect(page.get_by_role("heading", level=1)).to_have_text("Second try")


def test_an_infeasible_instance_is_explained_before_and_after_solving_by_keyboard_alone(page, pool):
    page.goto(pool.url)
    page.get_by_label("Files", exact=True).focus()
    for key in ("ArrowRight", "Tab", *["ArrowDown"] * list(EXAMPLES).index("overloaded")):
        page.keyboard.press(key)
    expect(page.locator("#understood")).to_contain_text("No plan can meet this demand")
    while not page.evaluate("document.activeElement.value === 'solve'"):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="No plan can meet all that is asked")).to_be_visible()
    expect(page.locator(".notice.error")).to_contain_text(re.compile("press.* short"))


def test_what_if_shows_the_two_plans_side_by_side(page, pool):
    page.goto(f"{pool.url}/jobs/{solved(pool, SHORT_INSTANCE)}")
    page.get_by_role("link", name="10% more on press").click()
    capacity = page.get_by_role("group", name="Capacity")
    capacity.get_by_role("button", name="Add a row").click()
    capacity.get_by_label("Amount").last.fill("many")
    press(page, "Solve and compare")
    expect(page.get_by_role("alert")).to_contain_text("'many' is not a number")
    capacity.get_by_label("Amount").last.fill("200")
    press(page, "Solve and compare")
    expect(page.get_by_role("heading", level=1)).to_have_text("Before and after")
    expect(page.get_by_role("row", name="Units lost")).to_have_text(re.compile(r"12\s*0\s*\u221212"))
    expect(page.locator("#production tr", has_text="=Bolts").locator("del").first).to_have_text("18")
    assert page.evaluate("Chart.getChart('after').data.datasets.at(-1).data") == [66, 132]


def test_the_job_page_catches_up_after_the_server_was_away(page, pool):
    job_id = start(pool, example("bottling"), time_limit=200, gap=0)
    page.goto(f"{pool.url}/jobs/{job_id}")
    expect(page.locator("#has-plan")).to_be_visible()
    pool.kill_web()
    expect(page.locator("#offline")).to_be_visible()
    pool.store.jobs.stop(job_id)
    pool.start_web()
    expect(page.get_by_role("heading", name="What to make")).to_be_visible()
    page.errors[:] = [error for error in page.errors if "net::ERR_" not in error]  # the browser logs a lost connection


def test_a_long_plan_is_searched_and_paged_in_place_and_no_page_is_wider_than_a_phone(page, pool):
    items = [{"name": f"Article with a long name {number}", "demand": 1} for number in range(60)]
    instance = Instance.from_dict({"periods": 30, "resources": [{"name": "a", "capacity": 60}], "items": items})
    job = f"/jobs/{solved(pool, instance)}"
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(pool.url + job)
    names = page.locator("#production tbody th")
    page.locator("#production").get_by_role("link", name="Last").click()
    expect(names).to_have_count(10)
    page.get_by_role("searchbox").press_sequentially("name 42", delay=60)
    expect(names).to_have_text(["Article with a long name 42"])
    expect(page.get_by_role("searchbox")).to_be_focused()
    for path in ("/", "/jobs", job, f"{job}/items/43", f"{job}/what-if", "/pool", "/api"):
        page.goto(pool.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path


def test_many_tabs_of_a_running_job_leave_connections_for_stopping_it(pool, page):
    job_id = start(pool, example("moulding-shop"), method="mip", time_limit=300, workers=1)

    def streams():
        return re.search(r"lotcore_open_streams (\d+)\.", httpx.get(f"{pool.url}/metrics").text)[1]

    tabs = [page, *(page.context.new_page() for _ in range(7))]
    for tab in tabs:
        tab.goto(f"{pool.url}/jobs/{job_id}")
    wait_until(lambda: page.wait_for_timeout(20) or streams() == "3")
    for tab in tabs:
        tab.evaluate("Object.defineProperty(document, 'hidden', {value: true}) && null")
        tab.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    wait_until(lambda: page.wait_for_timeout(20) or streams() == "0")
    tabs[-1].get_by_role("button", name="Stop").click()
    wait_until(lambda: page.wait_for_timeout(20) or pool.store.jobs.get(job_id).state == "stopped")


def test_policies_for_random_futures_are_ticked_and_stay_so_after_a_fault(pool, page):
    page.goto(pool.url)
    upload(page, **{"short.json": json.dumps(SHORT_INSTANCE.to_dict()).encode()})
    page.get_by_text("Method and options").click()
    page.locator("[name=method]").select_option("roll")
    for policy in ("forecast", "safety-stock"):
        page.get_by_label(policy, exact=True).check()
    press(page, "Solve")
    expect(page.locator("#faults")).to_contain_text("policies needs a number of futures")
    expect(page.get_by_label("safety-stock", exact=True)).to_be_checked()

    page.locator("[name='roll.futures']").fill("2")
    page.locator("[name='roll.error_percent']").fill("10")
    press(page, "Solve")
    page.wait_for_url("**/jobs/*")
    assert pool.store.jobs.page().jobs[0].options["policies"] == ["forecast", "safety-stock"]
