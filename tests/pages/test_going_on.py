"""The pages that go on from a job, without scripts: edits, workbooks, remedies, the next plan and the history."""

import io

import openpyxl
import pytest

from lotcore import Instance
from lotcore._solver.catalogue import read_options
from lotcore_worker.store import NewJob
from tests.formats.samples import saved
from tests.model.making import one_line, solved
from tests.pages.test_pages import client, empty_store, finish, hidden, post, store, submitted, what_if, words  # noqa: F401

# ruff: noqa: F811

ITEMS = (
    {"name": "<i>A", "demand": [10, 10, 10], "setup_cost": 35, "holding_cost": 1, "min_lot": 5, "lost_sale_cost": 9},
    {"demand": [5, 5, 5], "holding_cost": 1},
)
SHOP = one_line(*ITEMS, capacity=40, periods=["W1", "W2", "W3"], name="shop")


def done(store, instance):
    return finish(store, solved(instance))


@pytest.fixture
def job_id(store):
    store.jobs.submit(NewJob(SHOP, read_options({})))
    return done(store, SHOP)


def checked(client, job_id, *edits):
    what, name, first, amount = map(list, zip(*edits, strict=True))
    blank = {"last": [""] * len(edits), "how": ["set"] * len(edits)}
    return post(client, f"/jobs/{job_id}/edits", what=what, name=name, first=first, amount=amount, **blank)


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (("lot", "<i>A", "W1", "20"), "costs 70 more . Holding stock \u221220, Lost sales +90. It loses 10 more units"),
        (("lot", "B", "W3", "0"), "item B, period W3: the stock is -5, below 0"),
        (("demand", "B", "W3", "4"), "costs 1 more . Holding stock +1. It breaks no rule"),
        (("capacity", "line", "W1", "30"), "line, period W1: the load is 35, but 30 is available"),
        (("lot", "<i>A", "W2", "3"), "'<i>A' has a minimum lot of 5 (3 in W2)"),
    ],
)
def test_an_edit_is_priced_and_checked(client, job_id, edit, told):
    page = checked(client, job_id, edit)
    assert told in words(page)
    assert "<i>" not in page.text


@pytest.mark.parametrize(
    ("use", "firm"), [("changed", [[None, 12, None], None]), ("all", [[30, 12, 0], [5, 5, 5]]), ("start", [None, None])]
)
def test_an_edited_workbook_gives_firm_lots_or_a_start(client, store, job_id, use, firm):
    workbook = openpyxl.load_workbook(io.BytesIO(client.get(f"/jobs/{job_id}/plan.xlsx").data))
    workbook["Production"]["C2"] = 12
    file = (io.BytesIO(saved(workbook)), "plan.xlsx")
    job, instance = submitted(store, post(client, f"/jobs/{job_id}/what-if", file=file, workbook_use=use))
    assert (job.parent, [item.firm_lots for item in instance.spec.items]) == (job_id, firm)


def test_the_next_plan_joins_the_plants_history_and_says_what_changed(client, store, job_id):
    data = one_line(ITEMS[0], ITEMS[1] | {"demand": [5, 9, 5]}, capacity=40, periods=["W2", "W3", "W4"], name="other")
    file = (io.BytesIO(data.spec.model_dump_json(exclude_unset=True).encode()), "new.json")
    preview = post(client, f"/jobs/{job_id}/next", source="file", file=file, action="check")
    assert "Periods W2 to W4, for 2 items Dropped W1 Kept as it is No period Opening stock 20 units" in words(preview)
    choices = {"source": "file", "kept": hidden(preview, "kept"), "action": "solve"}
    assert "Keep the lots of must be a whole number from 0 to 2" in words(
        post(client, f"/jobs/{job_id}/next", keep="3", **choices)
    )
    job, instance = submitted(store, post(client, f"/jobs/{job_id}/next", keep="1", move_cost="recommended", **choices))
    assert (job.name, job.parent, instance.spec.items[1].earlier_lots) == ("shop", job_id, [5, 5, None])
    comparison = words(client.get(f"/jobs/{done(store, instance)}/compare"))
    assert "For W2 to W3, which both plans cover" in comparison
    assert "Its demand is up by 4 in W3" in comparison

    freed = what_if(client, job.id, ("lot", "<i>A", "W2", "", "set", "open"), job_name="another name")
    assert [item.firm_lots[0] for item in submitted(store, freed)[1].spec.items] == [None, 5]
    store.jobs.submit(NewJob(SHOP, read_options({}), "shop 2"))
    history = words(client.get(f"/jobs/{job_id}/history"))
    assert history.index("What if Lot of") < history.index("Next plan For W2 to W4") < history.index("3 plans")


def test_a_remedy_is_a_button_with_its_price_filled_in(client, store):
    hopeless = one_line({"demand": [10, 0], "holding_cost": 1}, capacity=6)
    store.jobs.submit(NewJob(hopeless, read_options({})))
    job_id = done(store, hopeless)
    page = client.get(f"/jobs/{job_id}")
    assert "Allow backlog of item A. Cost of a unit that is a period late Do this and solve" in words(page)
    assert submitted(store, post(client, f"/jobs/{job_id}/remedies/1"))[1].spec.resources[0].capacity == [10, 6]
    assert "'dear' is not a cost" in words(post(client, f"/jobs/{job_id}/remedies/2", backlog_cost="dear"))
    assert (
        submitted(store, post(client, f"/jobs/{job_id}/remedies/2", backlog_cost="7"))[1].spec.items[0].backlog_cost
        == 7
    )
    assert post(client, f"/jobs/{job_id}/remedies/9").status_code == 404
    by_hand = submitted(store, what_if(client, job_id, ("shortage", "", "", "", "open", "3")))[1].spec.items[0]
    assert (by_hand.backlog_cost, by_hand.open_backlog) == (3, True)


@pytest.mark.parametrize(
    "change",
    [("capacity", "quiet", "W1", "", "add", "5"), ("demand", "B", "W2", "", "add", "5")],
    ids=lambda row: row[0],
)
def test_the_comparison_opens_on_the_resource_that_changed(client, store, change):
    items = [
        {"name": name, "demand": demand, "processes": [{"uses": {line: {"unit_time": 1}}}], "holding_cost": 1}
        for name, demand, line in (("A", 9, "busy"), ("B", 1, "quiet"))
    ]
    resources = [{"name": name, "capacity": 10} for name in ("busy", "quiet")]
    instance = Instance.from_dict({"periods": ["W1", "W2"], "resources": resources, "items": items})
    store.jobs.submit(NewJob(instance, read_options({})))
    job, changed = submitted(store, what_if(client, done(store, instance), change))
    done(store, changed)
    assert "Load on quiet" in words(client.get(f"/jobs/{job.id}/compare"))
    assert "Load on busy" in words(client.get(f"/jobs/{job.id}/compare?resource=busy"))


def test_the_cost_that_heads_a_plan_is_what_is_paid(client, store, job_id):
    response = what_if(client, job_id, ("demand", "B", "W3", "", "add", "4"), move_cost="own", own_move_cost="2")
    job, instance = submitted(store, response)
    done(store, instance)
    assert store.jobs.result(job.id).cost == pytest.approx(65 + 8)
    text = words(client.get(f"/jobs/{job.id}"))
    assert "Cost 65 Without 8 put on moving lots, which is not paid" in text
    assert "Total 65 The search, its bound and the gap also count the cost on moving lots, which makes 73." in text
    assert words(client.get("/jobs")).count("optimal 65 ") == 2
