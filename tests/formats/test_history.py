"""The forecast's error, estimated from a table of past forecasts and sales."""

import io

import numpy as np
import pandas as pd
import pytest

import lotcore
from lotcore._base.notes import Caution
from lotcore._files import parse_files
from lotcore._files.sheets.mapping import Mapping
from lotcore._problem.futures.forecast_error import forecast_error
from tests.formats.samples import CAPACITY, DEMAND, ITEMS, as_files, book, faults_of, read_book, read_csv, rows_of

# Errors of 10% that alternate, and of 20% that are always above the forecast.
ROWS = [("Bolts", week, 100, 100 + 10 * (-1) ** week) for week in range(1, 13)]
ROWS += [("Nuts", week, 50, 60) for week in range(1, 13)]
PLANT = {"items": ITEMS, "demand": DEMAND, "capacity": CAPACITY}


def history(rows=ROWS, header="Item,Period,Forecast,Sales"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def assert_estimated(instance):
    assert instance.items.demand.tolist() == [[40, 1200, 30], [50, 0, 70]]
    assert instance.items.demand_sd.tolist() == [[4, 120, 3], [10, 0, 14]]
    assert instance.items.demand_correlation.tolist() == [0, 0.95]


@pytest.mark.parametrize(("correlation", "bias"), [(0, 0), (0.6, 0), (0, -0.1)])
def test_the_estimate_recovers_what_the_sales_were_drawn_with(correlation, bias):
    random, noise = np.random.default_rng(1), [0.0]
    for shock in random.standard_normal(5000):
        noise.append(correlation * noise[-1] + np.sqrt(1 - correlation**2) * shock)
    forecast = random.choice([0, 5, 100, 300], len(noise))
    sales = np.where(random.random(len(noise)) < 0.1, np.nan, forecast * (1 + bias + 0.2 * np.array(noise)))

    mean_square = 0.2**2 + bias**2
    expected = (np.sqrt(mean_square), (correlation * 0.2**2 + bias**2) / mean_square, bias)
    assert forecast_error(forecast, sales) == pytest.approx(expected, rel=0.15, abs=0.001)


def test_a_short_history_seldom_shows_a_bias_or_a_correlation_that_is_not_there():
    sales = np.random.default_rng(0).normal(100, 20, (400, 12))
    _, correlations, biases = np.array([forecast_error(np.full(12, 100.0), own) for own in sales]).T
    assert max(np.mean(correlations > 0), np.mean(biases != 0)) < 0.07


def test_csv_files_a_workbook_and_data_frames_give_the_estimate_and_say_so():
    tables = {**PLANT, "history": history()}
    reading, frames = read_csv(**tables), {name: pd.read_csv(io.StringIO(text)) for name, text in tables.items()}

    assert_estimated(reading.instance)
    assert_estimated(read_book(book(**{name: rows_of(text) for name, text in tables.items()})).instance)
    assert_estimated(lotcore.from_tables(**frames, on_note=lambda _: None))
    warning, note = reading.notes
    assert isinstance(warning, Caution) and warning.endswith("not corrected; sales against it were: 'Nuts' +20%")
    assert note.endswith("for 2 items, as demand_sd: 'Bolts' 10%, 'Nuts' 20% with a correlation of 0.95")


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("sales", "SKU,Period,Forecast,Sales"),
        ("demand history", "Product,Period,Forecast qty,Actual demand"),
        ("Sheet7", "Item,Period,Fcst,Actuals"),
    ],
)
def test_other_names_and_any_order_of_rows(name, header):
    shuffled = [ROWS[place] for place in np.random.default_rng(0).permutation(len(ROWS))]
    assert_estimated(read_csv(**PLANT, **{name: history(shuffled, header)}).instance)


def test_a_mapping_can_name_the_columns_or_leave_the_table_out():
    def read(**table):
        files = as_files(**PLANT, x=history(header="Item,Period,Hoped,Got"))
        return parse_files(files, mapping=Mapping.parse({"tables": {"x.csv": table}}))

    assert_estimated(read(columns={"Hoped": "past_forecast", "Got": "past_sales"}).instance)
    assert not read(use=False).instance.features
    assert "needs a column for past_sales" in str(faults_of(read, columns={"Hoped": "past_forecast"}))


def test_the_only_table_with_a_demand_stays_the_demand():
    reading = read_csv(items=ITEMS, plan=history(header="Item,Period,Forecast,Actual"))
    assert reading.instance.period_count == 12 and not reading.instance.items.demand_sd.any()


@pytest.mark.parametrize(
    ("changed", "reason"),
    [
        ({"history": history(ROWS[7:])}, "'Bolts': it takes a forecast and sales in 8 periods"),
        ({"history": history([ROWS[0], *ROWS])}, "'Bolts': a period has several rows"),
        ({"history": history([("Bolts", 0, 100, 9999), *ROWS])}, "'Bolts': the error is larger than the forecast"),
        ({"items": "Item,Lost sale cost\nBolts,9\nNuts,\n"}, "'Bolts' (about 10%): uncertain demand cannot be planned"),
    ],
)
def test_an_item_that_gets_no_estimate_is_named_with_the_reason(changed, reason):
    reading = read_csv(**{**PLANT, "history": history(), **changed})
    assert reading.instance.items.demand_sd.any(axis=1).tolist() == [False, True]
    assert any(reason in note for note in reading.notes), reading.notes


def test_a_given_spread_stays_and_odd_rows_are_told_of():
    rows = [*ROWS, ("Nuts", 13, 50, "n/a"), ("Nuts", 14, 50, ""), ("Rivets", 1, 5, 5)]
    reading = read_csv(**{**PLANT, "items": "Item,Demand sd\nBolts,7\nNuts,\n", "history": history(rows)})
    assert reading.instance.items.demand_sd.tolist() == [[7, 7, 7], [10, 0, 14]]
    assert "history.csv!D26: 'n/a' is not a number" in str(reading.notes) and "'Rivets'" in str(reading.notes)


def test_months_say_nothing_of_the_error_in_a_week():
    monthly = [(item, f"2025-{month:02}", *figures) for item, month, *figures in ROWS]
    weekly = DEMAND.replace("1,2,3", "W1,W2,W3", 1)
    reading = read_csv(items=ITEMS, demand=weekly, history=history(monthly))
    assert not reading.instance.items.demand_sd.any()
    assert "its periods are months, and the plan's are weeks" in str(reading.notes)
