"""Files as planners keep them, each with one trap. The costs are from a separate model, or by hand."""

from pathlib import Path
from typing import NamedTuple

import pytest

from lotcore import solve
from lotcore._base.notes import Caution
from lotcore._files import parse_files
from lotcore._files.mapping_file import mapping_text, parse_mapping
from lotcore._files.reading import Input
from tests.formats.samples import answered, faults_of, meaning, questions_of

FOLDER = Path(__file__).with_name("planners")
BASE, ORDERS = [[40, 60, 30], [50, 20, 70]], [[40, 60, 0], [50, 0, 70]]


class Outcome(NamedTuple):
    cost: float
    demand: list = BASE
    note: str = ""
    answers: tuple = ()
    capacity: list | None = None
    warns: bool = False


OUTCOMES = {
    "blank-cells.csv": Outcome(214, note="C2: the holding cost of 'Hinge' is empty"),
    "currency-eur.csv": Outcome(1244, [[40, 0, 30], BASE[1]]),
    "daily-capacity-weekly-demand.xlsx": Outcome(180, [[40, 60]], "added up", capacity=[[80, 80]]),
    "duplicate-rows.csv": Outcome(302, [[80, 120, 60], BASE[1]], "A4: this row of 'Hinge' is the same", warns=True),
    "forecast-and-orders.xlsx": Outcome(319, [BASE[0], [55, 20, 70]], "the greater of", ("The greater",)),
    "foreign-parameters-sheet.xlsx": Outcome(319, note="Calendar!A2: 'Office days' is not a setting"),
    "hidden-row.xlsx": Outcome(319, note="row 4, 'Old hinge', is hidden", warns=True),
    "holding-percent-cell.xlsx": Outcome(242_230, note="was converted", answers=("% per year",)),
    "holding-percent-header.csv": Outcome(24_499, note="was converted"),
    "lang-de.csv": Outcome(319),
    "lang-es.csv": Outcome(319),
    "lead-time-days.xlsx": Outcome(130, [[40, 60, 30, 20]], "7 days is 1 period"),
    "lot-multiple.csv": Outcome(180, BASE[:1], "read as lot multiple"),
    "merged-header.xlsx": Outcome(319),
    "merged-item-cells.xlsx": Outcome(319),
    "min-stock-days.csv": Outcome(1115 / 3, note="7 days is 1 period"),
    "mps-key-figures.xlsx": Outcome(242, note="'Production' were not used"),
    "no-capacity.csv": Outcome(242, note="no capacity was found", warns=True),
    "old-excel.xls": Outcome(319),
    "orders-by-day-capacity-per-week.xlsx": Outcome(240, ORDERS),
    "orders-due.xlsx": Outcome(240, ORDERS),
    "orders-number-column.xlsx": Outcome(240, ORDERS, "the orders' numbers"),
    "orders-overdue.xlsx": Outcome(300, [ORDERS[0], [58, 0, 70]], "1 row is overdue"),
    "orders-status.xlsx": Outcome(180, [[15, 60, 0], [0, 0, 70]], "1 row with 'cancelled' did not count"),
    "parameters-sideways.xlsx": Outcome(319),
    "past-due-column.csv": Outcome(319, [[65, 60, 30], BASE[1]], "added to the first period"),
    "rate-matrix.xlsx": Outcome(319),
    "rate-under-time-header.csv": Outcome(242, note="10 pcs/h is 0.1 hours"),
    "rate-units-per-hour.csv": Outcome(242, note="10 units/hour is 0.1 hours"),
    "returns.xlsx": Outcome(319, note="as a return"),
    "safety-stock-plain.csv": Outcome(337, note="has no deficit cost, and was given"),
    "shelf-life-days.csv": Outcome(3019, note="7 days is 1 period"),
    "shift-calendar.xlsx": Outcome(319, capacity=[[16, 16, 8]]),
    "single-item-no-capacity.csv": Outcome(150, BASE[:1]),
    "sparse-weeks.xlsx": Outcome(150, [[40] + [0] * 10, [0] * 10 + [50]]),
    "two-capacity-rows.csv": Outcome(274, capacity=[[150] * 3, [100] * 3]),
    "two-unnamed-wide-sheets.xlsx": Outcome(319, answers=("Previsão",)),
    "units-hours-per-day.xlsx": Outcome(242, note="10 h/day is 50 hours", answers=(5,), capacity=[[50] * 3]),
    "units-min-and-hours.csv": Outcome(319, note="30 min is 0.5 hours"),
    "units-shifts-vs-hours.xlsx": Outcome(242, note="10 shifts is 80 hours", answers=(8,), capacity=[[80] * 3]),
    "weeks-then-months.csv": Outcome(345, [[40, 60, 30, 10, 200, 220]], "differ in length", warns=True),
    "working-days-row.csv": Outcome(319, note="'Overtime available' is no item", warns=True),
}
REFUSED = {"own-plan-export.xlsx": "this is a plan", "stock-sheet-as-demand.xlsx": "no demand was found"}


def files(name):
    return [(name, (FOLDER / name).read_bytes())]


def test_every_file_has_its_outcome():
    assert {path.name for path in FOLDER.iterdir()} == {*OUTCOMES, *REFUSED}


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_planners_file_is_read_as_it_is_meant(name):
    outcome = OUTCOMES[name]
    instance, notes = answered(files(name), *outcome.answers)
    assert instance.items.demand.tolist() == outcome.demand
    assert outcome.capacity in (None, instance.resources.capacity.tolist())
    if outcome.note:
        assert isinstance(next(note for note in notes if outcome.note in note), Caution) == outcome.warns
    assert solve(instance, method="mip", workers=1).cost == pytest.approx(outcome.cost)


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_demand_is_not_planned(name):
    [cause] = faults_of(parse_files, files(name)).values()
    assert REFUSED[name] in cause


def test_the_fields_that_were_converted():
    def first(name):
        return parse_files(files(name)).instance.to_dict()["items"][0]

    assert first("holding-percent-header.csv")["holding_cost"] == pytest.approx(0.5)
    assert (first("lead-time-days.xlsx")["lead_time"], first("shelf-life-days.csv")["shelf_life"]) == (1, 1)
    assert first("min-stock-days.csv")["min_stock"] == pytest.approx([60, 30, 130 / 3])
    assert first("parameters-sideways.xlsx")["initial_stock"] == 10
    uses = [way["uses"] for way in first("rate-matrix.xlsx")["processes"]]
    assert uses == [{"Press A": {"unit_time": 0.1}}, {"Press B": {"unit_time": 0.2}}]


@pytest.mark.parametrize("name", [*OUTCOMES, "stock-sheet-as-demand.xlsx"])
def test_a_written_guess_reads_the_same_and_answers_no_question_by_itself(name):
    written = parse_mapping(mapping_text(Input(files(name)).spreadsheet().lasting_mapping).encode(), "m.toml")
    if name in OUTCOMES and not OUTCOMES[name].answers:
        assert meaning(parse_files(files(name), None, written).instance) == meaning(parse_files(files(name)).instance)
    else:
        assert questions_of(parse_files, files(name), None, written) == questions_of(parse_files, files(name))
