"""The files that commands read and write."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from lotcore._base.errors import Fault, InputError, suggestion
from lotcore._base.notes import Caution
from lotcore._cli.terminal import note
from lotcore._files import read, write
from lotcore._files.examples import EXAMPLES, example
from lotcore._files.json_file import parse_json
from lotcore._files.writing import RESULT_SUFFIXES, check_suffix
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result


def _shared() -> dict[str, Any]:
    """What holds for all the files of one command."""
    return click.get_current_context().meta


mapping_option = click.option(
    "--mapping",
    metavar="FILE",
    expose_value=False,
    callback=lambda context, _, path: context.meta.update(mapping=path),
    help="How to read the spreadsheets. `lotcore check --write-mapping` writes one to edit.",
)


def given_mapping() -> str | None:
    return _shared().get("mapping")


def notes_so_far() -> list[str]:
    """What reading has told, for the job and its export."""
    return _shared().setdefault("notes", [])


def tell(text: str) -> None:
    notes_so_far().append(text)
    note(f"{'Warning' if isinstance(text, Caution) else 'Note'}: {text}")


def read_instance(file: str, *more_files: str, encoding: str | None = None) -> Instance:
    """From its files or, if there is no file of that name, the example."""
    if not more_files and not os.path.lexists(file):
        if file in EXAMPLES:
            return example(file)
        raise InputError(Fault(file, "there is no such file or example" + suggestion(file, EXAMPLES)))
    try:
        return read(file, *more_files, encoding=encoding, on_note=tell, mapping=given_mapping())
    except InputError as error:
        if error.questions:
            note("To answer, run `lotcore check FILE --write-mapping plant.toml`, and then add `--mapping plant.toml`.")
        raise


def read_result(file: str | Path) -> Result:
    try:
        return Result.from_dict(parse_json(Path(file).read_bytes()))
    except OSError as error:
        raise InputError(Fault(str(file), error.strerror or "cannot be read")) from None
    except InputError as error:
        heading = Fault(str(file), "this is not a result as `--json` or `--out FILE.json` writes it")
        raise InputError(heading, *error.faults[:3]) from None


def write_result(result: Result, path: Path, instance: Instance | None = None) -> None:
    if result.plan is None and path.suffix.lower() != ".json":
        note(f"There is no plan to write to {path}.")
    else:
        write(result, path, instance, notes=notes_so_far())
        note(f"Wrote {path}.")


def refuse_overwriting(out: Path | None, inputs: Iterable[str]) -> None:
    if out is not None and out.exists() and any(Path(file).exists() and out.samefile(file) for file in inputs):
        raise InputError(Fault(str(out), "this is the instance itself: choose another name for the result"))


class Output(click.ParamType):
    """A path that can be written, which is found out before the work rather than after."""

    name = "file"

    def __init__(self, is_result: bool = False) -> None:
        self._is_result = is_result

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(value)
        if self._is_result:
            check_suffix(path, RESULT_SUFFIXES)
        try:
            # Only a result is ever written as a folder of tables.
            if path.exists() and not (self._is_result and path.is_dir() and not path.suffix):
                path.open("ab").close()
            else:
                tempfile.TemporaryFile(dir=path if path.is_dir() else path.parent).close()
        except OSError as error:
            raise InputError(Fault(str(path), f"cannot be written: {error.strerror}")) from None
        return path


OUTPUT, RESULT_OUTPUT = Output(), Output(is_result=True)
