"""Takes one of an infeasible job's remedies, and solves again."""

import math

from flask import abort, render_template, request
from flask.typing import ResponseReturnValue

from lotcore import InputError, Result
from lotcore._platform.files import heading
from lotcore._platform.replanning import DataChange, amended
from lotcore._platform.text import Fault, number, value_of
from lotcore_web.pages.forms import status_for
from lotcore_web.pages.stored import StoredJob
from lotcore_web.pages.variants import submitted, variant
from lotcore_worker.store import NewJob

PRICE_LABELS = {
    "backlog_cost": "Cost of a unit that is a period late",
    "lost_sale_cost": "Cost of a unit that is lost",
    "scrap_cost": "Cost of a unit that is scrapped",
    "overtime_cost": "Cost of an hour of overtime",
}


def take_remedy(job_id: str, place: int) -> ResponseReturnValue:
    stored = StoredJob.get(job_id)
    result = stored.result
    if result is None or not (1 <= place <= len(result.remedies) and result.remedies[place - 1].changes):
        abort(404, "This job has no such remedy.")
    outcome = submitted(lambda: _remedied(stored, result, place))
    if not isinstance(outcome, list):
        return outcome
    html = render_template("no_plan.html", stored=stored, job=stored.job, result=result, faults=outcome, tried=place)
    return html, status_for(outcome)


def suggested_prices(changes: list[DataChange]) -> list[tuple[str, str, float]]:
    """The field, label and suggestion of each price that a remedy needs and the data does not have."""
    prices = {change.field: change.value for change in changes if change.is_suggested}
    return [(field, PRICE_LABELS.get(field, heading(field)), value) for field, value in prices.items()]


def _remedied(stored: StoredJob, result: Result, place: int) -> NewJob:
    remedy = result.remedies[place - 1]
    prices = {field: _price(field, label) for field, label, _ in suggested_prices(remedy.changes)}
    changes = [
        change.model_copy(update={"value": prices[change.field]}) if change.is_suggested else change
        for change in remedy.changes
    ]
    told = [remedy.advice, *(f"{heading(field).lower()} {number(price)}" for field, price in prices.items())]
    note = "; ".join(told)
    start = Result(status="unknown", plan=result.nearest.plan) if result.nearest else None
    return variant(stored, amended(stored.instance, changes), note[0].upper() + note[1:], start=start)


def _price(field: str, label: str) -> float:
    text = request.form.get(field, "").strip()[:40]
    price = value_of(text)
    if isinstance(price, str | bool) or not 0 <= price < math.inf:
        raise InputError(Fault(label, f"{text!r} is not a cost such as 12.5"))
    return price
