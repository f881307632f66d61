"""How long a plan of 2,000 items over 52 periods takes to open in Chromium: `python -m benchmarks.plan_page`."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import lotcore
from tests.support.servers import running_pool

REPEATS = 5


def seconds(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def main():
    instance = lotcore.generate(
        "runners", items=2000, periods=52, tbo=5, setup_share=0.2, fit="none", lost_sale_cost=65
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        running_pool(Path(folder), slots=1) as pool,
        sync_playwright() as driver,
    ):
        job = lotcore.Client(pool.url).submit(instance, time_limit=40, gap=0.005)
        print(job.result())
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        address = f"{pool.url}/jobs/{job.id}"

        def turn_page(number):
            page.click("#page-next")
            page.wait_for_function(
                "text => document.querySelector('#production').textContent.includes(text)", arg=f"Page {number + 2} of"
            )

        print(f"plan page, first time: {seconds(page.goto, address):.2f} s, {len(page.content()) / 1000:.0f} kB")
        for name, action in {
            "plan page": lambda _: page.goto(address),
            "next 25 items": turn_page,
            "the schedule": lambda _: page.goto(f"{address}/schedule"),
            "a period's orders": lambda number: page.goto(f"{address}/orders?period={number}"),
            "an item's page": lambda number: page.goto(f"{address}/items/{1000 + number}"),
        }.items():
            print(f"{name}: {statistics.median(seconds(action, number) for number in range(REPEATS)):.2f} s")
        print(f"workbook: {seconds(page.request.get, f'{address}/plan.xlsx'):.2f} s")


if __name__ == "__main__":
    main()
