from pathlib import Path
from typing import Any

import click

import lotcore
from lotcore._cli.flags import SolvingCommand
from lotcore._cli.local import compiling_notice, stop_on_interrupt
from lotcore._cli.progress import SearchProgress, is_watched, live_line
from lotcore._cli.results import hand_over, json_option, out_option, problem_arguments
from lotcore._cli.terminal import note
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._solver.catalogue import read_options


@click.command(cls=SolvingCommand)
@problem_arguments
@out_option
@json_option
def solve(instance: Instance, start: Result | None, out: Path | None, as_json: bool, options: dict[str, Any]) -> None:
    """Solve an instance on this machine.

    FILE is JSON, a workbook, a Trigeiro file, CSV files, or the name of an example. Ctrl-C ends the search and still
    gives the best plan so far.
    """
    hand_over(solve_here(instance, start, options), out, as_json, instance)


def solve_here(instance: Instance, start: Result | None, options: dict[str, Any]) -> Result:
    parsed = read_options(options)
    parsed.require_support(instance)
    compiling_notice(parsed.method.name, instance)
    progress = SearchProgress(parsed.time_limit)
    with stop_on_interrupt() as stop, live_line(progress.line, progress.share_done):
        on_event = progress.take if is_watched() else None
        result = lotcore.solve(instance, start=start, on_event=on_event, stop=stop, **options)
    if stop.is_set():
        note("Stopped early.")
    return result
