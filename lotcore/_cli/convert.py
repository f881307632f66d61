"""`lotcore convert`."""

from pathlib import Path

import click

from lotcore._base.errors import Fault, InputError
from lotcore._cli.files import mapping_option, read_instance
from lotcore._cli.terminal import note, plural
from lotcore._files import write
from lotcore._files.text import CODE_PAGES
from lotcore._files.writing import INSTANCE_SUFFIXES, check_suffix


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="IN...")
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--encoding", metavar="NAME", help=f"The code page of text that is not Unicode: {', '.join(CODE_PAGES)}.")
@mapping_option
def convert(files: tuple[str, ...], out: Path, encoding: str | None) -> None:
    """Convert an instance between JSON, workbook and CSV, or write it as MPS or LP.

    IN is a file, several CSV files, a folder, a zip or an example's name. OUT ends in .json, .xlsx, .zip (of CSV
    files), .mps or .lp; without a suffix it is a folder for CSV files.
    """
    check_suffix(out, INSTANCE_SUFFIXES)
    if out.exists() and any(Path(file).exists() and out.samefile(file) for file in files):
        raise InputError(Fault(str(out), "this is the input itself: choose another name"))
    instance = read_instance(*files, encoding=encoding)
    try:
        write(instance, out)
    except OSError as error:
        raise InputError(Fault(str(out), f"cannot be written: {error.strerror}")) from None
    note(f"Wrote {out}: {plural(len(instance.items), 'item')} over {plural(instance.period_count, 'period')}.")
