"""Decides which periods there are, and how long they last."""

from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.calendar import Calendar, Hints, Origin, Unclear, calendar_of
from lotcore._files.sheets.cells import Cell, first
from lotcore._files.sheets.findings import Findings, setting_choices
from lotcore._files.sheets.follow.entries import Entry
from lotcore._files.sheets.follow.stated import MAPPING
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.mapping import Settings
from lotcore._files.sheets.moments import COUNTING_WORDS
from lotcore._files.sheets.units import unit_of
from lotcore._files.sheets.vocabulary import words_in
from lotcore._problem.instance.consistency import MOST_CELLS
from lotcore._problem.instance.schema import MOST_PERIODS

LENGTHS = ("week", "month", "quarter")


def calendar_for(
    tables: list[Table], entries: list[Entry], count: tuple[int, Cell] | None, settings: Settings, findings: Findings
) -> Calendar:
    ends = [
        None if text is None else Cell(text, MAPPING, 0, 0) for text in (settings.first_period, settings.last_period)
    ]
    mentions = [period for entry in entries for period, _ in entry.values if period]
    mentions += [cell for table in tables for cell in table.period_columns.values()] + [*filter(None, ends)]
    stated = next(filter(None, map(_listed_periods, tables)), [])
    cells, origin = (stated, "stated") if stated else _horizon(entries)
    cells = [*cells, *filter(None, ends)] if origin == "rows" else cells
    if count and not cells:
        cells = [count[1]._replace(value=number) for number in range(1, min(count[0], MOST_PERIODS + 1) + 1)]
    by_capacity = _lengths_in_units(entry for entry in entries if entry.field == "capacity")
    named = _named_length(tables)
    try:
        if not cells:
            raise InputError(Fault("", "no periods were found; give the demand by period, or add the setting Periods"))
        calendar = calendar_of(cells, origin, mentions, settings, findings, Hints(_only(by_capacity), named))  # type: ignore[arg-type]
        calendar = calendar.between(*ends)
    except Unclear as error:
        findings.ask(*error.faults[0], setting_choices(error.setting), topic=error.setting)
        findings.raise_faults()
    except InputError as error:
        findings.fault(*error.faults[0])
        findings.raise_faults()
    if count and count[0] != len(calendar.labels):
        findings.fault(count[1], f"is {count[0]}, but the tables have {len(calendar.labels)} periods")
    _require_modest_size(entries, calendar)
    if len(set(calendar.lengths)) > 1:
        findings.warn("", "the periods differ in length; a figure that has no unit of time counts the same in each")
    elif not calendar.lengths[0]:
        calendar.lengths[:] = [_length_by_units(entries, findings)] * len(calendar.labels)
    return calendar


def _listed_periods(table: Table) -> list[Cell]:
    is_list = table.period is not None and not table.sources and not table.keys
    return [row[table.period] for row in table.block.rows if table.period in row] if is_list else []


def _horizon(entries: list[Entry]) -> tuple[list[Cell], Origin]:
    """The cells that say which periods there are: the demand's columns, else the capacity's periods, else any."""

    def columns(*names: str) -> list[Cell]:
        tables = dict.fromkeys(entry.table for entry in entries if entry.table and (not names or entry.field in names))
        headers = [list(table.period_columns.values()) for table in tables if table.period_columns]
        joined = {cell.value: cell for header in reversed(headers) for cell in header}
        is_split = "demand" in names and len(headers) > 1 and len(joined) > max(map(len, headers))
        return (
            [*dict.fromkeys(joined[cell.value] for header in headers for cell in header)]
            if is_split
            else next(iter(headers), [])
        )

    def rows(*names: str) -> list[Cell]:
        by_table: dict[Table | None, list[Cell]] = defaultdict(list)
        for entry in (entry for entry in entries if not names or entry.field in names):
            by_table[entry.table] += [period for period, _ in entry.values if period]
        in_order = (period for own in by_table.values() for period in sorted(own, key=attrgetter("row", "column")))
        return list({period.value: period for period in in_order}.values())

    if cells := columns("demand"):
        return cells, "columns"
    if not _capacity_lists_exceptions(entries) and (
        cells := columns("capacity", "shifts") or rows("capacity", "shifts")
    ):
        return cells, "columns"
    if cells := rows("demand"):
        return cells, "rows"
    return columns() or rows(), "columns"


def _capacity_lists_exceptions(entries: list[Entry]) -> bool:
    """Whether a resource has a usual capacity too, so that its periods need not be all."""
    resources: dict[bool, set[str | None]] = defaultdict(set)
    for entry in entries:
        if entry.field == "capacity" and entry.values:
            resource = entry.names.get("resource")
            resources[entry.values[0][0] is None].add(resource.text if resource else None)
    usual, by_period = resources[True], resources[False]
    return bool(usual & by_period) or (bool(usual) and None in usual | by_period)


def _lengths_in_units(entries: Iterable[Entry]) -> set[str]:
    units = {unit_of(source.role.unit) for source in {entry.source for entry in entries} if source}
    return {time for unit in units for time in (unit.time, unit.per_time) if time in LENGTHS}


def _only(lengths: set[str]) -> str | None:
    return next(iter(lengths)) if len(lengths) == 1 else None


def _named_length(tables: list[Table]) -> str | None:
    """By the header over numbered periods."""
    headers = [
        first(table.block.header) if table.period is None else table.block.header[table.period]
        for table in tables
        if table.has_periods
    ]
    words = {word for cell in headers for word in words_in(cell.text) if len(word) > 1}
    return _only({length for word in words if (length := COUNTING_WORDS.get(word))})


def _length_by_units(entries: list[Entry], findings: Findings) -> str | None:
    if length := _only(_lengths_in_units(entries)):
        findings.note("", f"a period was taken to be a {length}, as the units speak of {length}s")
    return length


def _require_modest_size(entries: list[Entry], calendar: Calendar) -> None:
    """One cell of a long table can stand for a whole row of periods."""
    rows = {
        (entry.field, *(cell.value for cell in entry.names.values())) for entry in entries if "from" not in entry.names
    }
    if len(rows) * len(calendar.labels) > MOST_CELLS:
        size = f"{len(rows):,} rows over {len(calendar.labels):,} periods"
        raise InputError(Fault("", f"{size} are more than an instance may have"))
