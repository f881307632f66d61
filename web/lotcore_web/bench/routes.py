"""What the API and the pages of benchmarks share."""

from flask import Blueprint, url_for

from lotcore_web.context import current_store
from lotcore_worker.bench import Benchmarks

blueprint = Blueprint(
    "bench", __name__, template_folder="templates", static_folder="static", static_url_path="/benchmarks/static"
)


def benchmarks() -> Benchmarks:
    return Benchmarks(current_store())


def job_page(job_id: str, is_absolute: bool = False) -> str:
    return url_for("pages.job", job_id=job_id, _external=is_absolute)
