"""Uncertain demand as planners write it."""

import pytest

from tests.formats.samples import faults_of, read_three
from tests.formats.test_batches_and_yield import items_of, with_column


@pytest.mark.parametrize(
    ("header", "text", "field", "value"),
    [
        ("Demand sd", "12", "demand_sd", 12),
        ("Demand std dev (pcs)", "12", "demand_sd", 12),
        ("Demand sd", "10%", "demand_sd", [4, 120, 3]),
        ("Demand sd %", "10", "demand_sd", [4, 120, 3]),
        ("Max deviation", "50%", "max_deviation", [20, 600, 15]),
        ("Fill rate", "0.95", "fill_rate", 0.95),
        ("Target fill rate", "97.5%", "fill_rate", 0.975),
        ("Service level %", "98", "fill_rate", 0.98),
    ],
)
def test_everyday_headers_are_read(header, text, field, value):
    bolts, nuts = items_of(with_column(header, text))[:2]
    assert (bolts[field], field in nuts) == (value, False)


@pytest.mark.parametrize(
    ("header", "text", "cause"),
    [
        ("Fill rate", "95", "write 95%, or head the column Fill rate %"),
        ("Fill rate", "1200", "is no fill rate"),
        ("Fill rate", "100%", "0.9999"),
        ("Demand sd %", "0.2", "can be 0.2% or 20%"),
        ("Max deviation", "35", "is above demand"),
    ],
)
def test_a_doubtful_figure_is_refused_at_its_cell(header, text, cause):
    assert cause in faults_of(with_column, header, text)["items.csv!C2"]


def test_a_table_by_period_may_leave_cells_empty():
    reading = read_three(demand_sd="Item,1,2,3\nBolts,4,,3\n")
    assert items_of(reading)[0]["demand_sd"] == [4, 0, 3]
