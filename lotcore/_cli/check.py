from pathlib import Path

import click

import lotcore
from lotcore._cli.ending_stock import encoding_option
from lotcore._cli.files import OUTPUT, mapping_option, read_instance, read_result, refuse_overwriting
from lotcore._cli.terminal import NO_PLAN, number, plural, say
from lotcore._problem.instance import Instance
from lotcore._solver.diagnosis import evident_infeasibility

MOST_FAULTS_SHOWN = 50


@click.command()
@click.argument("instance_file", metavar="INSTANCE")
@click.argument("result_file", metavar="[RESULT]", required=False)
@encoding_option
@mapping_option
@click.option(
    "--write-mapping",
    type=OUTPUT,
    help="Write how the spreadsheets were read, to edit. At a terminal, asks what is open.",
)
def check(instance_file: str, result_file: str | None, encoding: str | None, write_mapping: Path | None) -> None:
    """Validate an instance, or verify a result (JSON) against it.

    The plan's stock, load and cost are worked out afresh from its lots. The exit status is 1 if the plan is wrong, or
    if the instance evidently has none.
    """
    if write_mapping:
        from lotcore._cli.mapping import read_and_write_mapping

        refuse_overwriting(write_mapping, [instance_file])
        instance = read_and_write_mapping(instance_file, encoding, write_mapping)
    else:
        instance = read_instance(instance_file, encoding=encoding)
    if result_file is None:
        _describe(instance)
        return
    result = read_result(result_file)
    if faults := lotcore.check(instance, result):
        others = [f"  and {len(faults) - MOST_FAULTS_SHOWN:,} more"] if len(faults) > MOST_FAULTS_SHOWN else []
        say(f"This is not a valid plan for {instance.name}:", *(f"  {f}" for f in faults[:MOST_FAULTS_SHOWN]), *others)
        raise SystemExit(NO_PLAN)
    pricing = "" if result.cost is None else f" and costs {number(result.cost)}, as stated"
    say(f"The plan keeps every constraint of {instance.name}{pricing}.")


def _describe(instance: Instance) -> None:
    sizes = (len(instance.items), "item"), (instance.period_count, "period"), (len(instance.resources), "resource")
    say(f"{instance.name} is valid: {', '.join(plural(*size) for size in sizes)}.")
    if instance.features:
        say(f"It has {', '.join(sorted(instance.features))}.")
    if diagnosis := evident_infeasibility(instance):
        say("It is infeasible.", f"Why: {diagnosis.reason}", f"Fix: {diagnosis.remedy}")
        raise SystemExit(NO_PLAN)
