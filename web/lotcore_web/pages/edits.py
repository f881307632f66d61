"""Edits in the plan's grid: what they cost and break by the checker, before anything is solved."""

from itertools import islice
from typing import Any

import numpy as np
from flask import abort, render_template
from flask.typing import ResponseReturnValue

from lotcore import InputError
from lotcore._platform.plans import limit_of
from lotcore._platform.replanning import Ledger, all_breaches, with_lots
from lotcore_web.pages.changes import Change, changed, lot_names, sent_changes
from lotcore_web.pages.forms import labelled, status_for
from lotcore_web.pages.plan_view import PlanView
from lotcore_web.pages.stored import StoredJob

MOST_BREAKS_SHOWN, MOST_BREAKS_COUNTED = 6, 1000


def check_edits(job_id: str) -> ResponseReturnValue:
    stored, changes = StoredJob.get(job_id), sent_changes()
    if stored.ledger is None:
        abort(404, "This job has no plan to edit.")
    try:
        page: dict[str, Any] = _verdict(stored.ledger, changes) | {"faults": []}
    except InputError as error:
        page = {"faults": labelled(error.faults)}
    return render_template("edits.html", job=stored.job, **page), status_for(page["faults"])


def _verdict(before: Ledger, changes: list[Change]) -> dict[str, Any]:
    """Every other lot stays as it is."""
    instance, told = changed(before.instance, changes)
    firm = instance.processes.firm_lot
    lots = np.where(np.isnan(firm) | (firm == before.instance.processes.firm_lot), before.plan.production, firm)
    after = Ledger(instance, with_lots(instance, before.plan, lots, before.stock))
    breaks = [breach for _, breach in islice(all_breaches(after), MOST_BREAKS_COUNTED)]
    return {
        "told": told,
        "before": before.cost,
        "after": after.cost,
        "by_kind": {kind: cost - before.costs[kind] for kind, cost in after.costs.items()},
        "more_lost": float(after.plan.lost.sum() - before.plan.lost.sum()),
        "breaks": breaks[:MOST_BREAKS_SHOWN],
        "break_count": len(breaks),
        "is_count_cut": len(breaks) == MOST_BREAKS_COUNTED,
    }


def editable_row(view: PlanView, what: str, row: int) -> list[dict[str, Any]]:
    """What static/edits.js may change in a row of the grid: each name, with its exact figures."""
    instance = view.instance
    if what == "capacity":
        limits = [limit_of(each) for each in instance.resources.capacity[row].tolist()]
        return [{"name": instance.resources.names[row], "values": limits}]
    if what == "demand":
        return [{"name": instance.items.names[row], "values": instance.items.demand[row].tolist()}]
    item, first, names = view.plan.items[row], instance.items.first_process[row], list(lot_names(instance))
    return [
        {
            "name": names[process],
            "values": lots,
            "firm": np.flatnonzero(~np.isnan(instance.processes.firm_lot[process])).tolist(),
        }
        for process, lots in enumerate([way.production for way in item.processes] or [item.production], first)
    ]
