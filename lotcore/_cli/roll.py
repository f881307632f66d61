from pathlib import Path
from typing import Any

import click

import lotcore
from lotcore._base.errors import Fault, InputError
from lotcore._cli.ending_stock import encoding_option, shortfall_option
from lotcore._cli.files import mapping_option, read_instance, refuse_overwriting
from lotcore._cli.flags import OptionFlag, SolvingCommand, flag_of
from lotcore._cli.local import compiling_notice, stop_on_interrupt
from lotcore._cli.progress import SearchProgress, is_watched, live_line
from lotcore._cli.results import hand_over, json_option, out_option
from lotcore._solver.catalogue import read_options
from lotcore._solver.options import CommonOptions
from lotcore._solver.rolling.parameters import RollParameters

FLAGS = {"window": "--window", "step": "--step", "window_shortfall_cost": "--ending-shortfall-cost"}
OF_RANDOM_DEMAND = ("futures", "error_percent", "policies", "fixed_setups", "safety_factor", "scenarios")


class RollCommand(SolvingCommand):
    def check_options(self, options: dict[str, Any]) -> None:
        """Those of random demand are the roll's own, whatever --method plans the windows."""
        super().check_options({name: value for name, value in options.items() if name not in OF_RANDOM_DEMAND})


@click.command(cls=RollCommand)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@encoding_option
@mapping_option
@click.option("--window", type=int, metavar="N", help="How many periods each run plans, at least. Default: 5.")
@click.option("--step", type=int, metavar="N", help="How many of a run's periods are committed. Default: 1.")
@click.option(
    "--ending-stock",
    type=click.Choice(["none", "recommended"]),
    help="The stock that each window should end with: see `lotcore ending-stock`. Default: none.",
)
@shortfall_option
@click.option("--method-window", type=int, metavar="N", help="The --window of the method, for one that has its own.")
@out_option
@json_option
def roll(
    files: tuple[str, ...],
    encoding: str | None,
    method_window: int | None,
    out: Path | None,
    as_json: bool,
    options: dict[str, Any],
    **how: Any,
) -> None:
    """Plan on a rolling horizon: plan a window, commit its first periods, move on.

    --method and its options plan each window. --time-limit is for all windows together. To roll on the pool:
    lotcore submit FILE --method roll --window 5

    With --futures, demand is random, and --policies are compared over the same futures on all cores.
    """
    refuse_overwriting(out, files)
    instance = read_instance(*files, encoding=encoding)
    common = {name: options.pop(name) for name in CommonOptions.model_fields if name in options}
    chance = {name: options.pop(name) for name in OF_RANDOM_DEMAND if name in options}
    whole = {
        **common,
        **chance,
        "method": "roll",
        "workers": common.get("workers") if "futures" in chance else 1,
        "window": how["window"],
        "step": how["step"],
        "window_method": common.get("method"),
        "window_options": options if method_window is None else {**options, "window": method_window},
        "window_ending": how["ending_stock"],
        "window_shortfall_cost": how["ending_shortfall_cost"],
    }
    try:
        parsed = read_options(whole)
    except InputError as error:
        raise InputError(*(Fault(_flag(place), cause) for place, cause in error.faults)) from None
    parsed.require_support(instance)
    parameters: RollParameters = parsed.parameters
    compiling_notice(parameters.window_method)
    progress = SearchProgress(parsed.time_limit)
    with stop_on_interrupt() as stop, live_line(progress.line, progress.share_done):
        result = lotcore.solve(instance, on_event=progress.take if is_watched() else None, stop=stop, **whole)
    hand_over(result, out, as_json, instance)


def _flag(place: str) -> str:
    return flag_of(place) if place.partition("[")[0] in OF_RANDOM_DEMAND else FLAGS.get(place, place)


# Here the roll's own parameters have the shorter flags above, and --method is the method of each window.
RENAMED = RollParameters.model_fields.keys() - OF_RANDOM_DEMAND
roll.params = [flag for flag in roll.params if not (isinstance(flag, OptionFlag) and flag.name in RENAMED)]
