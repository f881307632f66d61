"""What if: change a job's data or its lots, and solve again from its plan."""

from typing import Any

import numpy as np
from flask import render_template, request
from flask.typing import ResponseReturnValue

from lotcore import InputError, Result, freeze
from lotcore._platform.replanning import decisions, parse_plan, tied_to
from lotcore._platform.text import Fault, plural, value_of
from lotcore_web.bodies import uploads
from lotcore_web.pages.changes import TITLES, Change, changed, lot_names, sent_changes
from lotcore_web.pages.forms import status_for
from lotcore_web.pages.stored import StoredJob
from lotcore_web.pages.variants import chosen_move_cost, submitted, time_limit_of, variant
from lotcore_worker.store import NewJob

MOST_LOTS_TOLD = 3


def what_if(job_id: str) -> ResponseReturnValue:
    stored, changes, faults = StoredJob.get(job_id), sent_changes(), []
    if request.method == "POST":
        outcome = submitted(lambda: _changed_job(stored, [change for change in changes if change.amount.strip()]))
        if not isinstance(outcome, list):
            return outcome
        faults = outcome
    html = render_template(
        "what_if.html",
        job=stored.job,
        instance=stored.instance,
        lot_names=lot_names(stored.instance),
        rows={what: [each for each in changes if each.what == what] or [Change(what)] for what in TITLES},
        time_limit=time_limit_of(stored.job),
        faults=faults,
    )
    return html, status_for(faults)


def _changed_job(stored: StoredJob, changes: list[Change]) -> NewJob:
    instance, told, remarks = stored.instance, list[str](), list[str]()
    frozen: Any = value_of(request.form.get("frozen") or "0")
    workbook = _uploaded_plan(stored, remarks)
    if workbook and (use := request.form.get("workbook_use")) != "start":
        instance, told = changed(instance, _edited_lots(stored, workbook, is_required=use != "all"))
        told = told if len(told) <= MOST_LOTS_TOLD else [f"{plural(len(told), 'lot')} fixed as in the workbook"]
        frozen = instance.period_count if use == "all" else frozen
    elif workbook:
        told.append("Started from the workbook")
    if frozen and (kept := workbook or stored.result):
        instance = freeze(instance, kept, frozen)
        told.append(f"{plural(frozen, 'period')} kept as {'in the workbook' if workbook else 'planned'}")
    instance, changes_told = changed(instance, changes)
    if (move_cost := chosen_move_cost()) is not None and stored.ledger:
        instance = tied_to(instance, stored.ledger, move_cost)
        told.append("moving other lots has a cost" if move_cost else "lots move freely")
    note = "; ".join([*changes_told, *told]) or "The same data, solved again"
    return variant(stored, instance, note[0].upper() + note[1:], start=workbook, remarks=remarks)


def _uploaded_plan(stored: StoredJob, remarks: list[str]) -> Result | None:
    if not (files := uploads()):
        return None
    if len(files) > 1 or stored.ledger is None:
        raise InputError(Fault("Workbook", "give one workbook, for a job that has a plan"))
    [(name, content)] = files
    return parse_plan(content, name, stored.instance, remarks.append, like=stored.result)


def _edited_lots(stored: StoredJob, workbook: Result, *, is_required: bool) -> list[Change]:
    assert workbook.plan is not None and stored.ledger is not None
    instance, names = stored.instance, list(lot_names(stored.instance))
    lots = decisions(instance, workbook.plan).production
    edited = np.argwhere(lots != stored.ledger.plan.production).tolist()
    if is_required and not edited:
        raise InputError(
            Fault("Workbook", "its sheet Production has the same lots as this plan, so none is to be fixed")
        )
    return [
        Change("lot", names[process], instance.periods[period], "", "set", repr(float(lots[process, period])))
        for process, period in edited
    ]
