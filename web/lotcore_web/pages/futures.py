"""What if demand differs? A plan against random futures."""

from flask import render_template, request
from flask.typing import ResponseReturnValue

from lotcore import InputError
from lotcore._platform.simulation import Simulation
from lotcore._platform.text import Fault
from lotcore_web.messages import SimulationQuery
from lotcore_web.pages.charts import fan_chart
from lotcore_web.pages.job import chosen, with_plan
from lotcore_web.pages.paging import page_of
from lotcore_web.simulation import simulated

ITEMS_PER_PAGE, SHORTAGES_SHOWN = 10, 10
LABELS = {"error_percent": "Forecast error", "futures": "Futures", "seed": "Seed"}


def futures(job_id: str) -> ResponseReturnValue:
    stored, view = with_plan(job_id)
    assert stored.result is not None
    has_spread = bool(view.instance.items.demand_sd.any())
    page = {"stored": stored, "job": stored.job, "view": view, "has_spread": has_spread}
    if not has_spread and not request.args.get("error_percent"):
        return render_template("futures.html", **page)
    try:
        query = SimulationQuery.of({name: request.args.get(name, "").strip() for name in LABELS})
        simulation = simulated(view.instance, stored.result, query)
    except InputError as error:
        faults = [str(Fault(LABELS.get(place, place), cause)) for place, cause in error.faults]
        return render_template("futures.html", **page, faults=faults), 422
    ranked = _by_fill_rate(simulation)
    row = chosen("item", range(len(simulation.items)), next(iter(ranked), 0)) or 0
    return render_template(
        "futures.html",
        **page,
        simulation=simulation,
        ranked=page_of(ranked, ITEMS_PER_PAGE),
        shortages=simulation.shortages[:SHORTAGES_SHOWN],
        row=row,
        chart=fan_chart(simulation.periods, simulation.items[row], view.plan.items[row]),
    )


def _by_fill_rate(simulation: Simulation) -> list[int]:
    """The rows of the items that have demand, the worst served first."""
    rates = {row: item.fill_rate.mean for row, item in enumerate(simulation.items) if item.fill_rate}
    return sorted(rates, key=rates.__getitem__)
