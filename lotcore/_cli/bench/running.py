"""The commands that start, change and stop benchmarks."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lotcore._base.figures import duration, plural
from lotcore._cli.bench.showing import connect, csv_option, describe, find, follow, hand_over, id_argument, out_option
from lotcore._cli.local import compiling_notice
from lotcore._cli.results import url_option
from lotcore._cli.terminal import INTERRUPTED, note, say
from lotcore._research.bench.benchmark import Benchmark
from lotcore._research.bench.design import Design
from lotcore._research.bench.local import LocalBenchmark
from lotcore._research.bench.proposal import Proposal

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _all_of(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


design_options = _all_of(
    click.option(
        "--method",
        "methods",
        multiple=True,
        metavar="NAME",
        help="A method, perhaps with options: relax-and-fix:window=4,overlap=1. May be repeated.",
    ),
    click.option("--time-limit", type=float, metavar="SECONDS", help="For each run. Default: 10."),
    click.option("--work-limit", type=float, metavar="UNITS", help="In place of a time limit, for repeatable runs."),
    click.option("--gap", type=float, metavar="SHARE", help="The gap at which a run ends as optimal."),
    click.option("--workers", type=int, metavar="N", help="Slots for each run. Default: 1."),
    click.option("--seeds", type=int, metavar="N", help="Run with the seeds 0 to N-1. Default: 1."),
    click.option("--reference", metavar="CSV", help="Known costs, in the columns instance and optimum or best_known."),
    click.option("--name", help="What to call the benchmark."),
)
running_options = _all_of(
    url_option,
    click.option("--wait", is_flag=True, help="Follow it on the server to its end. --csv and --out imply this."),
    click.option("--slots", type=click.IntRange(1, 1024), metavar="N", help="Without a server: the cores to use."),
    csv_option,
    out_option,
)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILES-OR-FOLDERS...")
@design_options
@running_options
def run(
    files: tuple[str, ...],
    url: str | None,
    wait: bool,
    slots: int | None,
    csv: Path | None,
    outs: list[tuple[Path, str]],
    **design: Any,
) -> None:
    """Run every method on every instance, with every seed.

    Give instance files, folders, zip files, or a TOML file that describes the benchmark. All are validated before
    anything runs. The exit status is 1 if a run fails, is missing, or contradicts a reference or another run.
    """
    _refuse_slots_on_a_server(url, slots)
    if url:
        benchmark = connect(url).submit_benchmark(files, **design)
    else:
        proposal = Proposal.of(files, **design)
        for options in Design().extended(proposal.settings).configurations.values():
            compiling_notice(options["method"])
        benchmark = LocalBenchmark.submit(proposal, slots)
    _see_through(benchmark, wait, csv, outs)


@click.command()
@id_argument
@click.argument("files", nargs=-1, metavar="[FILES-OR-FOLDERS]...")
@design_options
@running_options
def add(
    benchmark_id: str,
    files: tuple[str, ...],
    url: str | None,
    wait: bool,
    slots: int | None,
    csv: Path | None,
    outs: list[tuple[Path, str]],
    **design: Any,
) -> None:
    """Add instances, methods, seeds or references, repeating nothing.

    A new method has the limits of the benchmark's first, unless you give others.
    """
    _refuse_slots_on_a_server(url, slots)
    benchmark = find(benchmark_id, url, slots)
    benchmark.add(files, **design)
    _see_through(benchmark, wait, csv, outs)


@click.command()
@id_argument
@running_options
def resume(
    benchmark_id: str, url: str | None, wait: bool, slots: int | None, csv: Path | None, outs: list[tuple[Path, str]]
) -> None:
    """Make the runs that are missing or have failed."""
    _refuse_slots_on_a_server(url, slots)
    benchmark = find(benchmark_id, url, slots)
    benchmark.resume()
    _see_through(benchmark, wait, csv, outs)


@click.command()
@id_argument
@url_option
def stop(benchmark_id: str, url: str | None) -> None:
    """Stop a benchmark, keeping the runs that have ended."""
    benchmark = find(benchmark_id, url)
    benchmark.stop()
    progress = benchmark.progress()
    say(f"Benchmark {benchmark.id} is {progress.state}: {describe(progress)}.")


@click.command()
@id_argument
@url_option
@click.confirmation_option(prompt="Delete the benchmark and all of its results?")
def delete(benchmark_id: str, url: str | None) -> None:
    """Delete a benchmark and its results."""
    find(benchmark_id, url).delete()
    say(f"Benchmark {benchmark_id} is deleted.")


def _refuse_slots_on_a_server(url: str | None, slots: int | None) -> None:
    if url and slots:
        raise click.UsageError("--slots is for a benchmark on this machine; a server uses all of its pool")


def _see_through(benchmark: Benchmark, wait: bool, csv: Path | None, outs: list[tuple[Path, str]]) -> None:
    is_local = isinstance(benchmark, LocalBenchmark)
    try:
        _announce(benchmark)
        if not (is_local or wait or csv or outs):
            say(benchmark.id)
            return
        follow(benchmark)
    except KeyboardInterrupt:
        note(f"Stopped: `lotcore bench resume {benchmark.id}` goes on." if is_local else "It goes on on the server.")
        raise SystemExit(INTERRUPTED) from None
    finally:
        if is_local:
            benchmark.stop()
    hand_over(benchmark, csv, outs)


def _announce(benchmark: Benchmark) -> None:
    progress = benchmark.progress()
    counts = (progress.instances, "instance"), (len(progress.configurations), "method"), (progress.seeds, "seed")
    note(
        f"Benchmark {benchmark.id}: {' x '.join(plural(*count) for count in counts)} = {plural(progress.runs, 'run')}."
    )
    if progress.worst_case_seconds:
        left = plural(progress.runs - progress.ended, "run")
        note(f"{left} to make: {duration(progress.worst_case_seconds)} at worst on {plural(progress.slots, 'slot')}.")
    if benchmark.url:
        note(f"Its page: {benchmark.url}")
