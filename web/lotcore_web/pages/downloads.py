"""Files to save: a job's plan and data, and the template."""

import io
import re

from flask import Response, abort, send_file

from lotcore._platform.files import instance_file, result_file
from lotcore_web.memory_budget import reserve_for
from lotcore_web.pages.stored import StoredJob

# Given here, as what a system knows of suffixes varies.
MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "zip": "application/zip",
    "json": "application/json",
}
LONGEST_NAME = 80


def template() -> Response:
    from lotcore._platform.files import template_workbook

    return attachment(template_workbook(), "lotcore template", "xlsx")


def download(job_id: str, what: str, suffix: str) -> Response:
    stored = StoredJob.get(job_id)
    reserve_for(stored.job.instance.items, stored.job.instance.periods, is_export=suffix != "json")
    if what == "instance" and suffix != "csv":
        return attachment(instance_file(stored.instance, f".{suffix}"), stored.job.name, suffix)
    if what == "instance" or stored.result is None:
        abort(404, "This job has no such file.")
    content = result_file(stored.result, f".{suffix}", stored.instance, stored.job.ended_at, stored.job.told)
    return attachment(content, f"{stored.job.name} plan", suffix)


def attachment(content: bytes, name: str, suffix: str) -> Response:
    plain = re.sub(r"[^\w]+", "-", name).strip("-")[-LONGEST_NAME:] or "lotcore"
    return send_file(io.BytesIO(content), MEDIA_TYPES[suffix], as_attachment=True, download_name=f"{plain}.{suffix}")
