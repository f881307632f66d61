from pathlib import Path
from typing import Any

import click

import lotcore
from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import number, percent, plural, span, value_of
from lotcore._cli.ending_stock import encoding_option, ending_stock_flags, with_ending_stock
from lotcore._cli.files import OUTPUT, mapping_option, read_instance, refuse_overwriting
from lotcore._cli.flags import SolvingCommand, flag_of
from lotcore._cli.results import hand_over, json_option, out_option, read_start
from lotcore._cli.solve import solve_here
from lotcore._cli.terminal import note, say, table
from lotcore._solver.replanning import PARTS, PlanChanges

MOST_ITEMS_SHOWN = 10
ARGUMENTS = ("past", "keep", "from_data", "move_cost", "match")


@click.command(cls=SolvingCommand)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--plan", required=True, metavar="RESULT", help="The earlier plan for FILE: JSON, or its workbook.")
@click.option("--data", multiple=True, metavar="FILE", help="The new data; once for each file. Default: FILE goes on.")
@click.option(
    "--past", type=int, metavar="N", help="How many periods are over. Default: those before the new data, at least 1."
)
@click.option("--keep", type=int, default=0, metavar="N", help="Keep the plan's lots in the next N periods.")
@click.option(
    "--from-data",
    multiple=True,
    type=click.Choice(list(PARTS)),
    help="Open with this as the new data has it, not as planned; once for each.",
)
@click.option(
    "--move-cost", metavar="COST|recommended", help="Per unit by which a lot differs from the earlier plan's."
)
@click.option(
    "--match",
    type=click.Choice(["labels", "position"]),
    help="How the new data's periods line up with the plan's. Default: by labels, unless they are only 1, 2, 3...",
)
@encoding_option
@mapping_option
@ending_stock_flags
@click.option("--instance-out", type=OUTPUT, help="Write the next plan's data, which is FILE for the replan after it.")
@out_option
@json_option
def replan(
    files: tuple[str, ...],
    plan: str,
    data: tuple[str, ...],
    encoding: str | None,
    ending_stock: str | None,
    ending_shortfall_cost: float | None,
    instance_out: Path | None,
    out: Path | None,
    as_json: bool,
    options: dict[str, Any],
    **how: Any,
) -> None:
    """Plan the next week: drop the past, open as the earlier plan leaves the plant, and solve from that plan.

    FILE is the data that the earlier plan was made for.
    """
    for output in (out, instance_out):
        refuse_overwriting(output, (*files, *data))
    if out and instance_out and out.resolve() == instance_out.resolve():
        raise click.UsageError("--out and --instance-out must be two files")
    if instance_out and instance_out.resolve() == Path(plan).resolve():
        raise click.UsageError("--instance-out would overwrite the earlier plan")
    earlier = read_instance(*files, encoding=encoding)
    result, new = read_start(plan, earlier), read_instance(*data, encoding=encoding) if data else None
    how["move_cost"] = how["move_cost"] and value_of(how["move_cost"])
    try:
        step = lotcore.replan(earlier, result, new, **how)
    except InputError as error:
        flags = {"result": plan} | {name: flag_of(name) for name in ARGUMENTS}
        raise InputError(*(Fault(flags.get(place, place), cause) for place, cause in error.faults)) from None
    for text in step.notes:
        note(f"Note: {text}.")
    instance = with_ending_stock(step.instance, ending_stock, ending_shortfall_cost)
    if instance_out is not None:
        lotcore.write(instance, instance_out)
        note(f"Wrote {instance_out}.")
    following = solve_here(instance, step.start, options)
    hand_over(following, out, as_json, instance)
    (note if as_json else say)("", *change_lines(step.changes(following)))


def change_lines(changes: PlanChanges) -> list[str]:
    before, after = (sum(costs.values()) - costs["moved_lots"] for costs in (changes.costs_before, changes.costs_after))
    rows = [
        (item.name, number(item.moved), "; ".join(item.reasons) or "no reason shows in its data")
        for item in changes.items[:MOST_ITEMS_SHOWN]
    ]
    lines = [
        f"{changes.lots_kept:,} of {plural(changes.lots_before, 'lot')} stay as they were;"
        f" {percent(changes.quantity_changed, 1)} of the quantities changed.",
        f"These periods cost {number(after)}, against {number(before)} as planned before, without any cost on moving.",
        *(table(("item", "moved", "why"), rows, "<><", indent=2) if rows else ()),
    ]
    if (more := len(changes.items) - len(rows)) > 0:
        lines.append(f"and {plural(more, 'more item')}")
    return [
        f"Against the earlier plan, {span(changes.periods)}",
        *(f"  {line}" for line in lines),
    ]
