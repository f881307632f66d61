"""The commands for jobs on a server."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from lotcore._base.figures import MISSING, duration
from lotcore._base.notes import notes_from
from lotcore._cli.files import notes_so_far
from lotcore._cli.flags import SolvingCommand
from lotcore._cli.progress import SearchProgress, is_watched, live_line
from lotcore._cli.results import hand_over, json_option, out_option, problem_arguments, url_option
from lotcore._cli.terminal import INTERRUPTED, NO_PLAN, moment, note, number, percent, say, say_json, table
from lotcore._client import Client, Job
from lotcore._client.job import ENDINGS
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result

wait_option = click.option("--wait", is_flag=True, help="Follow the job to its end, and show its result.")


@click.command(cls=SolvingCommand)
@problem_arguments
@click.option("--name", help="What to call the job. Default: the instance's name.")
@url_option
@wait_option
@out_option
@json_option
def submit(
    instance: Instance,
    start: Result | None,
    name: str | None,
    url: str | None,
    wait: bool,
    out: Path | None,
    as_json: bool,
    options: dict[str, Any],
) -> None:
    """Queue an instance on a server, and print the job's id.

    FILE is as for `solve`. --out implies --wait. Ctrl-C only ends the waiting: the job goes on.
    """
    with Client(url) as client:
        job = client.submit(instance, start=start, name=name, notes=notes_so_far(), **options)
        if wait or out:
            note(f"Job {job.id}: {job.url}")
            _follow(job)
            _hand_over(job, out, as_json, instance)
        elif as_json:
            say_json(job.info())
        else:
            say(job.id)
            note(f"Watch it at {job.url}, or with `lotcore show {job.id} --wait`.")


@click.command()
@click.option("--state", type=click.Choice(["queued", "running", *ENDINGS]), help="Only the jobs in this state.")
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True, metavar="N", help="How many.")
@url_option
@json_option
def jobs(state: str | None, limit: int, url: str | None, as_json: bool) -> None:
    """List a server's jobs, newest first."""
    with Client(url) as client:
        found = client.jobs(state, limit)
        if any(job["state"] == "queued" for job in found):
            client.workers()  # says so if there are none
    if as_json:
        say_json(found)
    elif not found:
        say(f"There are no {state} jobs." if state else "There are no jobs.")
    else:
        header = ("id", "name", "method", "submitted", "state", "status", "cost", "gap", "time")
        say(*table(header, map(_row, found), "<<<<<<>"))


def _row(job: dict[str, Any]) -> tuple[str, ...]:
    asked = job["id"], job["name"], job["options"]["method"], moment(datetime.fromisoformat(job["created_at"]))
    figures = number(job["cost"]), percent(job["gap"]), duration(job["seconds"] or None)
    return *asked, job["state"], job["status"] or MISSING, *figures


@click.command()
@click.argument("job_id", metavar="ID")
@url_option
@wait_option
@out_option
@json_option
def show(job_id: str, url: str | None, wait: bool, out: Path | None, as_json: bool) -> None:
    """Show a job and its result or, while it runs, its best plan so far."""
    with Client(url) as client:
        job = client.job(job_id)
        if wait:
            _follow(job)
        _hand_over(job, out, as_json, job.instance() if out else None)


@click.command()
@click.argument("job_ids", nargs=-1, required=True, metavar="ID...")
@url_option
def stop(job_ids: tuple[str, ...], url: str | None) -> None:
    """Stop jobs. Each keeps the best plan that it has found."""
    with Client(url) as client:
        chosen = [client.job(job_id) for job_id in job_ids]
        for job in chosen:
            job.stop()
        for job in chosen:
            _follow(job)
            info = job.info()
            ending = "stopped" if info["state"] == "stopped" else f"had already ended ({info['state']})"
            plan = "no plan" if info["cost"] is None else f"a plan that costs {number(info['cost'])}"
            say(f"Job {job.id} {ending}, with {plan}.")


@click.command()
@url_option
@json_option
def workers(url: str | None, as_json: bool) -> None:
    """List the workers of a server's pool, and what each is doing."""
    with Client(url) as client:
        found = client.workers()
    if as_json:
        say_json(found)
    elif found:
        rows = [(w["name"], w["host"]["name"], w["version"], w["state"], w["slots"], _work(w["work"])) for w in found]
        say(*table(("worker", "host", "version", "state", "slots", "work"), rows, "<<<<><"))
    else:
        say("There are no workers.")


def _work(work: list[dict[str, Any]]) -> str:
    return (
        ", ".join(f"{piece['job']} ({piece['label']})" if piece["label"] else piece["job"] for piece in work) or "idle"
    )


def _follow(job: Job) -> None:
    try:
        if is_watched():
            progress = SearchProgress(job.info()["options"]["time_limit"], "queued")
            with live_line(progress.line, progress.share_done):
                for event in job.events():
                    progress.take(event)
        job.wait()
    except KeyboardInterrupt:
        note(f"The job goes on. `lotcore stop {job.id}` stops it, and `lotcore show {job.id}` shows it.")
        raise SystemExit(INTERRUPTED) from None


def _hand_over(job: Job, out: Path | None, as_json: bool, instance: Instance | None) -> None:
    info, result = job.info(), job.best()
    notes_so_far()[:] = notes_from(info.get("notes", []), info.get("warnings", []))
    if info["state"] != "done" or info["message"]:
        place = f", number {info['queue_position']} in line" if info.get("queue_position") else ""
        note(f"Job {job.id}: {info['state']}{place}" + (f" ({info['message']})." if info["message"] else "."))
    if result is None:
        note("It has no plan yet.")
        raise SystemExit(NO_PLAN)
    hand_over(result, out, as_json, instance)
