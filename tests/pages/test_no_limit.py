"""A file without any capacity gets the largest there is, which no page or export shows as a figure."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import lotcore
from lotcore._solver.catalogue import read_options
from lotcore_worker.store import NewJob
from tests.model.making import solved
from tests.pages.test_pages import client, empty_store, finish, store, submitted, what_if, words  # noqa: F401

# ruff: noqa: F811

HUGE = re.compile(r"(,000){3}|(,999){3}|0{11}|e\+?12\b")


@pytest.fixture
def job_id(store):
    instance = lotcore.read(Path(__file__).parents[1] / "formats/planners/no-capacity.csv")
    store.jobs.submit(NewJob(instance, read_options({})))
    return finish(store, solved(instance))


@pytest.mark.parametrize("path", ["", "?show=capacity", "/schedule", "/schedule?period=0"])
def test_pages_and_their_charts_say_no_limit(client, job_id, path):
    page = client.get(f"/jobs/{job_id}{path}")
    assert "no limit" in words(page)
    assert not HUGE.search(page.text)


def test_exports_say_no_limit(client, job_id):
    workbook = openpyxl.load_workbook(io.BytesIO(client.get(f"/jobs/{job_id}/plan.xlsx").data))
    assert {row[2] for row in list(workbook["Load"].values)[1:]} == {"no limit"}
    assert list(workbook["Utilisation"].values)[1][1:] == ("no limit",) * 4
    files = zipfile.ZipFile(io.BytesIO(client.get(f"/jobs/{job_id}/plan.zip").data))
    assert files.read("load.csv").decode().count("no limit") == 3


def test_a_limit_can_be_set_in_one_period_but_not_added_to(client, store, job_id):
    assert "has no limit to change" in words(what_if(client, job_id, ("capacity", "", "", "", "percent", "-10")))
    job, instance = submitted(store, what_if(client, job_id, ("capacity", "", "W1", "", "set", "100")))
    finish(store, solved(instance))
    compared, plan = client.get(f"/jobs/{job.id}/compare"), client.get(f"/jobs/{job.id}")
    assert "was set or lifted in W1" in words(compared)
    assert not HUGE.search(compared.text + plan.text)
    assert re.search(r"(\d+)% \1 no limit no limit", words(plan))
