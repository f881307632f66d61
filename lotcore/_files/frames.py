"""Instances from pandas tables, and instances and plans as pandas tables. Only `to_tables` imports pandas."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from lotcore._base.errors import LotcoreError
from lotcore._base.notes import log_note
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def from_tables(*, on_note: Callable[[str], None] = log_note, **tables: Any) -> Instance:
    """Builds an instance from DataFrames, each given under the name that its sheet would have in a workbook.

    Any other value is a setting: `from_tables(items=items, demand=orders, capacity=500, name="March")`.
    """
    from lotcore._files.sheets.cells import Sheet
    from lotcore._files.sheets.findings import Findings
    from lotcore._files.sheets.instance_reader import Spreadsheet
    from lotcore._files.sheets.mapping import Mapping

    findings, settings, sheets = Findings(), Sheet("arguments", "settings"), []
    for position, (name, table) in enumerate(tables.items(), 1):
        if not hasattr(table, "reset_index"):
            settings.add_row(position, [name, _value(table)])
            continue
        findings.count_cells(table.size, name)
        sheets.append(Sheet(name, name))
        for number, row in enumerate(_rows(table, name), 1):
            sheets[-1].add_row(number, [_value(value) for value in row])
    instance = Spreadsheet([*sheets, settings], Mapping(), findings).instance("instance")
    for note in findings.notes:
        on_note(note)
    return instance


def to_tables(what: Instance | Result, instance: Instance | None = None) -> dict[str, "DataFrame"]:
    """The tables of an instance, which `from_tables` takes, or of a result: summary, plan, shortages, lots and load.

    A plan with setup states has changeovers too. Give a result's `instance`, and the tables also show demand, safety
    stock, good quantities and what each changeover takes.
    """
    try:
        from pandas import DataFrame
    except ImportError:
        raise LotcoreError("to_tables needs pandas: pip install 'lotcore[pandas]'") from None
    from lotcore._files.sheets.instance_tables import instance_tables
    from lotcore._files.sheets.plan_tables import plan_tables

    labels = what.periods if isinstance(what, Instance) else ()
    tables = instance_tables(what) if isinstance(what, Instance) else plan_tables(what, instance, wide=False)
    return {
        _identifier(table.title): DataFrame(
            table.rows,
            columns=[title if title in labels or title[0] == "'" else _identifier(title) for title in table.header],
        )
        for table in tables
    }


def _identifier(title: str) -> str:
    return title.lower().replace(" ", "_").replace("-", "_")


def _rows(table: "DataFrame | Series", name: str) -> list[list]:
    frame = table.to_frame(name) if table.ndim == 1 else table
    # An index without a name only counts rows, unless it holds text or dates.
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        unnamed = "period" if frame.index.dtype.kind == "M" or hasattr(frame.index, "freqstr") else "name"
        frame = frame.reset_index(names=[level or unnamed for level in frame.index.names], allow_duplicates=True)
    header = [label[-1] if isinstance(label, tuple) and label[-1] != "" else label for label in frame.columns]
    header = [label[0] if isinstance(label, tuple) else label for label in header]
    return [header, *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def _value(value: Any) -> Any:
    from lotcore._files.sheets.cells import plain_value

    if hasattr(value, "start_time"):  # a pandas Period
        value = value.start_time
    return None if value is None else plain_value(value.item() if hasattr(value, "dtype") else value)
