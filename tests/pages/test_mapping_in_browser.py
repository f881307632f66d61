"""A workbook that no vocabulary knows is mapped by hand, and next week's needs no question."""

import io

import openpyxl
import pytest

from tests.formats.samples import book, rows_of, saved
from tests.pages.browser import browser, page  # noqa: F401
from tests.pages.test_in_browser import press, upload
from tests.support.servers import running_pool

expect = pytest.importorskip("playwright.sync_api", reason="browser tests need Playwright").expect

# ruff: noqa: F811


@pytest.fixture(scope="module")
def pool(browser, tmp_path_factory):
    with running_pool(tmp_path_factory.mktemp("pool"), slots=1, lease_seconds=15) as pool:
        yield pool


def workbook(first_week, more_items=()):
    weeks = ",".join(f"W{first_week + week}" for week in range(3))
    items = ["Zsanér", "<b>Retesz", *more_items]
    sheets = {
        f"Igény {first_week}": f"Cikk,{weeks}" + "".join(f"\n{item},40,60,{first_week}" for item in items),
        "Készlet": f"Cikk,{weeks}" + "".join(f"\n{item},400,340,310" for item in items),
        "Cikkek": "Cikk,Átállás,Tárolás,Súly" + "".join(f"\n{item},90,0.5,7" for item in items),
        "Gépek": "Cikk,Prés A,Prés B\nZsanér,10,5" + "".join(f"\n{item},,20" for item in items[1:]),
    }
    return saved(book(**{title: rows_of(text) for title, text in sheets.items()}))


def choose(page, label, choice):
    """And waits for the preview to follow."""
    control = page.get_by_label(label, exact=True)
    old = control.element_handle()
    control.select_option(label=choice)
    old.wait_for_element_state("hidden")


def test_a_foreign_workbook_is_mapped_by_hand_and_next_weeks_loads_by_itself(pool, page):
    page.goto(pool.url)
    upload(page, **{"terv.xlsx": workbook(10)})
    expect(page.locator(".question")).to_contain_text("Which sheet is the demand?")
    press(page, "Igény 10")
    understood = page.locator("#understood")
    expect(understood).to_contain_text("no capacity was found")
    choose(page, "Átállás in Cikkek", "Setup cost")
    choose(page, "Tárolás in Cikkek", "Holding cost")
    choose(page, "Across Gépek", "Resources")
    choose(page, "Numbers of Gépek", "Rate")
    press(page, "Units per hour")
    expect(understood).to_contain_text("10 units per hour is 0.1 hours")
    if not page.get_by_label("Capacity", exact=True).is_visible():
        page.get_by_text("What the file lacks").click()
    page.get_by_label("Capacity", exact=True).fill("4 h/day")
    page.keyboard.press("Enter")
    page.get_by_label("How many working days has a week?").last.fill("5")
    page.keyboard.press("Enter")
    expect(understood).to_contain_text("4 h/day is 20 hours")
    press(page, "Solve")
    expect(page.get_by_role("link", name="Download workbook")).to_be_visible()
    expect(page.locator("div.notice.warning").first).to_contain_text("the column 'Súly' was not used")

    [job] = pool.store.jobs.page().jobs
    document = pool.store.instances.get(job.instance.digest).to_dict()
    assert document["resources"] == [{"name": "Prés A", "capacity": 20}, {"name": "Prés B", "capacity": 20}]
    assert [way["uses"] for way in document["items"][0]["processes"]] == [
        {"Prés A": {"unit_time": 0.1}},
        {"Prés B": {"unit_time": 0.2}},
    ]
    assert job.cost == pytest.approx(2 * (90 + 40))
    export = page.request.get(f"{pool.url}/jobs/{job.id}/plan.xlsx").body()
    assert ("Warning", job.warnings[0]) in openpyxl.load_workbook(io.BytesIO(export))["Notes"].values

    page.goto(pool.url)
    upload(page, **{"terv új.xlsx": workbook(11, ["Csavar"])})
    expect(understood).to_contain_text("kept from terv.xlsx")
    expect(understood).to_contain_text("periods W11 to W13")
    expect(page.locator(".question, .notice.error")).to_have_count(0)

    page.goto(f"{pool.url}/jobs/{job.id}")
    page.get_by_role("link", name="Plan next week").click()
    page.get_by_text("A new file", exact=True).click()
    upload(page, **{"terv új.xlsx": workbook(11)})
    expect(page.locator("#outlook")).to_contain_text("W11 to W13, for 2 items")
    press(page, "Forget it, and guess again")
    expect(page.locator(".question")).to_contain_text("Which sheet is the demand?")
