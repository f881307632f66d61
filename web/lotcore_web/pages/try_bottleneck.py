"""“Try it”: a what-if with a bottleneck's extra hours. It starts from the plan that gave the promised saving."""

from flask import abort, request
from flask.typing import ResponseReturnValue

from lotcore._platform.plans import better_plan
from lotcore_web.pages.bottlenecks import tried_bottlenecks
from lotcore_web.pages.changes import Change, changed
from lotcore_web.pages.job import with_plan
from lotcore_web.pages.variants import submitted, variant
from lotcore_worker.store import NewJob


def try_bottleneck(job_id: str) -> ResponseReturnValue:
    stored, view = with_plan(job_id)
    if (tried := tried_bottlenecks(stored, view)) is None:
        abort(503, "The server is trying another plan. Please try again in half a minute.")
    wanted = request.form.get("period", type=int), request.form.getlist("resource", int)
    if (bottleneck := next((each for each in tried.found if (each.period, [*each.hours]) == wanted), None)) is None:
        abort(404, "The plan no longer has this bottleneck. Open it again to see those that it has.")

    def new_job() -> NewJob:
        names, period = view.instance.resources.names, view.instance.periods[bottleneck.period]
        rows = [
            Change("capacity", names[row], period, "", "add", repr(hours)) for row, hours in bottleneck.hours.items()
        ]
        instance, told = changed(view.instance, rows)
        return variant(stored, instance, "; ".join(told), start=better_plan(view.analysis.ledger, bottleneck))

    if isinstance(outcome := submitted(new_job), list):
        abort(409, " ".join(map(str, outcome)))
    return outcome
