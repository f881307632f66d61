import pytest

from tests.formats.samples import faults_of, read_csv


def orders(*periods, header="Period", **files):
    """The periods and the demand, of orders for 1, 2, 4... units."""
    rows = "".join(f"A,{period},{2**row}\n" for row, period in enumerate(periods))
    files = {"demand": f"Item,{header},Quantity\n{rows}", "resources": "Resource,Capacity\nline,9\n"} | files
    instance = read_csv(**files).instance
    return dict(zip(instance.periods, instance.items.demand[0].tolist(), strict=True))


def columns(*periods):
    instance = read_csv(plan=f"Capacity,9\nItem,{','.join(periods)}\nA{',1' * len(periods)}\n").instance
    return instance.periods


@pytest.mark.parametrize(
    "periods",
    [
        ("9", "10", "11"),
        ("W09", "W10", "W11"),
        ("KW 9", "KW 10", "KW 11"),
        ("11/2024", "12/2024", "01/2025"),
        ("51/2024", "52/2024", "01/2025"),
        ("2024-W52", "2025-W01", "2025-W02"),
        ("202411", "202412", "202501"),
        ("Nov-24", "Dec-24", "Jan-25"),
        ("Februar", "März", "April"),
        ("Q4 2024", "Q1 2025", "Q2 2025"),
        ("2024-12-30", "2025-01-06", "2025-01-13"),
        ("30.12.2024", "06.01.2025", "13.01.2025"),
        ("12/30/2024", "1/6/2025", "1/13/2025"),
        ("31 Jan 2025", "28 Feb 2025", "31 Mar 2025"),
        ("2025-01-03", "2025-01-06", "2025-01-07"),
        ("w/c 30/12/2024", "w/c 06/01/2025", "w/c 13/01/2025"),
        ("45656", "45663", "45670"),
    ],
)
def test_periods_are_put_in_order_however_they_are_written(periods):
    first, second, third = periods
    assert list(orders(third, first, second).items()) == [(first, 2), (second, 4), (third, 1)]
    assert columns(third, second, first) == periods


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        (("W08", "W10"), "W09"),
        (("12/2024", "02/2025"), "2025-01"),
        (("Jan", "Mar"), "Feb"),
        (("2025-01-03", "2025-01-17"), "2025-01-10"),
    ],
)
def test_a_period_without_orders_is_still_a_period(given, missing):
    assert list(orders(*given).items()) == [(given[0], 1), (missing, 0), (given[1], 2)]


@pytest.mark.parametrize(
    "periods",
    [
        ("51", "52", "1", "2"),
        ("Nov", "Dec", "Jan"),
        ("27-Jan", "03-Feb"),
        ("Jan 27", "Feb 3"),
        ("05/02/2024", "01/03/2024"),
    ],
)
def test_columns_that_can_be_in_order_stay_in_it(periods):
    assert columns(*periods) == periods


def test_weeks_around_new_year_need_their_year():
    assert "add a column Year" in faults_of(orders, "1", "52")["demand.csv!B2"]
    assert list(orders("2025,1", "2024,52", header="Year,Week").items()) == [("2024-W52", 2), ("2025-W01", 1)]


def test_dates_that_can_be_read_two_ways_get_a_message_until_a_setting_decides():
    assert "day or the month first" in faults_of(orders, "05/02/2024", "12/02/2024")["demand.csv!B2"]
    assert len(orders("05/02/2024", "12/02/2024", settings="Date order,day first\n")) == 2
    assert len(orders("05/02/2024", "12/02/2024", settings="Date order,month first\n")) == 8


def test_order_dates_need_a_period_length_or_the_capacitys_periods():
    dates = ("2025-01-08", "2025-01-10", "2025-02-04")
    assert "how long a period is" in faults_of(orders, *dates)["demand.csv!B2"]
    assert orders(*dates, settings="Period length,month\n") == {"2025-01": 3, "2025-02": 4}
    by_month = "Resource,Jan 2025,Feb 2025,Mar 2025\nline,9,9,9\n"
    assert orders(*dates, resources=by_month) == {"Jan 2025": 3, "Feb 2025": 4, "Mar 2025": 0}


def test_periods_with_names_of_their_own_need_a_list():
    assert "table called Periods" in faults_of(orders, "Summer", "Spring")["demand.csv!B2"]
    assert list(orders("Summer", "Spring", periods="Period\nSpring\nSummer\n").items()) == [
        ("Spring", 2),
        ("Summer", 1),
    ]


def test_demand_beyond_the_capacitys_periods_is_a_question():
    faults = faults_of(orders, "1", "3", resources="Resource,1,2\nline,9,9\n")
    assert faults["demand.csv!B3"].startswith("'3' is not among the periods, 1 to 2. What of demand after the last?")


def test_a_mistyped_period_is_not_dropped():
    assert "stands among the periods" in faults_of(columns, "W1", "W2x", "W3")["plan.csv!C2"]


def test_a_capacity_for_some_periods_beside_a_usual_one_does_not_set_the_horizon():
    assert orders("1", "3", capacity="Resource,Week,Capacity\nline,2,0\n") == {"1": 1, "2": 0, "3": 2}


def test_weeks_and_months_are_not_taken_for_each_other():
    weeks = "Resource,2025-01-06,2025-01-13\nline,40,40\n"
    assert (
        "not among the periods"
        in faults_of(orders, "Jan 2025", resources=weeks.replace("2025-01-13", "2024-12-30"))["demand.csv!B2"]
    )
    faults = faults_of(read_csv, demand="Item,Jan 2025,Feb 2025\nA,1,1\n", capacity=weeks)
    assert "one capacity for the whole period" in faults["capacity.csv!C1"]


def test_an_order_between_two_sundays_is_not_given_to_either_week():
    weeks = "Resource,2025-01-05,2025-01-12\nline,40,40\n"
    assert orders("2025-01-12", resources=weeks) == {"2025-01-05": 0, "2025-01-12": 1}
    assert "not among the periods" in faults_of(orders, "2025-01-08", resources=weeks)["demand.csv!B2"]


def test_a_quarter_or_year_among_its_months_is_a_total():
    assert columns("Mar 2025", "Q1 2025", "Apr 2025", "2025") == ("Mar 2025", "Apr 2025")
    assert columns("Mar 2025", "Q2 2025") == ("Mar 2025", "Q2 2025")
