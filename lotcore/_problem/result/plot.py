"""Draws a plan with matplotlib, which is optional."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from lotcore._base.errors import Fault, InputError, LotcoreError, suggestion
from lotcore._problem.instance.schema import LARGEST_NUMBER
from lotcore._problem.result.display import headline, periods_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lotcore._problem.result import ItemPlan, ResourcePlan, Result

Row = TypeVar("Row", "ItemPlan", "ResourcePlan")

USUAL_ITEMS, USUAL_RESOURCES, MOST_LABELS = 4, 2, 13
WIDTH_INCHES, PANEL_INCHES = 9, 1.6
BLUE, GREY, AMBER, RED = "#3b78b5", "#444444", "#e0a030", "#c0392b"


def plot(result: "Result", items: Sequence[str] | None, resources: Sequence[str] | None) -> "Figure":
    if (plan := result.plan) is None:
        raise LotcoreError(f"there is no plan to draw: {result.reason or result.status}")
    try:
        from matplotlib import pyplot
    except ImportError:
        raise LotcoreError("drawing a plan needs matplotlib: pip install matplotlib") from None

    most_made = sorted(plan.items, key=lambda item: -sum(item.production))[:USUAL_ITEMS]
    busiest = sorted(plan.resources, key=lambda resource: -_utilisation(resource))[:USUAL_RESOURCES]
    panels: list[Any] = [(_draw_item, item) for item in _chosen("items", items, plan.items, most_made)]
    panels += [(_draw_load, each) for each in _chosen("resources", resources, plan.resources, busiest)]
    if not panels:
        raise InputError(Fault("items", "name at least one item or resource to draw"))

    size, periods = (WIDTH_INCHES, PANEL_INCHES * len(panels) + 0.8), periods_of(plan)
    figure, axes = pyplot.subplots(len(panels), sharex=True, squeeze=False, figsize=size, layout="constrained")
    for panel, (draw, row) in zip(axes[:, 0], panels, strict=True):
        draw(panel, np.arange(len(periods)), row)
        # Between two dollar signs, matplotlib would read a name as a formula.
        panel.set_title(row.name, loc="left", fontsize="medium", parse_math=False)
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
        panel.spines[["top", "right"]].set_visible(False)
    step = -(-len(periods) // MOST_LABELS)
    axes[-1, 0].set_xticks(range(0, len(periods), step), periods[::step], parse_math=False)
    figure.suptitle(headline(result), parse_math=False)
    return figure


def _chosen(place: str, names: Sequence[str] | None, rows: list[Row], usual: list[Row]) -> list[Row]:
    if names is None:
        return usual
    names, by_name = [names] if isinstance(names, str) else names, {row.name: row for row in rows}
    if unknown := [str(name) for name in names if name not in by_name]:
        raise InputError(*(Fault(place, f"the plan has no {name!r}{suggestion(name, by_name)}") for name in unknown))
    return [by_name[name] for name in names]


def _limits(resource: "ResourcePlan") -> np.ndarray:
    """NaN, which is not drawn, where there is none."""
    return np.where(np.array(resource.capacity) < LARGEST_NUMBER, resource.capacity, np.nan)


def _utilisation(resource: "ResourcePlan") -> float:
    available = float(np.nansum(_limits(resource)))
    return (sum(resource.run_time) + sum(resource.setup_time)) / available if available else 0.0


def _draw_item(panel: Any, periods: np.ndarray, item: "ItemPlan") -> None:
    panel.bar(periods, item.production, color=BLUE, label="made")
    panel.plot(periods, item.stock, color=GREY, marker=".", label="stock")
    for label, units, colour in (("late", item.backlog, AMBER), ("lost", item.lost, RED)):
        if units and any(units):
            panel.plot(periods, units, color=colour, marker="x", label=label)
    panel.set_ylabel("units")


def _draw_load(panel: Any, periods: np.ndarray, resource: "ResourcePlan") -> None:
    panel.bar(periods, resource.run_time, color=BLUE, label="running")
    panel.bar(periods, resource.setup_time, bottom=resource.run_time, color=AMBER, label="setups")
    panel.hlines(_limits(resource), periods - 0.5, periods + 0.5, color=GREY, label="capacity")
    panel.set_ylabel("time")
