"""Reads the costs to measure against: a CSV file with an instance in each row."""

import csv
import io
from pathlib import Path, PurePath

from lotcore._base.errors import Fault, InputError
from lotcore._base.figures import value_of
from lotcore._research.bench.design import Reference

NAME_COLUMNS = ("instance", "name", "file")
# Whether the costs in a column are proved optimal.
COST_COLUMNS = {"optimum": True, "best_known": False, "best_cost": False}
LARGEST_COST = 1e300
FILE_SUFFIXES = (".json", ".dat", ".txt", ".xlsx", ".zip")


def read_references(path: str | Path) -> dict[str, Reference]:
    try:
        return parse_references(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(Fault(str(path), error.strerror or "cannot be read")) from None


def parse_references(content: bytes, file_name: str) -> dict[str, Reference]:
    rows = csv_rows(content, file_name)
    columns = rows[0] if rows else {}
    name_column = next((column for column in NAME_COLUMNS if column in columns), None)
    if name_column is None or not COST_COLUMNS.keys() & columns:
        raise InputError(Fault(file_name, "needs rows under the columns `instance` and `optimum` (or `best_known`)"))
    references: dict[str, Reference] = {}
    faults = []
    for line, row in enumerate(rows, 2):
        name = row[name_column]
        if PurePath(name).suffix.lower() in FILE_SUFFIXES:
            name = PurePath(name).stem
        column = next((column for column in COST_COLUMNS if row.get(column)), None)
        if column is None:
            continue
        place, cost = f"{file_name}, row {line}", value_of(row[column])
        if isinstance(cost, str | bool) or not 0 <= cost < LARGEST_COST:
            faults.append(Fault(place, f"{column} must be a number, 0 or more, not {row[column][:40]!r}"))
        elif not 0 < len(name) <= 200:
            faults.append(Fault(place, "the instance's name must have 1 to 200 characters"))
        elif references.setdefault(name, Reference(cost=cost, is_optimal=COST_COLUMNS[column])).cost != cost:
            faults.append(Fault(place, f"{name!r} has another cost in an earlier row"))
    if faults:
        raise InputError(*faults)
    return references


def csv_rows(content: bytes, file_name: str) -> list[dict[str, str]]:
    """By the header's names, in lower case."""
    text = content.decode("utf-8-sig", errors="replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)) or [[]]
    except csv.Error as error:
        raise InputError(Fault(file_name, f"this is not a CSV file: {error}")) from None
    names = [name.strip().lower().replace(" ", "_") for name in header]
    if ragged := [line for line, row in enumerate(rows, 2) if any(row[len(names) :])]:
        raise InputError(Fault(f"{file_name}, row {ragged[0]}", "there are more cells than the header has names"))
    return [dict.fromkeys(names, "") | dict(zip(names, map(str.strip, row), strict=False)) for row in rows]
