"""The data of each chart. static/charts.js knows how to draw each `look`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcore import Instance
from lotcore._platform.jobs import ItemPlan, ResourcePlan
from lotcore._platform.plans import limit_of
from lotcore._platform.simulation import ItemRisk
from lotcore_web.pages.movements import Movements

Chart = dict[str, Any]
Values = Sequence[float | None] | None


def _chart(periods: Sequence[str], unit: str, *series: tuple[str, str, Values]) -> Chart:
    """Leaves out the series that are zero throughout."""
    shown = [
        {"label": label, "look": look, "values": values} for label, look, values in series if values and any(values)
    ]
    return {"periods": list(periods), "unit": unit, "series": shown}


def load_chart(periods: Sequence[str], capacity: Sequence[float], run_time: Values, setup_time: Values = None) -> Chart:
    return _chart(
        periods,
        "Time",
        ("Run time", "bar", run_time),
        ("Setup time", "hatched", setup_time),
        ("Capacity", "limit", [limit_of(each) for each in capacity]),
    )


def resource_chart(periods: Sequence[str], resource: ResourcePlan) -> Chart:
    return load_chart(periods, resource.capacity, resource.run_time, resource.setup_time)


def item_chart(instance: Instance, row: int, plan: ItemPlan, moved: Movements, *, is_bought: bool) -> Chart:
    def total(rows: dict[str, list[float]]) -> Values:
        return np.sum([*rows.values()], axis=0).tolist() if rows else None

    return _chart(
        instance.periods,
        "Units",
        ("Demand", "pale", instance.items.demand[row].tolist()),
        ("Used as a component", "taken", total(moved.used_for)),
        ("Scrapped", "wasted", plan.scrap),
        (
            "Ordered" if is_bought else "Good production" if moved.good else "Production",
            "bar",
            moved.good or plan.production,
        ),
        ("By-product", "hatched", total(moved.by_product_of)),
        ("Lost", "alarm", plan.lost),
        ("Stock", "line", plan.stock),
        ("Late", "dotted", plan.backlog),
        ("Safety stock", "limit", instance.items.safety_stock[row].tolist()),
    )


def fan_chart(periods: Sequence[str], risk: ItemRisk, plan: ItemPlan) -> Chart:
    def band(low: str, high: str) -> list[tuple[float, float]]:
        return list(zip(risk.stock[low], risk.stock[high], strict=True))

    planned = np.array(plan.stock) - plan.lost - (plan.backlog or np.zeros(1))
    series = (
        ("Median", "median", risk.stock["50"]),
        ("On the forecast", "planned", planned.tolist()),
        ("Half of the futures", "inner", band("25", "75")),
        ("9 in 10", "outer", band("5", "95")),
    )
    shown = [{"label": label, "look": look, "values": values} for label, look, values in series]
    return {"periods": list(periods), "unit": "Units", "series": shown, "isFan": True}
