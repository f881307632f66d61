"""What the form for a new plan works out by itself: the preview's load, and the recommended ending stock."""

import io
import json

import pytest

from lotcore import Instance, ending_stock_levels, example
from lotcore_web.pages.preview import preview_of
from tests.model.making import lots, one_line, solved
from tests.pages.test_pages import client, empty_store, post, store, submitted, words  # noqa: F401

# ruff: noqa: F811


def plant(capacities, *items):
    """An item is its demand in the only period, and its unit time on each resource that can make it."""
    records = [
        {
            "name": f"item {number}",
            "demand": demand,
            "processes": [{"uses": {name: {"unit_time": time}}} for name, time in times.items()],
        }
        for number, (demand, times) in enumerate(items)
    ]
    resources = [{"name": name, "capacity": capacity} for name, capacity in capacities.items()]
    return Instance.from_dict({"periods": 1, "resources": resources, "items": records})


def overloads(preview):
    return [warning for warning in preview.warnings if "capacity" in warning]


def test_an_item_goes_where_there_is_room():
    preview = preview_of(plant({"a": 100, "b": 100}, (70, {"a": 1}), (90, {"a": 1, "b": 1})))
    assert dict(preview.loads) == pytest.approx({"a": 0.8, "b": 0.8})
    assert overloads(preview) == []


def test_one_overloaded_resource_does_not_make_others_look_so():
    items = (150, {"oven": 1}), (140, {"fast": 1, "slow": 2})
    document = plant({"oven": 100, "fast": 100, "slow": 100}, *items).to_dict()
    document["items"][0]["lost_sale_cost"] = 1
    preview = preview_of(Instance.from_dict(document))
    loads = dict(preview.loads)
    assert 100 * loads["fast"] + 50 * loads["slow"] == pytest.approx(140)
    assert overloads(preview) == ["The demand takes 150% of the capacity of oven, before any setup."]


def test_a_closed_resource_gets_nothing_and_one_without_a_limit_is_not_listed():
    capacities = {"closed": 0, "small": 50, "large": 150, "outside": 1e12}
    preview = preview_of(plant(capacities, (100, {"closed": 1, "small": 1, "large": 1}), (5, {"outside": 1})))
    loads = dict(preview.loads)
    assert (loads.pop("closed"), [*sorted(loads)]) == (None, ["large", "small"])
    assert 50 * loads["small"] + 150 * loads["large"] == pytest.approx(100)
    assert max(loads.values()) < 0.6


def test_paint_is_not_said_to_be_overloaded():
    preview = preview_of(example("paint"))
    assert overloads(preview) == []
    assert all(0.5 < share < 0.8 for _, share in preview.loads)


def test_the_recommended_stock_is_a_choice(client, store):
    instance = one_line({"demand": [10] * 4, "setup_cost": 20, "holding_cost": 1})

    def sent(**choice):
        upload = io.BytesIO(json.dumps(instance.to_dict()).encode()), "shop.json"
        return submitted(store, post(client, "/", file=upload, action="solve", **choice))

    (_, plain), (job, stocked) = sent(), sent(ending_stock="on")
    # A lot lasts sqrt(2 * 20 / 10) = 2 periods, which end with 10 and 0 in stock.
    assert (plain.min_total_ending_stock, stocked.min_total_ending_stock) == (0, 5)
    assert (sum(lots(solved(plain))), sum(lots(solved(stocked)))) == (40, 45)
    assert "the plan ends with the recommended stock, 5 units in all" in job.notes


def test_paint_with_the_recommended_stock_works_in_its_last_week(client, store):
    _, paint = submitted(store, post(client, "/", source="example", example="paint", ending_stock="on", action="solve"))
    plan = solved(paint, "anneal", work_limit=0.5).plan
    assert sum(item.stock[-1] for item in plan.items) >= ending_stock_levels(example("paint")).total
    assert sum(item.production[-1] for item in plan.items) > 0


def test_a_plant_too_full_for_any_recommended_stock_is_told_which_choice_to_undo(client):
    instance = one_line({"demand": [10] * 4, "setup_time": 1, "holding_cost": 1, "lost_sale_cost": 5}, capacity=9)
    upload = io.BytesIO(json.dumps(instance.to_dict()).encode()), "shop.json"
    refused = post(client, "/", file=upload, ending_stock="on", action="solve")
    assert refused.status_code == 422
    assert "End with the recommended stock none can be recommended, so untick this. For line," in words(refused)
