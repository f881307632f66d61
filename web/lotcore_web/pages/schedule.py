"""The schedule as a Gantt chart: one line in all periods, or all lines in one period."""

import math
from typing import NamedTuple

from flask import render_template, request
from flask.typing import ResponseReturnValue

from lotcore._platform.plans import OVER, Step, limit_of
from lotcore_web.pages.job import chosen, with_plan
from lotcore_web.pages.paging import page_of
from lotcore_web.pages.plan_view import PlanView

MOST_BARS, MOST_LANES = 1500, 40
STEPS_PER_PAGE = 40
# Lanes whose lengths differ by more are likely in different units, and each gets a scale of its own.
MOST_SPREAD = 8
MOST_TICKS = 8
HUES = 8  # in floor.css


class Lane(NamedTuple):
    resource: int
    period: int
    capacity: float | None
    """None: no limit."""
    steps: list[Step]

    @property
    def used(self) -> float:
        return self.steps[-1].end if self.steps else 0.0

    @property
    def length(self) -> float:
        return max(self.capacity or 0, self.used)

    @property
    def is_over(self) -> bool:
        return self.capacity is not None and self.used > OVER * self.capacity


def schedule(job_id: str) -> ResponseReturnValue:
    stored, view = with_plan(job_id)
    instance, lines = view.instance, sorted(load.row for load in view.loads)
    line, period = chosen("resource", lines), chosen("period", range(instance.period_count))
    if not request.args:
        line = next((load for load in view.loads if load.row in view.analysis.routes.lines), view.loads[0]).row
    if line is None and period is None:
        period = 0
    periods = range(instance.period_count) if period is None else [period]
    cells = [(row, column) for row in (lines if line is None else [line]) for column in periods]
    page = page_of(cells, _lanes_per_page(view, cells))
    steps_in = view.analysis.schedule.steps
    capacity = instance.resources.capacity.tolist()
    lanes = [Lane(row, at, limit_of(capacity[row][at]), steps_in(row, at)) for row, at in page.rows]
    lengths = [lane.length for lane in lanes if lane.capacity] or [max(lane.length for lane in lanes) or 1.0]
    scale = max(*lengths, *(lane.length for lane in lanes))
    is_shared = line is not None or max(lengths) <= MOST_SPREAD * min(lengths)
    return render_template(
        "schedule.html",
        stored=stored,
        job=stored.job,
        view=view,
        lines=lines,
        line=line,
        period=period,
        lanes=page._replace(rows=lanes),
        hues=_hues(view, lanes),
        scale=scale if is_shared else None,
        ticks=_ticks(scale) if is_shared else [],
        steps=page_of([(lane, step) for lane in lanes for step in lane.steps], STEPS_PER_PAGE, "steps"),
    )


def _hues(view: PlanView, lanes: list[Lane]) -> dict[int, int]:
    """By item, in the order in which they appear, so that neighbours differ."""
    runs = (step for lane in lanes for step in lane.steps if step.kind == "run")
    items = dict.fromkeys(int(view.instance.processes.item[step.process]) for step in runs)
    return {item: place % HUES for place, item in enumerate(items)}


def _lanes_per_page(view: PlanView, cells: list[tuple[int, int]]) -> int:
    uses, setup = view.instance.uses, view.analysis.ledger.plan.setup
    periods = sorted({period for _, period in cells})
    rows = {row for row, _ in cells}
    most_lots = max(int(setup[uses.process[uses.resource == row]][:, periods].sum(axis=0).max()) for row in rows)
    return max(1, min(MOST_LANES, MOST_BARS // (2 * most_lots + 1)))


def _ticks(length: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(length / MOST_TICKS))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if length / (power * factor) <= MOST_TICKS)
    # The last label needs room to its right.
    return [step * number for number in range(math.ceil(0.95 * length / step))]
