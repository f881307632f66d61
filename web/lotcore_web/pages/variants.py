"""What the jobs that go on from another job share: its plant, its options, and a note on what is different."""

from collections.abc import Callable, Sequence
from typing import Any

from flask import redirect, request, url_for
from werkzeug import Response

from lotcore import InputError, Instance, Result
from lotcore._platform.jobs import DEFAULT_TIME_LIMIT, Options, read_options
from lotcore._platform.text import Fault, value_of
from lotcore_web.context import current_store
from lotcore_web.pages.forms import labelled
from lotcore_web.pages.stored import StoredJob
from lotcore_web.pages.submit import LONGEST_NAME
from lotcore_worker.store import Job, NewJob, QueueFull

WHAT_IF = " (what if)"
LONGEST_NOTE, LONGEST_REMARKS = 1000, 4000


def plant_of(job: Job) -> str:
    """The name under which a job's history is kept: that of the first job in it."""
    return job.tags.get("plant") or job.name.removesuffix(WHAT_IF)


def variant(
    stored: StoredJob,
    instance: Instance,
    note: str,
    *,
    start: Result | None = None,
    remarks: Sequence[str] = (),
    past: int = 0,
    notes: Sequence[str] | None = None,
) -> NewJob:
    """With periods that are `past`, it is the plant's next plan; without, a what-if. `notes` are of new data."""
    plant = plant_of(stored.job)
    usual = plant if past else stored.job.name.removesuffix(WHAT_IF) + WHAT_IF
    tags = {
        "plant": plant,
        "periods": f"{instance.periods[0]} to {instance.periods[-1]}",
        "note": note if len(note) <= LONGEST_NOTE else note[: LONGEST_NOTE - 1] + "…",
        "remarks": "\n".join(remarks)[:LONGEST_REMARKS],
        "past": str(past or ""),
    }
    return NewJob(
        instance,
        _options(stored, instance),
        (request.form.get("job_name", "").strip() or usual)[:LONGEST_NAME],
        start or stored.job.id,
        tags={name: text for name, text in tags.items() if text},
        parent=stored.job.id,
        notes=stored.job.told if notes is None else notes,
    )


def submitted(make: Callable[[], NewJob]) -> Response | list[Fault]:
    """Goes on to the new job's comparison, or says why there is no new job."""
    try:
        job = current_store().jobs.submit(make())
    except InputError as error:
        return labelled(error.faults)
    except QueueFull as error:
        return [Fault("", str(error))]
    return redirect(url_for("pages.compare", job_id=job.id), 303)


def time_limit_of(job: Job) -> float:
    return job.options["time_limit"] or DEFAULT_TIME_LIMIT


def chosen_move_cost() -> Any:
    """None: as the data has it."""
    choice = request.form.get("move_cost", "")
    return value_of(request.form.get("own_move_cost", "").strip() if choice == "own" else choice) if choice else None


def _options(stored: StoredJob, instance: Instance) -> Options:
    """The earlier job's, unless its method cannot honour the changes."""
    seconds = value_of(request.form.get("time_limit") or str(time_limit_of(stored.job)))
    limit = {"time_limit": seconds, "work_limit": None}
    options = read_options(stored.job.options | limit)
    return read_options(limit) if options.method.refusal(instance, options.parameters) else options
