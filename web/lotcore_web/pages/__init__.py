"""The pages for people. Each is plain HTML that works by itself; static/ makes it live."""

from flask import Blueprint

from lotcore._platform.text import span
from lotcore_web.pages import (
    compare,
    downloads,
    edits,
    filters,
    futures,
    job,
    next_plan,
    orders,
    overviews,
    remedies,
    schedule,
    submit,
    try_bottleneck,
    what_if,
)

blueprint = Blueprint("pages", __name__)

for rule, view, methods in (
    ("/", submit.new_job, ["GET", "POST"]),
    ("/template.xlsx", downloads.template, ["GET"]),
    ("/jobs", overviews.jobs, ["GET"]),
    ("/jobs/<job_id>", job.job, ["GET"]),
    ("/jobs/<job_id>/plan", job.plan, ["GET"]),
    ("/jobs/<job_id>/items/<int:number>", job.item, ["GET"]),
    ("/jobs/<job_id>/schedule", schedule.schedule, ["GET"]),
    ("/jobs/<job_id>/orders", orders.orders, ["GET"]),
    (
        "/jobs/<job_id>/<any('orders.xlsx', 'production-orders.csv', 'purchase-orders.csv'):name>",
        orders.order_file,
        ["GET"],
    ),
    ("/jobs/<job_id>/futures", futures.futures, ["GET"]),
    ("/jobs/<job_id>/bottlenecks", job.bottlenecks, ["GET"]),
    ("/jobs/<job_id>/try-bottleneck", try_bottleneck.try_bottleneck, ["POST"]),
    ("/jobs/<job_id>/stop", job.stop, ["POST"]),
    ("/jobs/<job_id>/delete", job.delete, ["POST"]),
    ("/jobs/<job_id>/<any(plan, instance):what>.<any(xlsx, csv, zip, json):suffix>", downloads.download, ["GET"]),
    ("/jobs/<job_id>/what-if", what_if.what_if, ["GET", "POST"]),
    ("/jobs/<job_id>/compare", compare.compare, ["GET"]),
    ("/jobs/<job_id>/edits", edits.check_edits, ["POST"]),
    ("/jobs/<job_id>/remedies/<int:place>", remedies.take_remedy, ["POST"]),
    ("/jobs/<job_id>/next", next_plan.next_plan, ["GET", "POST"]),
    ("/jobs/<job_id>/history", next_plan.history, ["GET"]),
    ("/pool", overviews.pool, ["GET"]),
    ("/api", overviews.api_reference, ["GET"]),
):
    blueprint.add_url_rule(rule, view_func=view, methods=methods)

for name, function in filters.FILTERS.items():
    blueprint.add_app_template_filter(function, name)
for helper in (*filters.HELPERS, span, edits.editable_row, remedies.suggested_prices):
    blueprint.add_app_template_global(helper)
