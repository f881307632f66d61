"""Why an instance has no plan, and what would give it one."""

import pytest

from lotcore import Instance, example
from lotcore._problem.instance import Feature
from lotcore._solver.diagnosis import evident_reason
from lotcore._solver.diagnosis.wording import amount
from tests.model.making import one_line, solved
from tests.model.test_against_enumeration import QUANTITY_FEATURES, STATE_FEATURES, draw
from tests.support.cases import read_case
from tests.support.enumeration import best_score
from tests.support.fuzzing import ROUNDS
from tests.support.random_instances import random_features


def on(*resources, **fields):
    return [{"name": resource, "uses": {resource: {}}, **fields} for resource in resources]


def plant(capacities, *items):
    resources = [{"name": name, "capacity": capacity} for name, capacity in capacities.items()]
    return Instance.from_dict({"periods": len(items[0]["demand"]), "resources": resources, "items": list(items)})


def mixing(products, hours_for_each):
    """40 of a product in period 3 are started in period 2, and take 160 of a mix, of which 200 must be started."""
    items = []
    for number in range(products):
        product = {"name": f"A{number}", "demand": [0, 0, 40], "lead_time": 1, "components": {f"B{number}": 4}}
        items += [
            product | {"processes": on("packer")},
            {"name": f"B{number}", "processes": on("mixer", **{"yield": 0.8})},
        ]
    return plant({"mixer": hours_for_each * products, "packer": 100 * products}, *items)


def test_a_shortage_of_time_is_evident():
    assert evident_reason(read_case("infeasible-by-load")) == "line is 30 hours short by period 2, with a load of 115%"


def test_demand_is_followed_through_components_lead_time_and_yield():
    assert evident_reason(mixing(1, 90)) == (
        "mixer is 20 hours short by period 2, with a load of 111%, counting what other items take of item B0"
    )
    assert evident_reason(mixing(1, 100)) is None
    assert evident_reason(mixing(2500, 90)).startswith("mixer is 50,000 hours short by period 2, with a load of 111%")


def test_alternative_resources_are_counted_together():
    def with_demand(demand):
        either = {"name": "A", "demand": [demand], "processes": on("old", "new")}
        return plant({"old": 50, "new": 50, "idle": 500}, either, {"name": "B", "demand": [30], "processes": on("new")})

    assert evident_reason(with_demand(80)) == "old and new together are 10 hours short by period 1, with a load of 110%"
    assert evident_reason(with_demand(70)) is None


def test_a_changeover_counts_at_its_quickest_and_not_into_the_opening_state():
    line = {"carry_over": True, "initial_state": "A", "changeovers": [{"from": "A", "to": "B", "setup_time": 5}]}
    items = [{"demand": [50], "setup_time": 30}] * 2

    assert evident_reason(one_line(*items, capacity=105, line=line)) is None
    assert evident_reason(one_line(*items, capacity=104, line=line)).startswith("line is 1 hour short")


@pytest.mark.parametrize(
    "items",
    [
        [{"demand": [0], "by_products": {"B": 20}}, {"demand": [2000]}],
        [{"demand": [10], "initial_stock": 90, "max_stock": 5, "shelf_life": 0, "scrap_cost": 1}],
        [{"demand": [2000], "initial_backlog": 2000, "backlog_cost": 1, "open_backlog": True}],
        [{"demand": [0], "components": {"B": 1}}, {"initial_stock": 90, "max_stock": 5, "shelf_life": 0}],
    ],
)
def test_every_way_out_is_allowed_for(items):
    assert solved(one_line(*items)).status == "optimal"


@pytest.mark.parametrize("seed", range(60 * ROUNDS))
def test_what_is_evident_is_true(seed):
    """At the least capacity that the proofs refuse, where a mistake in them would show."""
    own = (*QUANTITY_FEATURES, *STATE_FEATURES, Feature.MATERIALS, Feature.ALTERNATIVE_PROCESSES, Feature.LEAD_TIMES)
    instance = draw(seed, [*random_features(seed, 3, own), *random_features(seed, 2)], periods=2)
    for _ in range(60):
        if evident_reason(instance):
            assert best_score(instance) is None
            return
        document = instance.to_dict()
        for resource, capacity in zip(document["resources"], instance.resources.capacity, strict=True):
            resource["capacity"] = (0.95 * capacity).tolist()
        instance = Instance.from_dict(document)
    assert (solved(instance).status == "infeasible") == (best_score(instance) is None)


def test_setups_that_cannot_be_packed_get_a_remedy_that_works():
    instance = read_case("infeasible-by-setups")
    result = solved(instance)
    document = instance.to_dict()

    assert "line is 15 hours short in period" in result.reason
    period = result.nearest.breaks[0].period
    assert result.remedy.startswith(f"raise the capacity of line by 15 hours in period {period};")
    document["resources"][0]["capacity"] = [115, 100] if period == "1" else [100, 115]
    assert solved(Instance.from_dict(document)).status == "optimal"


def test_a_minimum_stock_out_of_reach_is_not_mended_by_lost_sales_or_backlog():
    result = solved(read_case("under-minimum-stock"))

    assert result.reason.endswith("the opening stock of item A is under its minimum stock")
    assert result.remedy.split("; or ") == [
        "lower the minimum stock (min_stock) of item A by 25 units in period 1, by 15 units in period 2"
        " and by 5 units in period 3",
        "raise the capacity of line by 25 hours in period 1",
    ]


def test_a_components_lead_time_is_named_and_capacity_is_not_advised():
    result = solved(read_case("inside-component-lead-time"))

    assert result.reason.startswith("item B is 20 units short by period 1, because of its lead time")
    assert result.remedy.split("; or ") == [
        "allow backlog of item A",
        "raise the receipts of item B by 20 units in period 1",
        "allow lost sales of item A",
    ]


def test_what_is_allowed_already_is_not_advised():
    assert solved(read_case("backlog-at-the-horizon")).remedy.split("; or ") == [
        "raise the capacity of line by 20 hours in period 3",
        "let item A end the last period with orders still open",
        "allow lost sales of item A",
    ]


@pytest.mark.parametrize(
    ("item", "fields", "reason", "remedy"),
    [
        ({"initial_stock": 50, "max_stock": 25}, {}, "item A is 15 units over its stock limit in period 1", "raise"),
        ({"lead_time": 1}, {}, "item A is 10 units short by period 1, because of its lead time", "receipts"),
        ({}, {"frozen_periods": 1}, "because of its firm lots", "release the firm lots"),
        ({"min_lot": 50, "max_stock": 20}, {}, "the stock is 40, above 20", "or lower min_lot of item A"),
        ({"min_lot": 50, "shelf_life": 0}, {}, "below the minimum lot of 50", "allow a longer shelf life"),
        ({"max_ending_stock": 5}, {"min_total_ending_stock": 8}, "the stock is 5, below 8", "raise max_ending_stock"),
        ({"firm_lots": [90, None], "max_stock": 20}, {}, "even if only its firm lots are made", "release the firm"),
        ({"firm_lots": [1200, None]}, {}, "line is 200 hours short in period 1, for its firm lots", "by 200 hours"),
        ({"timing": {"start": 0}}, {"within_period": "uniform"}, "inside the period the stock falls", "lost sales"),
        ({"lot_multiple": 50, "max_stock": 20}, {}, "the stock is 40, above 20", "drop the lot multiple of item A"),
        ({"min_campaign": 50, "max_stock": 20}, {}, "the stock is 30, above 20", "lower min_campaign of item A"),
        ({"max_campaign": 15, "max_stock": 0}, {}, "makes 20, above 15", "raise max_campaign of item A"),
        ({"initial_stock": 30, "expiring_stock": [25, 0]}, {}, "15 units that cannot be used", "put off the dates"),
        ({"initial_backlog": 1005, "lost_sale_cost": 1}, {}, "line is 5 hours short", "allow backlog of item A"),
        (
            {"min_lot": 50, "max_stock": 20, "max_ending_stock": 5, "shelf_life": 0},
            {"min_total_ending_stock": 8},
            "several rules cannot be kept",
            ", and ",
        ),
    ],
)
def test_the_reason_names_the_rule_and_the_place(item, fields, reason, remedy):
    result = solved(one_line({"demand": [10, 10], **item}, **fields))

    assert result.status == "infeasible"
    assert reason in result.reason
    assert remedy in result.remedy


def test_amounts_are_rounded_up_so_that_they_suffice():
    texts = [amount(value, "hour") for value in (1, 30.000000001, 2.341, 0.0001234, 1500)]

    assert texts == ["1 hour", "30 hours", "2.35 hours", "0.000124 hours", "1,500 hours"]


def test_a_shortage_that_counts_one_setup_says_so_and_a_named_period_keeps_its_name():
    result = solved(example("overloaded"))
    assert (
        result.reason == "press is at least 30 hours short by Feb, with a load of 109% if each item is set up only once"
    )
    assert result.remedies[0].advice == "raise the capacity of press by 42 hours in Feb"
