from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from lotcore._cli.files import OUTPUT, mapping_option, read_instance, refuse_overwriting
from lotcore._cli.local import compiling_notice
from lotcore._cli.terminal import note, number, say, say_json, table
from lotcore._files import write
from lotcore._problem.instance import Instance
from lotcore._solver.ending_stock import EndingStock, Form, ending_stock_levels

encoding_option = click.option("--encoding", metavar="NAME", help="The code page of CSV files that are not Unicode.")
shortfall_option = click.option(
    "--ending-shortfall-cost",
    type=click.FloatRange(0),
    metavar="COST",
    help="Make the total ending stock soft, at this cost per unit short.",
)


def ending_stock_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    choice = click.option(
        "--ending-stock",
        type=click.Choice(["recommended", "fitted"]),
        help="End with the stock that `lotcore ending-stock` recommends, or with as much of it as can be reached.",
    )
    return choice(shortfall_option(command))


def with_ending_stock(instance: Instance, choice: str | None, shortfall_cost: float | None) -> Instance:
    if choice is None:
        if shortfall_cost is None:
            return instance
        if not instance.min_total_ending_stock:
            raise click.UsageError(
                "--ending-shortfall-cost needs --ending-stock, or min_total_ending_stock in the file"
            )
        return Instance.from_dict({**instance.to_dict(), "ending_shortfall_cost": shortfall_cost})
    instance = _levels(instance, "general", fit=choice == "fitted").apply(instance, shortfall_cost)
    note(f"Planning for an ending stock of {number(instance.min_total_ending_stock)} units in all.")
    return instance


@click.command("ending-stock")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@encoding_option
@mapping_option
@click.option("--fit", is_flag=True, help="Lower the total to what the opening stock and the capacity can reach.")
@click.option(
    "--form",
    type=click.Choice([word for part in get_args(Form) for word in get_args(part) or [part]]),
    default="general",
    help="general uses each item's own data. The others are the paper's closed forms, which average some of it.",
)
@shortfall_option
@click.option("--out", type=OUTPUT, help="Write the instance, with the levels in it, to this file.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on stdout.")
def ending_stock(
    files: tuple[str, ...],
    encoding: str | None,
    fit: bool,
    form: Form,
    ending_shortfall_cost: float | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Recommend how much stock a plan should end with.

    A plan that ends empty leaves the next one short of time for its setups. The levels come from each item's cycle in
    steady production. `lotcore solve --ending-stock recommended` applies them.
    """
    if ending_shortfall_cost is not None and out is None:
        raise click.UsageError("--ending-shortfall-cost only changes the instance that --out writes")
    refuse_overwriting(out, files)
    instance = read_instance(*files, encoding=encoding)
    levels = _levels(instance, form, fit=fit)
    if as_json:
        say_json(levels.to_dict())
    else:
        say(*_lines(instance, levels, fit))
    if out is not None:
        write(levels.apply(instance, ending_shortfall_cost), out)
        note(f"Wrote {out}.")


def _levels(instance: Instance, form: Form, *, fit: bool) -> EndingStock:
    if fit:
        compiling_notice()
    return ending_stock_levels(instance, form=form, fit=fit)


def _lines(instance: Instance, levels: EndingStock, is_fitted: bool) -> list[str]:
    opening = float(instance.items.initial_stock.sum())
    lines = [
        f"{instance.name}: end with at least {number(levels.total)} units in all (it opens with {number(opening)})"
    ]
    if levels.total < levels.cyclical_total:
        lines.append(
            f"Steady production holds {number(levels.cyclical_total)}, which this horizon was not found to reach."
        )
    elif is_fitted:
        lines.append("This horizon can reach that.")
    lines += [
        f"{resource} is what makes the cycles this long: a unit of its time is worth {number(price)}."
        for resource, price in levels.prices.items()
        if price
    ]
    header = ("", "demand a period", "periods between lots", "mean stock", "end with at most")
    rows = [
        (item.name, *map(number, (item.demand, item.cycle, item.mean_stock, item.peak_stock))) for item in levels.items
    ]
    return [*lines, "", *table(header, rows, "<>")]
