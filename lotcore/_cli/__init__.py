"""The `lotcore` command. A subcommand's module is imported only when it runs, so that `--help` answers at once."""

import atexit
import gc
import os
import sys
import threading
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

import click

import lotcore
from lotcore._base.errors import InputError, LotcoreError, suggestion
from lotcore._cli.terminal import BAD_INPUT, NO_PLAN, note

# The worker and web packages add their commands here, since the library may not import them.
ENTRY_POINTS = "lotcore.commands"

COMMANDS = {
    "solve": ("solve:solve", "Solve an instance on this machine."),
    "replan": ("replan:replan", "Plan the next week, going on from an earlier plan."),
    "check": ("check:check", "Validate an instance, or verify a result against it."),
    "simulate": ("simulate:simulate", "Try a plan against random futures of demand."),
    "convert": ("convert:convert", "Convert an instance between JSON, workbook, CSV, MPS and LP."),
    "examples": ("examples:examples", "List the bundled examples."),
    "submit": ("jobs:submit", "Queue an instance on a server."),
    "jobs": ("jobs:jobs", "List a server's jobs."),
    "show": ("jobs:show", "Show a job and its best plan."),
    "stop": ("jobs:stop", "Stop jobs, keeping their best plans."),
    "workers": ("jobs:workers", "List the workers of a server's pool."),
    "bench": ("bench:bench", "Compare methods over many instances."),
    "generate": ("generate:generate", "Generate instances from the literature."),
    "roll": ("roll:roll", "Simulate planning on a rolling horizon."),
    "ending-stock": ("ending_stock:ending_stock", "Work out how much stock to end the horizon with."),
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *(point.name for point in entry_points(group=ENTRY_POINTS))]

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name in COMMANDS:
            return resolve_name(f"{__name__}.{COMMANDS[name][0]}")
        return next((point.load() for point in entry_points(group=ENTRY_POINTS, name=name)), None)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if not ctx.resilient_parsing and args[0] not in COMMANDS and args[0] not in self.list_commands(ctx):
            ctx.fail(f"there is no command called {args[0]!r}{suggestion(args[0], self.list_commands(ctx))}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        added = [(point.name, point.load().get_short_help_str(80)) for point in entry_points(group=ENTRY_POINTS)]
        with formatter.section("Commands"):
            formatter.write_dl([*((name, summary) for name, (_, summary) in COMMANDS.items()), *added])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` has had enough
        except (LotcoreError, OSError) as error:
            first, *others = str(error).split("\n")
            note(f"Error: {first}", *(f"       {line}" for line in others))
            is_the_users = isinstance(error, InputError) or getattr(error, "status", None) in (401, 403)
            ctx.exit(BAD_INPUT if is_the_users else NO_PLAN)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(lotcore.__version__, message="lotcore %(version)s")
def cli() -> None:
    """Capacitated lot sizing: checked production plans with a proved bound.

    Try `lotcore solve bakery`. The exit status is 0 with a plan, 1 without, and 2 for bad input or usage.
    """


def main() -> None:
    # We use cores through processes. A pool of BLAS threads would only take time to start and compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Numba and Pyomo load many objects that live to the end. Collecting among them takes a quarter of a short solve.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        cli(prog_name="lotcore")
    except SystemExit as ending:
        if _is_still_searching():
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 1)
        raise


def _is_still_searching() -> bool:
    """HiGHS can overrun its limit by minutes, and Python would wait for it although the result is out."""
    run = sys.modules.get("lotcore._solver.run")
    return run is not None and any(thread.name == run.SEARCH_THREAD for thread in threading.enumerate())
