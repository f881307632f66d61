import io
import typing

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from lotcore import Instance, from_tables, to_tables
from lotcore._base.records import Record
from lotcore._files import parse_files
from lotcore._files.examples import EXAMPLES, example, example_path
from lotcore._files.sheets.vocabulary import SETTINGS, WORDS
from lotcore._files.writing import instance_file
from lotcore._problem.instance import schema
from tests.formats.samples import meaning, read_csv
from tests.support.random_instances import CERTAIN, random_document

AWKWARD_NAMES = ["=1+1", "+x", "@x", '="A"', "'", "'q'", "007", "7", "Total", " a ", "a\nb", "a\x01", "# x", "a;b", "é"]


def every_field(by_period):
    """A document that gives every field of the schema, with numbers that differ from each other."""
    numbers = iter(range(1, 1000))

    def amount(base=0.0, step=1.0):
        values = [base + step * next(numbers) / 3 for _ in range(3)]
        return values if by_period else values[0]

    def lot():
        costs = {"setup_cost": amount(), "unit_cost": amount(), "min_lot": amount(), "max_lot": amount(9000)}
        campaigns = {"min_campaign": 11, "max_campaign": 9500, "initial_campaign": 0, "min_run": 7, "initial_run": 2}
        return {
            **costs,
            **campaigns,
            "lot_multiple": 12.5,
            "yield": 2 / 3,
            "firm_lots": [0, 2000, None],
            "earlier_lots": [30.5, 0, None],
            "move_cost": amount(),
            "groups": ["warm", "red"],
        }

    def use(**more):
        return {"unit_time": amount(), "setup_time": amount(), **more}

    states = [{"name": name, "setup_cost": amount(), "setup_time": amount()} for name in ("hot", "cold")]
    oven = {"name": "oven", "capacity": amount(), "overtime_cost": amount(), "max_overtime": amount()}
    oven |= {"states": states, "initial_state": "cold"}
    oven["changeovers"] = [
        {"from": "hot", "to": "cold", "setup_time": 1 / 3, "setup_cost": 0},
        {"from": "cold", "to": "hot", "setup_cost": 2.125},
        {"from": "hot", "to": "hot"},
    ]
    small = ("holding_cost", "lost_sale_cost", "backlog_cost", "urgent_demand", "safety_stock", "deficit_cost")
    stock = {name: amount() for name in (*small, "min_stock", "receipts", "scrap_cost")}
    stock |= {"initial_backlog": 6, "open_backlog": True, "expiring_stock": amount(0, 0.001)}
    stock["by_products"] = {"crumbs": 0.125}
    stock |= {"demand_sd": amount(), "demand_correlation": 0.25, "fill_rate": 0.975}
    stock |= {"demand": amount(5000), "max_stock": amount(5000), "initial_stock": 3, "max_ending_stock": 8000}
    stock |= {"volume": {"shed": 0.1 + 0.2}, "components": {"flour": 2.5}, "lead_time": 1, "shelf_life": 2}
    stock["timing"] = {name: amount(0, 0.001) for name in ("start", "end", "latest_start", "latest_end")}
    shared = {
        "format": "lotcore/1",
        "name": "all of it",
        "periods": ["Spring", "Summer", "Autumn"] if by_period else 3,
        "groups": [
            {"name": name, "setup_cost": amount(), "setup_time": {"oven": amount()}} for name in ("red", "warm")
        ],
        "storages": [{"name": "shed", "capacity": amount(900), "min_volume": amount()}],
        "min_total_ending_stock": 12,
        "ending_shortfall_cost": 4,
        "objective": "priorities",
        "within_period": "worst-case",
        "frozen_periods": 1,
        "whole_units": True,
    }
    ways = [{"name": "slow", **lot(), "uses": {"oven": use(state="hot"), "crew": use()}}, {"max_lot": 50, "uses": {}}]
    flour = {
        "name": "flour",
        "demand": 900,
        "max_deviation": amount(),
        "deviation_budget": [1, 1, 2] if by_period else 2,
    }
    crumbs = {"name": "crumbs"}
    crew = {"name": "crew", "capacity": amount(), "carry_over": True}
    long_items = [{"name": "bread", **stock, "processes": ways}, flour | {"processes": [{"uses": {"crew": {}}}]}]
    long_items.append(crumbs | {"processes": [{"max_lot": 0, "uses": {}}]})
    crew["changeovers"] = [{"from": "flour", "to": "bread", "setup_time": 4}]
    return [
        shared
        | {"resources": [oven], "items": [{"name": "bread", **stock, **lot(), **use(state="hot")}, flour, crumbs]},
        shared | {"resources": [oven, crew], "items": long_items},
    ]


def through(instance, *suffixes):
    for suffix in suffixes:
        instance = parse_files([(f"other{suffix}", instance_file(instance, suffix))]).instance
    return instance


def fields_given(value):
    if isinstance(value, Record):
        yield from ((type(value), name) for name in value.model_fields_set)
        value = vars(value)
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from fields_given(inner)


def fields_in_schema(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Record):
        for name, field in annotation.model_fields.items():
            yield annotation, name
            yield from fields_in_schema(field.annotation)
    for argument in typing.get_args(annotation):
        yield from fields_in_schema(argument)


def test_the_sample_has_every_field_of_the_schema():
    specs = [Instance.from_dict(document).spec for document in every_field(True)]
    assert set(fields_given(specs)) == set(fields_in_schema(schema.InstanceSpec))


@pytest.mark.parametrize("document", [*every_field(True), *every_field(False)])
def test_every_field_survives_workbook_csv_json_and_pandas(document):
    instance = Instance.from_dict(document)
    assert through(instance, ".xlsx", ".zip", ".json").to_dict() == document
    assert from_tables(**to_tables(instance)).to_dict() == document


@pytest.mark.parametrize("name", [name for name in EXAMPLES if example_path(name).stat().st_size < 50_000])
def test_the_small_examples_survive_without_a_note(name):
    reading = parse_files([("other.zip", instance_file(through(example(name), ".xlsx"), ".zip"))])
    assert (meaning(reading.instance), reading.notes) == (meaning(example(name)), [])


@pytest.mark.parametrize("feature", CERTAIN)
def test_random_instances_survive(feature):
    for seed in range(3):
        instance = Instance.from_dict(random_document(seed, [feature], items=3))
        assert meaning(through(instance, ".zip")) == meaning(instance)


def named(items, periods, other):
    processes = [{"name": other, "groups": [other], "uses": {other: {"state": other, "unit_time": [2] * len(periods)}}}]
    states = [{"name": name} for name in dict.fromkeys([other, *items])]
    changeovers = [{"from": name, "to": other, "setup_cost": 3} for name in items if name != other]
    return Instance.from_dict(
        {
            "name": other,
            "periods": periods,
            "resources": [
                {"name": other, "capacity": [5] * len(periods), "states": states, "changeovers": changeovers}
            ],
            "groups": [{"name": other}],
            "items": [
                {"name": name, "demand": list(range(1, len(periods) + 1)), "processes": processes} for name in items
            ],
        }
    )


names = st.sampled_from(
    [*AWKWARD_NAMES, *WORDS, *SETTINGS, "W2", "Jan", "All", "Q1 2025", "2025", "3", "2025-01-06", "From", "To"]
) | st.text(min_size=1, max_size=6)
lists_of_names = st.lists(names, min_size=1, max_size=3, unique=True)


@settings(max_examples=25, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(lists_of_names, lists_of_names.filter(lambda labels: labels != ["1"]), names)
def test_any_name_survives(items, periods, other):
    instance = named(items, periods, other)
    copy = through(instance, ".xlsx", ".zip")
    assert (copy.name, meaning(copy)) == (other, meaning(instance))


def test_names_that_are_also_headers_need_no_apostrophe_where_a_table_lists_them():
    items = ["Stock", "Demand", "Kapazität", "Capacity L1", "Working days", "Overtime", "Soma", "Shift length"]
    rows = "".join(f"{name},1\n" for name in items)
    reading = read_csv(
        items="Item\n" + "\n".join(items),
        demand=f"Item,W1\n{rows}",
        resources="Resource\nShifts",
        capacity="Resource,W1\nShifts,9\n",
    )
    assert (list(reading.instance.items.names), reading.instance.resources.names) == (items, ("Shifts",))
    assert reading.instance.items.demand.sum() == len(items)


def test_no_cell_of_a_workbook_is_a_formula():
    workbook = openpyxl.load_workbook(io.BytesIO(instance_file(named(AWKWARD_NAMES, AWKWARD_NAMES, "=A1"), ".xlsx")))
    cells = [cell for sheet in workbook for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert "=1+1" in {cell.value for cell in cells}
