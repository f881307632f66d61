import click

import lotcore
from lotcore._analysis.simulation.records import USUAL_FUTURES, Estimate, Simulation
from lotcore._base.errors import Fault, InputError
from lotcore._cli.ending_stock import encoding_option
from lotcore._cli.files import mapping_option, read_instance
from lotcore._cli.flags import flag_of
from lotcore._cli.results import json_option, read_start
from lotcore._cli.terminal import INDENT, number, percent, plural, say, say_json, table

MOST_ITEMS, MOST_SHORTAGES = 20, 10


@click.command()
@click.argument("instance_file", metavar="INSTANCE")
@click.argument("result_file", metavar="RESULT")
@click.option(
    "--error-percent",
    type=float,
    metavar="PERCENT",
    help="The standard deviation of each period's demand, in percent of its forecast. Default: each item's demand_sd.",
)
@click.option("--futures", type=int, default=USUAL_FUTURES, metavar="N", help="How many to draw. Default: 10,000.")
@click.option("--seed", type=int, default=0, metavar="N", help="The same seed gives the same futures. Default: 0.")
@encoding_option
@mapping_option
@json_option
def simulate(
    instance_file: str,
    result_file: str,
    error_percent: float | None,
    futures: int,
    seed: int,
    encoding: str | None,
    as_json: bool,
) -> None:
    """Try a plan (JSON, or its workbook) against random futures of demand.

    The lots stay as planned. To plan again as demand comes in, see `lotcore roll --futures`.
    """
    instance = read_instance(instance_file, encoding=encoding)
    result = read_start(result_file, instance)
    try:
        simulation = lotcore.simulate(instance, result, futures=futures, seed=seed, error_percent=error_percent)
    except InputError as error:
        places = {"result": result_file, "": ""}
        raise InputError(*(Fault(places.get(place, flag_of(place)), cause) for place, cause in error.faults)) from None
    if as_json:
        say_json(simulation.to_dict())
    else:
        say(*_summary(simulation))


def _summary(simulation: Simulation) -> list[str]:
    cost, spread, error = simulation.cost, simulation.cost_percentiles, simulation.error_percent
    source = "each item's demand_sd" if error is None else f"a forecast error of {number(error)}%"
    lines = [
        f"{simulation.instance}: {plural(simulation.futures, 'future')}, with {source}",
        f"Cost: {number(cost.mean)} on average ({number(cost.low)} to {number(cost.high)}), "
        f"against {number(simulation.forecast_cost)} on the forecast.",
        f"Nine futures in ten cost between {number(spread['5'])} and {number(spread['95'])}.",
    ]
    if rate := simulation.fill_rate:
        lines.append(f"Demand met from stock: {percent(rate.mean)} ({_interval(rate)}).")
    sections = {
        "Fill rates, lowest first": _fill_rates(simulation),
        "Most likely to run short": _shortages(simulation),
        "Limits at risk": [
            f"{limit.subject} {limit.description} in {percent(limit.chance, 1)} of the futures."
            for limit in simulation.limits
        ],
        "Notes": [*simulation.notes, "A range in brackets is a 95% confidence interval."],
    }
    for title, section in sections.items():
        lines += ["", title, *(" " * INDENT + line for line in section)] if section else []
    return lines


def _interval(rate: Estimate) -> str:
    return f"{percent(rate.low)} to {percent(rate.high)}"


def _fill_rates(simulation: Simulation) -> list[str]:
    rated = sorted(((item.fill_rate, item) for item in simulation.items if item.fill_rate), key=lambda one: one[0].mean)
    rows = [
        (item.name, percent(rate.mean), f"({_interval(rate)})", f"target {percent(item.target)}" if item.target else "")
        for rate, item in rated[:MOST_ITEMS]
    ]
    others = [f"and {len(rated) - len(rows):,} more: --json has them all"] if len(rated) > len(rows) else []
    return [*table((), rows, "<>", INDENT), *others]


def _shortages(simulation: Simulation) -> list[str]:
    rows = [
        (shortage.item, shortage.period, percent(shortage.chance, 1), number(shortage.units))
        for shortage in simulation.shortages[:MOST_SHORTAGES]
    ]
    return table(("", "period", "chance", "units, if so"), rows, "<<>", INDENT) if rows else ["None ran short."]
