"""Writes an instance or a result to a file. The name's suffix decides the format; without one, it is a folder."""

import io
import json
import os
import zipfile
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotcore._base.errors import Fault, InputError
from lotcore._base.notes import Caution
from lotcore._files.csv_text import csv_text
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result

if TYPE_CHECKING:
    from lotcore._files.sheets.output import OutputTable

FOLDER = ""
MODEL_SUFFIXES = (".mps", ".lp")
INSTANCE_SUFFIXES = (".json", ".xlsx", ".zip", *MODEL_SUFFIXES, FOLDER)
RESULT_SUFFIXES = (".json", ".xlsx", ".csv", ".zip", FOLDER)


def write(
    what: Instance | Result,
    path: str | os.PathLike[str],
    instance: Instance | None = None,
    *,
    notes: Sequence[str] = (),
) -> None:
    """Writes an instance or a result as .json, .xlsx, a .zip of CSV files or, without a suffix, a folder of them.

    An instance can also be a model for other solvers, .mps or .lp. A result can also be one .csv file, with a row for
    each item and period; give its `instance` too, and the tables show demand, the reasons for shortages, and orders.
    `notes`, as `read` told them, become one more table of a result.
    """
    path = Path(path)
    suffix = check_suffix(path, INSTANCE_SUFFIXES if isinstance(what, Instance) else RESULT_SUFFIXES)
    if suffix == FOLDER:
        _write_folder(
            path, _csv_files([*_tables(what, instance), *_notes_table(notes if isinstance(what, Result) else ())])
        )
    elif isinstance(what, Result):
        path.write_bytes(result_file(what, suffix, instance, None, notes))
    else:
        path.write_bytes(instance_file(what, suffix))


def check_suffix(path: str | os.PathLike[str], allowed: Collection[str]) -> str:
    suffix = FOLDER if Path(path).is_dir() else Path(path).suffix.lower()
    if suffix not in allowed:
        choices = ", ".join(filter(None, allowed))
        raise InputError(Fault(str(path), f"the name must end in one of {choices}, or be a folder for CSV files"))
    return suffix


def instance_file(instance: Instance, suffix: str) -> bytes:
    if suffix == ".json":
        return _json_text(instance.to_dict()).encode()
    if suffix in MODEL_SUFFIXES:
        from lotcore._solver.model.export import model_text

        return model_text(instance, "mps" if suffix == ".mps" else "lp").encode()
    return _packed(_tables(instance, None), suffix)


def result_file(
    result: Result,
    suffix: str,
    instance: Instance | None = None,
    planned_at: datetime | None = None,
    notes: Sequence[str] = (),
) -> bytes:
    """A workbook carries the date of its export and, as a result does not know it, the one given for the plan."""
    if suffix == ".json":
        return result.to_json().encode() + b"\n"

    from lotcore._files.sheets.plan_tables import plan_table, plan_tables, require_fit, summary_table

    if suffix == ".xlsx":
        tables, now = plan_tables(result, instance, wide=True), datetime.now(UTC)
        dates = {"Planned": planned_at, "Exported": now}
        tables[0].rows.extend([title, _date_text(date)] for title, date in dates.items() if date)
        legends = {table.legend: table.title for table in reversed(tables) if table.marks and table.legend}
        tables[0].rows.extend([f"Marks, as in {title}", legend] for legend, title in legends.items())
        return report_file([*tables, *_notes_table(notes)], suffix, result.instance, planned_at or now)
    if suffix != ".csv":
        return _packed([*plan_tables(result, instance, wide=False), *_notes_table(notes)], suffix)
    if result.plan is None:
        return _csv_bytes(summary_table(result))
    require_fit(result.plan, instance)
    return _csv_bytes(plan_table(result.plan, instance))


def report_file(tables: list["OutputTable"], suffix: str, name: str, date: datetime) -> bytes:
    """A workbook to read and print, or the first of the tables as CSV."""
    if suffix == ".csv":
        return _csv_bytes(tables[0])
    from lotcore._files.sheets.workbook_writer import workbook_bytes

    return workbook_bytes(tables, rounded=True, name=name, date=_date_text(date))


def _notes_table(notes: Sequence[str]) -> list["OutputTable"]:
    from lotcore._files.sheets.output import OutputTable

    rows = [["Warning" if isinstance(note, Caution) else "Note", str(note)] for note in notes]
    return [OutputTable("Notes", ["Kind", "How the data was read"], rows)] if rows else []


def _date_text(date: datetime) -> str:
    return date.astimezone(UTC).strftime("%Y-%m-%d %H:%M UTC")


def _tables(what: Instance | Result, instance: Instance | None) -> list["OutputTable"]:
    from lotcore._files.sheets.instance_tables import instance_tables
    from lotcore._files.sheets.plan_tables import plan_tables

    return instance_tables(what) if isinstance(what, Instance) else plan_tables(what, instance, wide=False)


def _packed(tables: list["OutputTable"], suffix: str) -> bytes:
    if suffix == ".xlsx":
        from lotcore._files.sheets.workbook_writer import workbook_bytes

        return workbook_bytes(tables)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in _csv_files(tables).items():
            archive.writestr(name, text)
    return content.getvalue()


def _csv_files(tables: Iterable["OutputTable"]) -> dict[str, bytes]:
    return {f"{table.title.lower().replace(' ', '_')}.csv": _csv_bytes(table) for table in tables}


def _csv_bytes(table: "OutputTable") -> bytes:
    # Without a byte-order mark, Excel garbles accents; with one, some programs garble the first header.
    text = csv_text([table.header, *table.rows])
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _write_folder(folder: Path, files: dict[str, bytes]) -> None:
    # A table left from another instance would be read as part of this one.
    if others := sorted(file.name for file in folder.glob("*.csv") if file.name not in files):
        raise InputError(Fault(str(folder), f"holds other CSV files, such as {others[0]}; choose an empty folder"))
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def _json_text(document: dict) -> str:
    """A line for each record: easy to read, to edit and to compare."""

    def dumped(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(record, ensure_ascii=False)}" for record in value) + "\n  ]"
        return json.dumps(value, ensure_ascii=False)

    return "{\n" + ",\n".join(f'  "{name}": {dumped(value)}' for name, value in _plain(document).items()) + "\n}\n"


def _plain(value: Any) -> Any:
    """With 100 for 100.0."""
    if isinstance(value, dict):
        return {name: _plain(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
