"""Finds a benchmark, follows it, and shows what it has come to."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from lotcore._base.figures import duration, plural
from lotcore._cli.files import OUTPUT
from lotcore._cli.progress import is_watched, live_line
from lotcore._cli.terminal import note, say, say_json, table
from lotcore._client import Client
from lotcore._research.bench.benchmark import Benchmark
from lotcore._research.bench.export import exported, suffix_of
from lotcore._research.bench.local import LocalBenchmark
from lotcore._research.bench.outcome import Progress
from lotcore._research.bench.report import COLUMNS, PARTIAL_MEAN, PARTIAL_MEAN_NOTE, Report, Row

FAULTY = 1
MOST_LISTED = 10
# How often progress is written to a log, where there is no terminal to keep a line on.
LOG_SECONDS = 60

id_argument = click.argument("benchmark_id", metavar="ID")
csv_option = click.option("--csv", type=OUTPUT, help="Write a row for each run.")
out_option = click.option(
    "--out",
    "outs",
    type=OUTPUT,
    multiple=True,
    callback=lambda context, option, paths: [(path, suffix_of(path)) for path in paths],
    help="Write the report (.html), the table (.tex) or the runs (.csv, .json). May be repeated.",
)


def find(benchmark_id: str, url: str | None, slots: int | None = None) -> Benchmark:
    return connect(url).benchmark(benchmark_id) if url else LocalBenchmark.find(benchmark_id, slots)


def connect(url: str) -> Client:
    return click.get_current_context().with_resource(Client(url))


def describe(progress: Progress) -> str:
    line = f"{progress.ended:,} of {plural(progress.runs, 'run')} ended"
    if progress.failed:
        line += f", {progress.failed:,} failed"
    if progress.state != "running":
        return line
    if not progress.slots:
        return f"{line}; waiting for a worker"
    return f"{line}; about {duration(progress.seconds_left)} left on {plural(progress.slots, 'slot')}"


def follow(benchmark: Benchmark) -> None:
    line, share_done, logged_at = "", 0.0, time.monotonic()

    def take(progress: Progress) -> None:
        nonlocal line, share_done, logged_at
        line, share_done = describe(progress), progress.ended / progress.runs
        if not is_watched() and time.monotonic() - logged_at > LOG_SECONDS:
            note(describe(progress))
            logged_at = time.monotonic()

    with live_line(lambda: line, lambda: share_done):
        benchmark.wait(on_progress=take)


def hand_over(benchmark: Benchmark, csv: Path | None, outs: list[tuple[Path, str]], as_json: bool = False) -> None:
    """Writes the files and prints the summary. The exit status is 1 if a run is missing, failed or wrong."""
    report = benchmark._report()
    for path, suffix in [*outs, *([(csv, ".csv")] if csv else [])]:
        path.write_text(exported(report, suffix, benchmark._link), encoding="utf-8", newline="")
        note(f"Wrote {path}.")
    if as_json:
        say_json(report.records())
    else:
        say(*_summary(report))
    if report.errors or report.failures or len(report.runs) < report.design.run_count:
        raise SystemExit(FAULTY)


def _summary(report: Report) -> Iterator[str]:
    yield from _table(report.overall)
    if len(report.overall) > 1:
        yield f"Wins, ties and losses are by instance, against {report.baseline}; p is of Wilcoxon's signed-rank test."
    if any(0 < row.tally.no_plan < row.tally.runs for row in report.overall):
        yield f"{PARTIAL_MEAN} {PARTIAL_MEAN_NOTE}"
    yield from report.warnings()
    for label, runs in (("ERROR", report.errors), ("Failed", report.failures)):
        for run in runs[:MOST_LISTED]:
            yield "{}: {}, {}, seed {}: {}".format(label, *run.outcome.trial, run.error or run.outcome.message)
        if len(runs) > MOST_LISTED:
            yield f"{label}: and {len(runs) - MOST_LISTED:,} more"


def _table(rows: Iterable[Row]) -> list[str]:
    """Headings take two lines, to keep the table within a terminal."""
    upper, _, lower = zip(*(column.rpartition(" ") for column in ("method", *COLUMNS)), strict=True)
    return table(upper, [lower, *((row.configuration, *row.cells()) for row in rows)], "<>")
