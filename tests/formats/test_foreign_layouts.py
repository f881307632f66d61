"""Tables as other systems and other countries have them."""

from datetime import time

import pytest

from lotcore._base.notes import Caution
from tests.formats.samples import (
    CAPACITY,
    DEMAND,
    ITEMS,
    ONE_SHEET,
    answered,
    as_files,
    book,
    is_the_problem,
    read_book,
    read_csv,
    read_three,
    rows_of,
)

MACHINES = "Machine,Capacity (h)\nA,10\nB,10\n"
PARTS = "Item,Holding cost\nBolts,1\nNuts,1\nWire,1\nRod,1\n"
ORDER_HEADER = "Order no,Customer,Item,Order date,Due date,Qty"


def three(**changed):
    return as_files(**{"items": ITEMS, "demand": DEMAND, "capacity": CAPACITY} | changed)


def item(reading, number=0):
    return reading.instance.to_dict()["items"][number]


def demand(reading):
    return dict(zip(reading.instance.items.names, reading.instance.items.demand.tolist(), strict=True))


def times(reading, number=0):
    return [way["uses"] for way in item(reading, number)["processes"]]


@pytest.mark.parametrize(
    ("header", "capacity"),
    [
        ("Artikel-Nr.,Ruestkosten,Lagerhaltungskosten", "Kapazität"),
        ("Référence,Coût de lancement,Coût de stockage", "Capacité"),
        ("Artículo,Coste de cambio,Coste de almacenamiento", "Capacidad"),
        ("Produto,Custo de setup,Custo de estoque", "Capacidade"),
        ("Articolo,Costo di attrezzaggio,Costo di giacenza", "Capacità"),
        ("Product,Omstelkosten,Voorraadkosten", "Capaciteit"),
        ("Wyrób,Koszt przezbrojenia,Koszt magazynowania", "Zdolność produkcyjna"),
    ],
)
def test_headers_in_other_languages(header, capacity):
    reading = read_csv(plan=ONE_SHEET.replace("Item,Setup cost,Holding cost", header).replace("Capacity", capacity))
    assert is_the_problem(reading)
    assert reading.notes == []


@pytest.mark.parametrize(
    "files",
    [
        {"sales_history": DEMAND.replace("40", "7"), "stock": DEMAND.replace("40", "9")},
        {"production_orders": "Item,Week,Qty\nBolts,1,5\n"},
        {"demand": DEMAND.replace("Item", "Cikkszám")},
        {"items": "Parameter,Bolts,Nuts\nSetup cost,90,60\nHolding cost,0.5,0.25\n"},
        {"items": "Item,Cost,\n,Setup,Holding\nBolts,90,0.5\nNuts,60,0.25\n"},
        {"items": "Item,Setup cost\nBolts,90\nNuts,\n", "more": "Item,Holding cost\nBolts,0.5\nNuts,0.25\n"}
        | {"settings": "Setting,Value\nSetup cost,60\n"},
        {"demand": "Item,Row,1,2,3\nBolts,Forecast,40,1200,30\n,Stock,5,5,5\nNuts,Forecast,50,0,70\n,Stock,1,1,1\n"},
        {"demand": "Item,1,2,3\nBolts,,,\nDemand,40,1200,30\nMPS,9,9,9\nNuts,,,\nDemand,50,0,70\nMPS,1,1,1\n"},
        {"demand": "Item,Measure,Week,Value\nBolts,Demand,1,40\nBolts,Demand,2,1200\nBolts,Demand,3,30\n"
         "Bolts,Production,1,9\nNuts,Demand,1,50\nNuts,Demand,3,70\n"},
    ],
)  # fmt: skip
def test_other_layouts_of_the_same_problem(files):
    assert is_the_problem(read_three(**files))


@pytest.mark.parametrize(
    ("files", "answer"),
    [
        ({"demand": "Note\n", "base": DEMAND, "high": DEMAND.replace("40", "44")}, "base"),
        ({"demand": DEMAND, "demand_high": DEMAND.replace("40", "44")}, "demand.csv"),
        ({"sales_2024": "Item,51,52\nBolts,1,1\n"}, "demand.csv"),
        ({"demand": "Item,Scenario,1,2,3\nBolts,low,40,1200,30\nBolts,high,1,1,1\nNuts,low,50,0,70\n"}, "low"),
        (
            {"demand": "Item,Sor,1,2,3\nBolts,igény,40,1200,30\nBolts,terv,1,1,1\nNuts,igény,50,0,70\n"},
            "Only the rows 'i",
        ),
        ({"demand": "Item,Week,Qty\nBolts,1,40\n,2,1200\n,3,30\nNuts,1,50\n,3,70\n"}, "Yes"),
        (
            {"demand": "Item,Week,Demand\nBolts,0,9\nBolts,1,40\nBolts,2,1200\nBolts,3,30\nNuts,1,50\nNuts,3,70\n"},
            "Past",
        ),
    ],
)
def test_what_is_open_is_one_question(files, answer):
    assert is_the_problem(answered(three(**files), answer))


def test_an_unused_column_of_numbers_is_a_warning():
    notes = read_three(items="Item,Setup cost,Holding cost,Drying,Planner\nBolts,90,0.5,4,x\nNuts,60,0.25,2,y\n").notes
    assert [(isinstance(note, Caution), note.split("'")[1]) for note in notes] == [(True, "Drying"), (False, "Planner")]


def test_an_item_is_named_by_two_columns():
    text = "Product,{},Setup cost,W1\nShirt,S,5,10\nShirt,M,6,20\n"
    assert demand(read_csv(plan=text.format("Size"))) == {"Shirt S": [10], "Shirt M": [20]}
    assert demand(answered(as_files(plan=text.format("Cut")), "It is a part")) == {"Shirt S": [10], "Shirt M": [20]}
    assert demand(read_csv(plan=text.format("Customer").replace(",6,", ",5,"))) == {"Shirt": [30]}


def test_a_single_item_with_its_figures_in_rows():
    reading = read_csv(plan="Period,1,2\nDemand,40,60\nSetup cost,90,80\nHolding cost,1,1\n")
    assert (item(reading)["demand"], item(reading)["setup_cost"]) == ([40, 60], [90, 80])


def test_stock_in_several_warehouses_is_added_up():
    reading = read_three(stock="Item,Warehouse,Quantity\nBolts,N,5\nBolts,S,5\n")
    assert item(reading)["initial_stock"] == 10


def orders(header, *rows):
    return as_files(orders="\n".join([header, *rows]), capacity="Resource,2025-W10,2025-W11\nline,9,9\n")


def test_an_order_counts_when_it_is_due_with_what_is_still_open():
    rows = ("1,X,A,2025-01-02,2025-03-04,30,10", "2,X,A,2025-03-03,2025-03-12,20,0")
    assert demand(answered(orders(f"{ORDER_HEADER},Delivered qty", *rows))) == {"A": [20, 20]}
    assert demand(answered(orders(f"{ORDER_HEADER},Open qty", *rows))) == {"A": [10, 0]}
    unnamed = orders(ORDER_HEADER.replace("Due date", "Wanted") + ",Weight", *rows)
    assert demand(answered(unnamed, "Wanted")) == {"A": [30, 20]}


def test_a_status_that_is_not_known_is_a_question():
    rows = (
        "A,2025-03-04,1,Open",
        "A,2025-03-04,2,On hold",
        "A,2025-03-11,4,Partly delivered",
        "A,2025-03-11,8,Shipped",
    )
    assert demand(answered(orders("Item,Due,Qty,Status", *rows), "Leave")) == {"A": [1, 4]}


def test_returns_are_taken_off_and_what_is_left_comes_in():
    rows = ("A,2025-03-04,9,Sale", "A,2025-03-05,2,Return", "A,2025-03-11,1,Sale", "A,2025-03-11,4,Return")
    found = item(answered(orders("Item,Due,Qty,Type", *rows)))
    assert (found["demand"], found["receipts"]) == ([7, 0], [0, 3])


def test_dated_orders_meet_a_forecast_by_week_number():
    files = as_files(forecast="Item,KW 10,KW 11\nA,5,5\n", orders="Item,Due,Qty\nA,2025-03-04,9\nA,2025-03-12,2\n")
    assert demand(answered(files, "The greater")) == {"A": [9, 5]}
    assert demand(answered(files, "Their sum")) == {"A": [14, 7]}


@pytest.mark.parametrize(
    ("files", "answers"),
    [
        ({"rates": "Rate (pcs/h),A,B\nBolts,10,5\nNuts,-,10\n"}, []),
        ({"sheet": "Unit time (min)\nItem,A,B\nBolts,6,12\nNuts,0,6\n"}, []),
        ({"unit_time": "Machine,Bolts,Nuts\nA,0.1,\nB,0.2,0.1\n"}, []),
        ({"sheet": ",A,B\nBolts,10,5\nNuts,,10\n"}, ["Rate", "Units per hour"]),
        ({"routing": "Item,Machine,Unit time\nBolts,A,0.1\nBolts,B,0.2\nNuts,B,0.1\n"}, ["Either"]),
    ],
)
def test_a_grid_of_items_and_machines_lists_alternatives(files, answers):
    reading = answered(three(capacity=MACHINES, **files), *answers)
    assert times(reading) == [{"A": {"unit_time": 0.1}}, {"B": {"unit_time": 0.2}}]
    assert times(reading, 1) == [{"B": {"unit_time": 0.1}}]


def test_a_grid_of_setups_adds_no_machine_that_has_no_rate():
    grids = {"unit_time": "Item,A,B\nBolts,1,2\nNuts,,3\n", "setup_time": "Item,A,B\nBolts,4,5\nNuts,6,7\n"}
    assert times(read_three(capacity=MACHINES, **grids), 1) == [{"B": {"unit_time": 3, "setup_time": 7}}]


@pytest.mark.parametrize(
    ("files", "answers"),
    [
        ({"bom": "Item,Wire,Rod\nBolts,2,0\nWire,,0.5\n"}, []),
        ({"bom": "Item,Bolts,Wire\nWire,2,\nRod,0,0.5\n"}, []),
        ({"sheet": "Item,Wire,Rod\nBolts,2,0\nWire,,0.5\n"}, ["What each row"]),
    ],
)
def test_a_bill_of_materials_as_a_grid(files, answers):
    reading = answered(three(items=PARTS, **files), *answers)
    assert [item(reading, number).get("components") for number in range(3)] == [{"Wire": 2}, None, {"Rod": 0.5}]


def test_numbered_operations_are_the_steps_of_one_process():
    routing = "Item,Operation,Work center,Setup time,Run time\nBolts,10,A,1,0.1\nBolts,20,B,2,0.2\nBolts,30,A,3,0.4\n"
    reading = read_three(capacity=MACHINES, routing=routing + "Nuts,10,B,0,1\n")
    assert times(reading) == [{"A": {"setup_time": 4, "unit_time": 0.5}, "B": {"setup_time": 2, "unit_time": 0.2}}]


def test_operations_with_tables_of_their_materials_and_resources():
    operations = [
        ["Name", "Item", "Type", "Owner", "Duration", "Duration per unit", "Size multiple"],
        ["Make bolts", "Bolts", "routing", None, None, None, 10],
        ["Cut", None, "time_per", "Make bolts", time(1, 30), time(0, 6)],
        ["Thread", None, "time_per", "Make bolts", None, time(0, 3)],
        ["Press nuts", None, "fixed_time", None, time(2, 0)],
    ]
    materials = "Operation,Item,Quantity\nCut,Wire,-2\nThread,Bolts,1\nPress nuts,Rod,-1\nPress nuts,Nuts,4"
    sheets = {
        "operation material": materials,
        "operation resource": "Operation,Resource,Quantity\nCut,A,1\nThread,B,1\nPress nuts,B,1",
        "resource": MACHINES,
        "item": PARTS,
        "forecast": DEMAND,
        "location": "Name,Description,Available\nFactory,Main,Working days",
    }
    reading = read_book(book(operation=operations, **{name: rows_of(text) for name, text in sheets.items()}))
    bolts, nuts, wire, _ = reading.instance.to_dict()["items"]
    uses = {"A": {"setup_time": 1.5, "unit_time": 0.1}, "B": {"unit_time": 0.05}}
    assert (bolts["components"], bolts["processes"]) == (
        {"Wire": 2},
        [{"name": "Make bolts", "lot_multiple": 10, "uses": uses}],
    )
    assert (nuts["components"], times(reading, 1)) == ({"Rod": 0.25}, [{"B": {"setup_time": 2, "unit_time": 0}}])
    assert wire["processes"] == [{"name": "bought", "uses": {}}]
    assert reading.instance.resources.names == ("A", "B")
