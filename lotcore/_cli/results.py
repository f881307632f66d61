"""What the commands that end in a result share: the problem that they are given, and how they hand over."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lotcore._cli.ending_stock import ending_stock_flags, with_ending_stock
from lotcore._cli.files import (
    RESULT_OUTPUT,
    mapping_option,
    read_instance,
    read_result,
    refuse_overwriting,
    tell,
    write_result,
)
from lotcore._cli.summary import summary
from lotcore._cli.terminal import NO_PLAN, say, say_json
from lotcore._files.plan_reading import read_plan
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._problem.result.freeze import freeze

out_option = click.option("--out", type=RESULT_OUTPUT, help="Write the result to a .json, .xlsx, .csv or .zip file.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on stdout.")
url_option = click.option(
    "--url", envvar="LOTCORE_URL", help="The server's address, or set LOTCORE_URL. A token is read from LOTCORE_TOKEN."
)


def problem_arguments(command: Callable[..., None]) -> Callable[..., None]:
    """Adds what names and adjusts the instance. The command gets `instance`, and `start`: a result or None."""

    @click.argument("files", nargs=-1, required=True, metavar="FILE...")
    @click.option(
        "--start",
        metavar="RESULT",
        help="Start from an earlier result (JSON, or its workbook, edited or not), even if the data has changed.",
    )
    @click.option(
        "--freeze", "frozen", type=click.IntRange(0), metavar="N", help="Keep its lots in the first N periods."
    )
    @click.option("--encoding", metavar="NAME", help="The code page of CSV files that are not Unicode, such as cp1251.")
    @mapping_option
    @ending_stock_flags
    @functools.wraps(command)
    def with_problem(
        files: tuple[str, ...],
        start: str | None,
        frozen: int | None,
        encoding: str | None,
        ending_stock: str | None,
        ending_shortfall_cost: float | None,
        **others: Any,
    ) -> None:
        if frozen is not None and start is None:
            raise click.UsageError("--freeze needs --start: the result whose lots are to be kept")
        refuse_overwriting(others["out"], files)
        instance = with_ending_stock(read_instance(*files, encoding=encoding), ending_stock, ending_shortfall_cost)
        earlier = None if start is None else read_start(start, instance)
        command(instance=freeze(instance, earlier, frozen) if frozen and earlier else instance, start=earlier, **others)

    return with_problem


def read_start(file: str, instance: Instance) -> Result:
    if Path(file).suffix.lower() in (".xlsx", ".xlsm"):
        return read_plan(file, instance, on_note=tell)
    return read_result(file)


def hand_over(result: Result, out: Path | None, as_json: bool, instance: Instance | None = None) -> None:
    """Writes and prints the result, and sets the exit status. If one of the two fails, the other is still done."""
    try:
        if as_json:
            say_json(result.to_dict())
        else:
            say(*summary(result))
    finally:
        if out is not None:
            write_result(result, out, instance)
    if result.plan is None:
        raise SystemExit(NO_PLAN)
