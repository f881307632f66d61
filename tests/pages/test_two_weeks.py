"""A planner's two weeks, in Chromium, against a real pool."""

import re

import openpyxl
import pytest

from lotcore import check
from tests.formats.samples import book, saved
from tests.pages.browser import browser, page  # noqa: F401
from tests.pages.test_in_browser import pool, press, upload  # noqa: F401

expect = pytest.importorskip("playwright.sync_api", reason="browser tests need Playwright").expect

# ruff: noqa: F811


def workbook(weeks, rye):
    items = [["Item", "Setup cost", "Holding cost", "Unit time"], ["Rye", 35, 1, 1], ["Spelt", 0, 1, 1]]
    demand = [["Item", *weeks], ["Rye", *rye], ["Spelt", 5, 5, 5, 5]]
    return saved(book(Items=items, Demand=demand, Resources=[["Resource", "Capacity"], ["Oven", 40]]))


def cell(page, name, period):
    return page.locator("#production tbody tr", has_text=name).locator("td").nth(period)


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def test_upload_plan_edit_export_roll_on_and_compare(pool, page):
    page.goto(pool.url)
    upload(page, **{"bakery.xlsx": workbook(["W1", "W2", "W3", "W4"], [10, 10, 10, 10])})
    expect(page.locator("#understood")).to_contain_text("W4")
    press(page, "Solve")
    expect(cell(page, "Rye", 2)).to_have_text("20")

    # By keyboard: the lot of W3 is forbidden, which breaks the plan, and that is undone.
    expect(cell(page, "Rye", 0)).to_have_attribute("tabindex", "0")
    cell(page, "Rye", 0).focus()
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    press(page, "Forbid")
    expect(page.locator("#verdict")).to_contain_text("item Rye, period W3: the stock is -10, below 0")
    press(page, "Undo")
    expect(page.locator("#edits")).to_be_hidden()

    cell(page, "Rye", 2).click()
    page.get_by_label("To period").select_option("W2")
    press(page, "Move")
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"20 more.*It breaks no rule", re.DOTALL))
    page.get_by_label("Figures to show").select_option("Capacity")
    cell(page, "Oven", 1).click()
    page.get_by_role("dialog").get_by_label("Capacity").fill("22")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("Oven, period W2: the load is 25, but 22 is available")
    page.reload()
    expect(page.locator(".told li")).to_have_count(3)
    press(page, "Solve the rest")
    expect(page.locator("#production")).to_contain_text("Its lot is fixed or forbidden in W2 and W3")
    follow(page, "Open the new plan")
    expect(cell(page, "Spelt", 0)).to_have_text("8")

    follow(page, "Orders")
    with page.expect_download() as download:
        follow(page, "Download these orders")
    with download.value.path().open("rb") as file:
        orders = list(openpyxl.load_workbook(file)["Production orders"].values)
    assert {(row[0], row[1], *row[3:5]) for row in orders[1:]} == {
        ("W1", "Oven", "Rye", 20),
        ("W1", "Oven", "Spelt", 8),
    }

    follow(page, "Plan")
    follow(page, "Plan next week")
    page.get_by_label("A new file").check()
    upload(page, **{"week 2.xlsx": workbook(["W2", "W3", "W4", "W5"], [10, 10, 25, 10])})
    page.get_by_label("Keep the lots of").select_option("The next period")
    page.get_by_label("Moving a lot").select_option("Costs about a setup")
    expect(page.locator("#outlook")).to_contain_text(re.compile(r"W2 to W5.*Kept as it is\s*W2.*13 units", re.DOTALL))
    press(page, "Solve and compare")
    expect(page.locator("#totals")).to_contain_text("For W2 to W4, which both plans cover")
    expect(page.locator("#production")).to_contain_text("Its demand is up by 15 in W4")
    job = pool.store.jobs.get(page.url.split("/")[-2])
    result = pool.store.jobs.result(job.id)
    assert check(pool.store.instances.get(job.instance.digest), result) == []
    assert [item.production for item in result.plan.items] == [[20, 0, 25, 0], [2, 5, 5, 5]]

    follow(page, "History")
    expect(page.get_by_role("heading", level=1)).to_have_text("History of bakery")
    expect(page.locator("#history tbody th a")).to_have_text(["Next plan", "What if", "New plan"])
    page.set_viewport_size({"width": 360, "height": 700})
    for path in ("history", "next", "compare"):
        page.goto(f"{pool.url}/jobs/{job.id}/{path}")
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
