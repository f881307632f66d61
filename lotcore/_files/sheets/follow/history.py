"""Gives items a `demand_sd` and a `demand_correlation` from a table of past forecasts and sales.

The plan can do without them, so most of what is wrong with the table is a warning, and leaves an item as it was.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lotcore._base.errors import InputError
from lotcore._base.figures import percent, plural
from lotcore._files.sheets.calendar import Calendar, calendar_of
from lotcore._files.sheets.cells import Cell, Row, Sheet, loosely
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.row_names import RowNames
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.mapping import PAST_FORECAST, PAST_SALES, Settings
from lotcore._files.sheets.numbers import Numbers, is_number
from lotcore._problem.futures.forecast_error import FEWEST_PERIODS, ForecastError, forecast_error
from lotcore._problem.instance import Instance
from lotcore._problem.instance.conflicts import conflicting_items

ROLES = ("item", "period", PAST_FORECAST, PAST_SALES)
MOST_NAMED = 5
# Beyond it, the two columns are hardly in the same unit, and normal demand is no fair model.
LARGEST_RELATIVE_SD = 1.0


def is_history(table: Table) -> bool:
    return bool(table.columns[PAST_FORECAST] or table.columns[PAST_SALES])


def with_estimated_errors(
    instance: Instance,
    tables: list[Table],
    horizon: Calendar,
    sheets: list[Sheet],
    settings: Settings,
    findings: Findings,
) -> Instance:
    for table in tables[1:]:
        findings.warn(
            table.name, f"this table was not used: the past forecasts and sales are those of {tables[0].name}"
        )
    table = tables[0]
    if missing := [role for role in ROLES if not table.columns[role]]:
        findings.fault(table.name, f"a table of past forecasts and sales needs a column for {' and '.join(missing)}")
        return instance
    history = _History(table, instance, findings)
    errors = history.errors(horizon, sheets, settings)
    document, names = instance.to_dict(), instance.items.names
    for row, error in errors.items():
        sd = [float(f"{error.relative_sd * demand:.4g}") for demand in instance.items.demand[row]]
        document["items"][row] |= {"demand_sd": sd}
        if error.correlation:
            document["items"][row].setdefault("demand_correlation", round(error.correlation, 2))
    if errors:
        described = [f"{names[row]!r} {_in_words(error)}" for row, error in errors.items()]
        remark = (
            f"the forecast's error was estimated for {plural(len(errors), 'item')}, as demand_sd: {_some(described)}"
        )
        findings.note(table.name, remark)
    if biased := [f"{names[row]!r} {error.bias:+.0%}" for row, error in errors.items() if error.bias]:
        remark = f"the forecast is biased, and was not corrected; sales against it were: {_some(biased)}"
        findings.warn(table.name, remark)
    return Instance.from_dict(document)


class _History:
    def __init__(self, table: Table, instance: Instance, findings: Findings) -> None:
        self._table, self._instance, self._findings = table, instance, findings
        self._row_names = RowNames(table, findings)
        self._conflicts = conflicting_items(instance) | {"max_deviation": instance.items.is_robust}
        self._figures = table.columns[PAST_FORECAST][0], table.columns[PAST_SALES][0]
        self._left_out: dict[str, list[str]] = defaultdict(list)
        """Items' names, by the reason."""

    def errors(self, horizon: Calendar, sheets: list[Sheet], settings: Settings) -> dict[int, ForecastError]:
        """By the item's row."""
        rows = self._rows_by_item()
        periods = [self._period(row) for own in rows.values() for row in own]
        calendar = self._calendar(periods, horizon, settings) if periods else None
        errors = {}
        if calendar is not None:
            cells = [row[column] for own in rows.values() for row in own for column in self._figures]
            numbers = Numbers(cells, sheets, settings.decimal_mark, self._findings)
            estimates = {item: self._error(item, own, calendar, numbers) for item, own in sorted(rows.items())}
            errors = {item: error for item, error in estimates.items() if error is not None}
        for reason, names in self._left_out.items():
            self._findings.warn(self._table.name, f"no demand_sd was set for {_some(names)}: {reason}")
        if not rows and not self._left_out:
            self._findings.warn(self._table.name, "no error was estimated: no row has both a forecast and sales")
        return errors

    def _rows_by_item(self) -> dict[int, list[Row]]:
        names, columns = self._instance.items.names, self._table.columns["item"]
        known = {loosely(name): item for item, name in enumerate(names)} | {
            name: item for item, name in enumerate(names)
        }
        rows, strangers, name = defaultdict(list), dict[str, None](), ""
        for row in self._table.block.rows:
            # An empty name repeats the one above.
            name = " ".join(row[column].text for column in columns if column in row) or name
            if not all(column in row for column in (self._table.period, *self._figures)):
                continue
            if (item := known.get(name, known.get(loosely(name)))) is None:
                strangers[name] = None
            elif wrong := [row[column] for column in self._figures if not is_number(row[column])]:
                self._findings.warn(wrong[0], f"{wrong[0].shown} is not a number, so its row was not used")
            else:
                rows[item].append(row)
        if strangers:
            self._left_out["the plan has no such item"] = [repr(name[:60]) for name in strangers]
        return rows

    def _period(self, row: Row) -> Cell:
        period = self._row_names.period(row)
        assert period is not None
        return period

    def _calendar(self, periods: list[Cell], horizon: Calendar, settings: Settings) -> Calendar | None:
        distinct = list({cell.value: cell for cell in periods}.values())
        try:
            calendar = calendar_of(distinct, "columns", [], Settings(date_order=settings.date_order), Findings())
        except InputError as error:
            self._findings.warn(error.faults[0].place, f"no error was estimated: {error.faults[0].cause}")
            return None
        if (own := calendar.lengths[0]) and (planned := horizon.lengths[0]) and own != planned:
            remark = f"no error was estimated: its periods are {own}s, and the plan's are {planned}s"
            self._findings.warn(self._table.name, remark)
            return None
        return calendar

    def _error(self, item: int, rows: list[Row], calendar: Calendar, numbers: Numbers) -> ForecastError | None:
        items, places = self._instance.items, [calendar.index[self._period(row).value] for row in rows]
        figures = np.full((2, len(calendar.labels)), np.nan)
        figures[:, places] = [[numbers.amount(row[column], is_signed=True) for row in rows] for column in self._figures]
        error = forecast_error(*figures)
        if "demand_sd" in self._instance.spec.items[item].model_fields_set or not items.demand[item].any():
            return None
        if len(set(places)) < len(places):
            reason = "a period has several rows"
        elif (figures[0] < 0).any():
            reason = "a forecast is negative"
        elif error is None:
            reason = f"it takes a forecast and sales in {FEWEST_PERIODS} periods"
        elif conflict := next((what for what, applies in self._conflicts.items() if applies[item]), None):
            reason = f"uncertain demand cannot be planned with {conflict}"
            self._left_out[reason].append(f"{items.names[item]!r} (about {percent(error.relative_sd, 0)})")
            return None
        elif error.relative_sd > LARGEST_RELATIVE_SD:
            reason = "the error is larger than the forecast itself; are both columns in the same unit?"
        else:
            return error
        self._left_out[reason].append(repr(items.names[item]))
        return None


def _in_words(error: ForecastError) -> str:
    lasting = f" with a correlation of {error.correlation:.2f}" if error.correlation else ""
    return percent(error.relative_sd, 0) + lasting


def _some(texts: Sequence[str]) -> str:
    others = f" and {len(texts) - MOST_NAMED:,} more" if len(texts) > MOST_NAMED else ""
    return ", ".join(texts[:MOST_NAMED]) + others
