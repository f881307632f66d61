"""The list of jobs, the pool, and the API's reference."""

from typing import Any

from flask import render_template, request

from lotcore._platform.jobs import METHODS
from lotcore_web import openapi
from lotcore_web.context import current_store
from lotcore_web.pages.paging import Page, page_count, page_number
from lotcore_worker.store.records import STATES

JOBS_PER_PAGE = 25


def jobs() -> str:
    store, number, state = current_store(), page_number(), request.args.get("state")
    found = store.jobs.page(
        state=state if state in STATES else None,
        method=request.args.get("method"),
        search=request.args.get("search", "").strip(),
        offset=(number - 1) * JOBS_PER_PAGE,
        limit=JOBS_PER_PAGE,
    )
    page = Page(found.jobs, number, page_count(found.total, JOBS_PER_PAGE), found.total)
    return render_template("jobs.html", page=page, states=STATES, methods=METHODS, pool=store.roster.pool())


def pool() -> str:
    return render_template("pool.html", pool=current_store().roster.pool())


def api_reference() -> str:
    document = openapi.document()

    def resolved(part: dict[str, Any]) -> dict[str, Any]:
        """What a `$ref` points to."""
        if "$ref" not in part:
            return part
        _, _, section, name = part["$ref"].split("/")
        return document["components"][section][name]

    return render_template("api.html", document=document, resolved=resolved)
