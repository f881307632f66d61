import io

import pandas as pd
import pytest

from lotcore import Instance, from_tables
from tests.formats.samples import CAPACITY, DEMAND, ITEMS, PROBLEM, faults_of, meaning


def frame(text):
    return pd.read_csv(io.StringIO(text))


WIDE = frame(DEMAND).set_index("Item")
LONG = frame(DEMAND).melt("Item", var_name="period", value_name="quantity")


@pytest.mark.parametrize(
    "demand",
    [
        frame(DEMAND),
        WIDE,
        WIDE.rename_axis(None),
        WIDE.T.rename_axis("period"),
        LONG,
        LONG[LONG.quantity > 0],
        LONG.set_index(["Item", "period"]).quantity,
        LONG[LONG.quantity > 0].pivot_table(index="Item", columns="period", values=["quantity"]),
    ],
)
def test_demand_may_have_any_usual_shape(demand):
    instance = from_tables(items=frame(ITEMS), demand=demand, capacity=frame(CAPACITY))
    assert meaning(instance) == meaning(Instance.from_dict(PROBLEM))


@pytest.mark.parametrize(
    "index", [pd.date_range("2025-01-01", periods=3, freq="MS"), pd.period_range("2025-01", periods=3, freq="M")]
)
def test_an_index_of_dates_gives_the_periods_and_other_values_are_settings(index):
    instance = from_tables(demand=WIDE.T.set_axis(index), capacity=2000, name="Q1", frozen_periods=1)
    assert (instance.name, instance.periods) == ("Q1", ("2025-01-01", "2025-02-01", "2025-03-01"))
    assert (instance.resources.capacity[0, 2], instance.spec.frozen_periods) == (2000, 1)


def test_faults_name_the_table_and_the_cell():
    faults = faults_of(from_tables, demand=WIDE.replace(1200, float("inf")), capacity=-1)
    assert list(faults) == ["arguments!B2", "demand!C2"]
