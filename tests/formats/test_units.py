import random
from datetime import time, timedelta

import pytest

from lotcore._files import parse_files
from tests.formats.samples import answered, as_files, book, faults_of, questions_of, read_book, read_csv


def plan(columns, values, capacity="Capacity", periods="W1,W2", demand="Demand"):
    return {
        "items": f"Item,{columns}\nBolts,{values}\n",
        "demand": f"{demand}\nItem,{periods}\nBolts,70,140\n",
        "resources": f"Resource,{capacity}\nline,40\n",
    }


def fields(reading):
    document = reading.instance.to_dict()
    return document["items"][0] | {"capacity": document["resources"][0]["capacity"]}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (plan("Setup time (min),Unit time (min)", "30,2", "Capacity (min)"), {"setup_time": 30, "capacity": 40}),
        (plan("setup_time_min,Cycle time [s]", "30,36", "Capacity h"), {"setup_time": 0.5, "unit_time": 0.01}),
        (plan("Setup time,Unit time", "90 min,0:03", "Hours"), {"setup_time": 1.5, "unit_time": 0.05}),
        (plan("Setup time,Time unit,Unit time (h)", "90,MIN,1", "Hours"), {"setup_time": 1.5}),
        (plan("Run time (min/100 pcs)", "30", "Capacity (h)"), {"unit_time": 0.005}),
        (plan("Run time (h),Base quantity", "3,1000", "Capacity (h)"), {"unit_time": 0.003}),
        (plan("Pieces per minute", "2", "Capacity (h)"), {"unit_time": 1 / 120}),
        (plan("Minutes per piece", "3", "Hours per week"), {"unit_time": 0.05, "capacity": 40}),
        (plan("Leistung (Stk./Std.)", "50", "Kapazität (Std./Woche)"), {"unit_time": 0.02, "capacity": 40}),
        (plan("Rate (kg/h)", "500", "Capacity (h)", demand="Demand (t)"), {"unit_time": 2}),
        (plan("Unit time (h)", "1", "Capacity per week", "Jan 2025,Feb 2025"), {"capacity": 40 * 52 / 12}),
        (plan("Holding cost per year", "26"), {"holding_cost": 0.5}),
        (plan("Annual holding cost", "24", periods="Jan,Feb"), {"holding_cost": 2}),
        (plan("Holding cost (EUR/unit/day)", "0.1"), {"holding_cost": 0.7}),
        (plan("Holding cost per 100 pcs", "50"), {"holding_cost": 0.5}),
        (plan("Holding cost (h),Setup cost (K)", "2,90"), {"holding_cost": 2, "setup_cost": 90}),
        (plan("Holding cost (EUR),Setup cost (kEUR)", "2,1.5"), {"holding_cost": 2, "setup_cost": 1500}),
        (plan("Price,Holding cost % p.a.", "260,10"), {"holding_cost": 0.5}),
        (plan("Unit cost,Carrying cost (per month)", "100,2%", periods="Jan,Feb"), {"holding_cost": 2}),
        (plan("Lead time (days),Shelf life (days)", "8,20"), {"lead_time": 2, "shelf_life": 2}),
        (plan("Lead time weeks,Shelf life", "1,3 months"), {"lead_time": 1, "shelf_life": 13}),
        (plan("Days of cover", "3.5"), {"safety_stock": [70, 52.5]}),
        (plan("Opening stock (kg)", "500", demand="Demand (t)"), {"initial_stock": 0.5}),
        (plan("Setup time,Unit time", "min,s\nBolts,30,36", "Hours"), {"setup_time": 0.5, "unit_time": 0.01}),
    ],
)
def test_a_unit_is_converted(files, expected):
    found = fields(read_csv(**files | {"items": files["items"].replace("Bolts,min", ",min")}))
    assert {name: found[name] for name in expected} == {name: pytest.approx(each) for name, each in expected.items()}


@pytest.mark.parametrize(
    ("files", "answers", "expected"),
    [
        (plan("Setup time (TMU),Unit time (h)", "30,1"), ["Minutes", "Hours"], {"setup_time": 0.5}),
        (plan("Rate", "20", "Capacity (h)"), ["Units per minute"], {"unit_time": 1 / 1200}),
        (plan("Min lot (skids)", "2"), ["The same"], {"min_lot": 2}),
        (plan("Min lot (pallets)", "2", demand="Demand (pcs)"), [48], {"min_lot": 96}),
        (plan("Setup time (min),Unit time", "30,2", "Capacity (h)"), ["Seconds"], {"unit_time": 2 / 3600}),
        (plan("Unit time", "2", "Capacity (shifts)"), ["Minutes", 7.5], {"capacity": 300, "unit_time": 1 / 30}),
        (plan("Rate (pcs/day)", "160", "Capacity (h)"), [16], {"unit_time": 0.1}),
        (plan("Lead time (working days)", "6"), [5], {"lead_time": 2}),
        (plan("Lead time (days)", "14", periods="1,2"), ["week"], {"lead_time": 2}),
        (plan("Holding cost (% per year)", "26"), [100], {"holding_cost": 0.5}),
        (plan("Holding cost", "1", demand="Demand (1000 pcs)"), ["Single"], {"demand": [70_000, 140_000]}),
    ],
)
def test_a_unit_that_is_open_is_a_question(files, answers, expected):
    found = fields(answered(as_files(**files), *answers))
    assert {name: found[name] for name in expected} == {name: pytest.approx(each) for name, each in expected.items()}


def test_a_yearly_percentage_below_one_needs_its_sign():
    faults = faults_of(read_csv, **plan("Unit cost,Holding cost (% per year)", "100,0.2"))
    assert "can be 0.2% or 20%" in faults["items.csv!C2"]


def test_working_days_and_machines_make_the_capacity():
    calendar = "Line,Week,Working days,Shifts,Hours per shift,Machines\npress,1,5,2,8,2\npress,2,4,3,7.5,1\n"
    reading = read_csv(plan="Item,Unit time,W1,W2\nBolts,1,1,1\n", calendar=calendar)
    assert reading.instance.resources.capacity.tolist() == [[160, 90]]
    by_row = read_csv(plan="Item,Unit time (h),W1,W2\nBolts,1,1,1\nWorking days,,5,4\nHours per day,,16,16\n")
    assert by_row.instance.resources.capacity.tolist() == [[80, 64]]


def test_cells_that_hold_times_are_hours():
    rows = [["Item", "Setup time", "Unit time", "W1"], ["Bolts", timedelta(hours=25.5), time(0, 0, 36), 5]]
    found = fields(read_book(book(Plan=[*rows, ["Capacity", None, None, 40]])))
    assert (found["setup_time"], found["unit_time"]) == (25.5, pytest.approx(0.01))


@pytest.mark.parametrize("seed", range(30))
def test_the_units_of_time_change_nothing_but_the_unit(seed):
    chance, seconds = random.Random(seed), {"h": 3600, "min": 60, "sec": 1}
    setup, pace, supply = (chance.choice(list(seconds)) for _ in range(3))
    count, is_rate = chance.choice([1, 100, 1000]), chance.random() < 0.5
    header, value = (
        (f"pcs/{pace}", seconds[pace] / 18) if is_rate else (f"{pace} per {count}", 18 * count / seconds[pace])
    )
    text = f"Item,Setup time ({setup}),Run time ({header}),W1\nA,{2700 / seconds[setup]},{value},1\n"
    instance = read_csv(plan=f"{text}Capacity ({supply}),,,{144_000 / seconds[supply]}\n").instance
    times = instance.uses.setup_time[0, 0], instance.uses.unit_time[0, 0]
    assert [time / instance.resources.capacity[0, 0] for time in times] == pytest.approx([2700 / 144_000, 18 / 144_000])


@pytest.mark.parametrize(
    "header",
    ["Setup cost", "Holding cost", "Setup time", "Unit time", "Lead time", "Safety stock", "Min lot", "Opening stock"],
)
def test_a_unit_that_is_not_understood_is_never_dropped(header):
    [question] = questions_of(parse_files, as_files(**plan(f"{header} (glorbs)", "2")))
    assert (question.place, "not understood" in question.text) == ("items.csv!B1", True)
