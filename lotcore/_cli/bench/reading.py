"""The commands that look at benchmarks."""

from pathlib import Path

import click

from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import duration
from lotcore._cli.bench.showing import (
    FAULTY,
    connect,
    csv_option,
    describe,
    find,
    follow,
    hand_over,
    id_argument,
    out_option,
)
from lotcore._cli.results import json_option, url_option
from lotcore._cli.terminal import moment, say, say_json, table
from lotcore._research.bench import regression
from lotcore._research.bench.local import LocalBenchmark
from lotcore._research.bench.outcome import Outcome
from lotcore._research.bench.report import comparison_cells

# With fewer, even a loss on every instance has a chance of more than 1 in 20.
FEWEST_INSTANCES = 5


@click.command()
@id_argument
@url_option
@click.option("--wait", is_flag=True, help="Follow it to its end.")
@json_option
def status(benchmark_id: str, url: str | None, wait: bool, as_json: bool) -> None:
    """Show how far a benchmark has come, and the time left."""
    benchmark = find(benchmark_id, url)
    if wait:
        follow(benchmark)
    progress = benchmark.progress()
    if as_json:
        say_json(progress.model_dump(mode="json"))
        return
    is_timed = progress.state == "running" and progress.slots
    worst_case = f" ({duration(progress.worst_case_seconds)} at worst)" if is_timed else ""
    say(f"Benchmark {progress.name} is {progress.state}: {describe(progress)}{worst_case}.")


@click.command("list")
@url_option
@json_option
def list_benchmarks(url: str | None, as_json: bool) -> None:
    """List the benchmarks, newest first."""
    found = connect(url).benchmarks() if url else LocalBenchmark.all()
    if as_json:
        say_json([progress.model_dump(mode="json") for progress in found])
    elif found:
        rows = [(one.id, one.name, moment(one.created_at), one.state, describe(one)) for one in found]
        say(*table(("id", "name", "created", "state", "progress"), rows))
    else:
        say(
            "There are no benchmarks."
            if url
            else "There are no benchmarks on this machine. For a server's, give --url."
        )


@click.command()
@id_argument
@url_option
@csv_option
@out_option
@json_option
def report(benchmark_id: str, url: str | None, csv: Path | None, outs: list[tuple[Path, str]], as_json: bool) -> None:
    """Print the summary, and write the report or the runs.

    The exit status is 1 if a run failed, is missing, or contradicts a reference or another run.
    """
    hand_over(find(benchmark_id, url), csv, outs, as_json)


@click.command()
@click.argument("before", metavar="A")
@click.argument("after", metavar="B")
@click.option("--methods", nargs=2, metavar="IN-A IN-B", help="Compare these two, rather than those of the same name.")
@url_option
def compare(before: str, after: str, methods: tuple[str, str] | None, url: str | None) -> None:
    """Exit with 1 if B is significantly worse than A.

    A and B are benchmarks' ids, or their CSV files. Methods are compared instance by instance, on cost and on the time
    to prove a plan optimal.
    """
    comparisons = regression.compare(_outcomes(before, url), _outcomes(after, url), methods)
    rows = [
        (
            one.before,
            one.after,
            one.measure,
            *comparison_cells(one.paired, is_one_sided=True),
            "REGRESSION" * one.is_regression,
        )
        for one in comparisons
    ]
    say(*table(("A", "B", "measure", "B's win-tie-loss", "p", ""), rows, "<<<>><"))
    if any(one.is_regression for one in comparisons):
        say("B is significantly worse than A.")
        raise SystemExit(FAULTY)
    say("B is not significantly worse than A.")
    if max(len(one.paired.differences) for one in comparisons) < FEWEST_INSTANCES:
        say(f"With fewer than {FEWEST_INSTANCES} instances in common, no difference can be significant.")


def _outcomes(source: str, url: str | None) -> list[Outcome]:
    if Path(source).is_file():
        return regression.read_outcomes(Path(source))
    if Path(source).suffix:
        raise InputError(Fault(source, "there is no such file"))
    return [run.outcome for run in find(source, url)._report().runs]
