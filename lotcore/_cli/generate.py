from pathlib import Path
from typing import Any

import click

from lotcore._base.errors import Fault, InputError
from lotcore._cli.files import OUTPUT
from lotcore._cli.flags import OptionFlag, flag_of, value_of
from lotcore._cli.terminal import note, plural, say, say_json
from lotcore._files import write
from lotcore._research import generators
from lotcore._research.generators.family import Family


@click.group()
def generate() -> None:
    """Make seeded instances: one, or a whole factorial set.

    \b
    lotcore generate runners --items 500 --seed 3 --out big.json
    lotcore generate safety --set instances --count 5
    lotcore generate safety --set instances --items 6,12 --coverage 1
    """


def _command(family: Family) -> click.Command:
    def make(seed: int, count: int | None, out: Path | None, folder: Path | None, **texts: str | bool | None) -> None:
        given = {name: _value(text) for name, text in texts.items() if text is not None}
        if folder is None and (count is not None or any(isinstance(value, list) for value in given.values())):
            raise click.UsageError("--count and lists of values make several instances: give --set FOLDER")
        if folder is not None and out is not None:
            raise click.UsageError("give --out for one instance or --set for a set, not both")
        try:
            if folder is None:
                instances = iter([generators.generate(family.name, seed, **given)])
            else:
                instances = generators.generate_set(family.name, seed, 1 if count is None else count, **given)
        except InputError as error:
            raise InputError(*(Fault(place and flag_of(place), cause) for place, cause in error.faults)) from None
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            written = 0
            for instance in instances:
                write(instance, path := folder / f"{instance.name}.json")
                say(str(path))
                written += 1
            note(f"Wrote {plural(written, 'instance')}.")
        elif out is not None:
            write(next(instances), out)
            note(f"Wrote {out}.")
        else:
            say_json(next(instances).to_dict())

    factors = "; ".join(f"{flag_of(name)} {','.join(map(str, levels))}" for name, levels in family.factors.items())
    flags: list[click.Parameter] = [
        OptionFlag(name, {"": field}) for name, field in family.parameters.model_fields.items()
    ]
    flags += [
        click.Option(["--seed"], default=0, metavar="N", help="Seeds every random choice. Default: 0."),
        click.Option(["--out"], type=OUTPUT, help="Write the instance to a .json, .xlsx or .zip file, not to stdout."),
        click.Option(
            ["--set", "folder"],
            type=click.Path(file_okay=False, path_type=Path),
            metavar="FOLDER",
            help=f"Write every combination of {factors}. A flag that is given replaces its list.",
        ),
        click.Option(
            ["--count"], type=int, metavar="N", help="With --set: instances for each combination. Default: 1."
        ),
    ]
    return click.Command(family.name, callback=make, params=flags, help=family.summary, short_help=family.summary)


def _value(text: str | bool) -> Any:
    if isinstance(text, bool):
        return text
    return [value_of(word) for word in text.split(",")] if "," in text else value_of(text)


for _family in generators.FAMILIES.values():
    generate.add_command(_command(_family))
