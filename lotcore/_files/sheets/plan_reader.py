"""Reads the lots in the sheet Production of an exported plan.

That sheet has an item's total. Which process makes it, the order on each line, and the shortages of items that no edit
touches come from the exported result or else from the other sheets, as far as those still fit.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotcore._analysis.routes import Routes
from lotcore._base.arrays import Floats, sum_by
from lotcore._base.errors import Fault, InputError, suggestion
from lotcore._files.sheets.cells import Cell, Sheet, Unusable, tidy
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.plan_tables import STILL_OWED
from lotcore._files.sheets.workbook_file import read_workbook
from lotcore._problem.checker import Ledger
from lotcore._problem.completion import with_lots
from lotcore._problem.instance import Instance
from lotcore._problem.instance.schema import LARGEST_NUMBER
from lotcore._problem.plan import Plan
from lotcore._problem.result import Result
from lotcore._problem.result.reporting import decisions
from lotcore._problem.sequence import with_sequence

PRODUCTION, TOTAL = "Production", "total"
MOST_NAMES_COMPARED, MOST_NAMED = 200, 3


class Names:
    """Finds the row of a name as a spreadsheet gives it back."""

    def __init__(self, names: Sequence[str]) -> None:
        self._rows = {tidy(name): row for row, name in enumerate(names)} | {name: row for row, name in enumerate(names)}

    def row_of(self, cell: Cell | None) -> int | None:
        return None if cell is None else self._rows.get(cell.text, self._rows.get(cell.text.removeprefix("'")))


def plan_in_workbook(
    content: bytes, name: str, instance: Instance, on_note: Callable[[str], None], like: Result | None
) -> Plan:
    findings = Findings()
    sheets = {sheet.title.casefold(): sheet for sheet in read_workbook(content, name, Findings())}
    if PRODUCTION.casefold() not in sheets:
        raise InputError(Fault(name, f"has no sheet called {PRODUCTION}, so it is not a plan as lotcore exports it"))
    totals = _totals(sheets[PRODUCTION.casefold()], instance, findings)
    findings.raise_faults()
    if like is not None and like.plan is not None:
        exported = decisions(instance, like.plan)
        stock, missing = Ledger(instance, exported).stock, "keep their planned lots"
    else:
        exported, stock, missing = _exported(sheets, instance), _figures(sheets.get("stock"), instance), "have no lots"
        exported = replace(exported, production=exported.production * ~np.isnan(totals)[instance.processes.item])
    for kind, names, is_absent in (
        ("items", instance.items.names, np.isnan(totals).all(axis=1)),
        ("periods", instance.periods, np.isnan(totals).all(axis=0)),
    ):
        if is_absent.any():
            findings.note(PRODUCTION, f"these {kind} are not in it, and {missing}: {_some(np.array(names)[is_absent])}")
    production = _by_process(instance, totals, exported.production, findings)
    for note in findings.notes:
        on_note(note)
    return with_lots(instance, exported, production, stock)


def _totals(sheet: Sheet, instance: Instance, findings: Findings) -> Floats:
    """[item, period]: NaN where the sheet has no such row or column. An empty cell is no lot."""
    start = next((at for at, row in enumerate(sheet.rows) if 0 in row and row[0].text.casefold() == "item"), None)
    if start is None:
        raise InputError(Fault(sheet.name, "has no header: a row that begins with Item, followed by the periods"))
    columns = _columns(sheet.rows[start], instance, findings)
    totals, items = np.full(instance.items.demand.shape, np.nan), Names(instance.items.names)
    places: dict[int, str] = {}
    for row in sheet.rows[start + 1 :]:
        if (item := items.row_of(row.get(0))) is None:
            if not row.keys() & columns.keys() or (0 in row and row[0].text.casefold() == TOTAL):
                continue
            if 0 not in row:
                findings.fault(next(iter(row.values())), "this row has lots, but no item in its first column")
                continue
            hint = suggestion(row[0].text, instance.items.names) if len(instance.items) <= MOST_NAMES_COMPARED else ""
            findings.fault(row[0], f"the data has no item called {row[0].shown}{hint}")
        elif places.setdefault(item, row[0].place) != row[0].place:
            findings.fault(row[0], f"{row[0].shown} already has a row, at {places[item]}")
        else:
            for column, period in columns.items():
                totals[item, period] = _quantity(row[column], findings) if column in row else 0.0
    if not places:
        findings.fault(sheet.name, "has none of the data's items")
    return totals


def _columns(header: dict[int, Cell], instance: Instance, findings: Findings) -> dict[int, int]:
    """The period of each column that has one."""
    periods, columns, unknown = Names(instance.periods), dict[int, int](), []
    for column, cell in list(header.items())[1:]:
        if (period := periods.row_of(cell)) is None:
            unknown += [cell.text] * (cell.text.casefold() != TOTAL)
        elif period in columns.values():
            findings.fault(cell, f"the period {cell.shown} has two columns")
        else:
            columns[column] = period
    if not columns:
        span = f"{instance.periods[0]} to {instance.periods[-1]}"
        raise InputError(Fault(header[0].place, f"none of these columns is a period of the data, which has {span}"))
    if unknown:
        findings.note(header[0].sheet, f"these columns are no periods of the data, and were not used: {_some(unknown)}")
    return columns


def _quantity(cell: Cell, findings: Findings) -> float:
    if isinstance(cell.value, Unusable):
        findings.fault(cell, cell.value)
    elif not isinstance(cell.value, int | float):
        findings.fault(cell, f"{cell.shown} is not a number; write the lot's quantity, or leave the cell empty")
    elif not 0 <= cell.value <= LARGEST_NUMBER:
        findings.fault(cell, f"a lot is from 0 to {LARGEST_NUMBER:g}, not {cell.value:g}")
    else:
        return float(cell.value)
    return 0.0


def _by_process(instance: Instance, totals: Floats, exported: Floats, findings: Findings) -> Floats:
    """A change goes to the period's largest lot, and a new lot to the process that makes most of the item."""
    items, routes, production, chosen = instance.items, Routes(instance), exported.copy(), []
    change = np.nan_to_num(totals - sum_by(instance.processes.item, exported, len(items)))
    for item, period in np.argwhere(np.abs(change) > instance.magnitudes.item.tolerance[:, None]).tolist():
        own = np.arange(*items.first_process[item : item + 2])
        ranked = own[np.lexsort((-exported[own].sum(axis=1), -exported[own, period]))]
        left = totals[item, period]
        for process in ranked[:0:-1]:
            production[process, period] = min(exported[process, period], left)
            left -= production[process, period]
        production[ranked[0], period] = left
        if len(own) > 1 and left and np.count_nonzero(exported[own, period]) != 1:
            chosen.append(
                f"{items.names[item]} in {instance.periods[period]} by {routes.labels(item)[ranked[0] - own[0]]}"
            )
    if chosen:
        findings.note(
            PRODUCTION, f"it does not say which process makes a changed lot, so this was taken: {_some(chosen)}"
        )
    return production


def _exported(sheets: dict[str, Sheet], instance: Instance) -> Plan:
    plan, periods, items = Plan.idle(instance), Names(instance.periods), Names(instance.items.names)
    routes = Routes(instance)
    for period_cell, item_cell, way, quantity in _records(sheets.get("lots"), "Period", "Item", "Process", "Quantity"):
        period, item = periods.row_of(period_cell), items.row_of(item_cell)
        if period is None or item is None:
            continue
        first, end = instance.items.first_process[item : item + 2]
        place = 0 if end - first == 1 else Names(routes.labels(item)).row_of(way)
        if place is None:
            # Exported without its instance, a process that has no name is only numbered.
            place = Names(instance.processes.names[first:end]).row_of(way)
        if place is not None:
            plan.production[first + place, period], plan.setup[first + place, period] = _amount(quantity), True
    shortages = _records(sheets.get("shortages"), "Item", "Period", "Kind", "Quantity")
    tables = {"Lost": plan.lost, "Late": plan.backlog, STILL_OWED: plan.backlog}
    for item_cell, period_cell, kind, quantity in shortages:
        item, period, amount = items.row_of(item_cell), periods.row_of(period_cell), _amount(quantity)
        if item is not None and period is not None and kind and kind.text in tables:
            tables[kind.text][item, period] = amount
    plan.scrap[:] = np.nan_to_num(_figures(sheets.get("scrap"), instance))
    return _with_changeovers(sheets, instance, plan)


def _figures(sheet: Sheet | None, instance: Instance) -> Floats:
    """Another sheet of items by periods. It only helps, so what is wrong with it is no fault."""
    with contextlib.suppress(InputError):
        if sheet is not None:
            return _totals(sheet, instance, Findings())
    return np.full(instance.items.demand.shape, np.nan)


def _amount(cell: Cell | None) -> float:
    return float(cell.value) if cell and isinstance(cell.value, int | float) and 0 <= cell.value < math.inf else 0.0


def _with_changeovers(sheets: dict[str, Sheet], instance: Instance, plan: Plan) -> Plan:
    resources, periods, steps = Names(instance.resources.names), Names(instance.periods), []
    own = [np.flatnonzero(instance.states.resource == row) for row in range(len(instance.resources))]
    states = [Names([instance.states.names[state] for state in rows]) for rows in own]
    for resource_cell, period_cell, target in _records(sheets.get("changeovers"), "Resource", "Period", "To"):
        resource, period = resources.row_of(resource_cell), periods.row_of(period_cell)
        if resource is not None and period is not None and (place := states[resource].row_of(target)) is not None:
            steps.append((resource, period, own[resource][place]))
    ordered = sorted(dict.fromkeys(steps), key=lambda step: step[:2])
    _, when, state = np.array(ordered, np.int64).reshape(-1, 3).T
    return with_sequence(instance, plan, state, when)


def _records(sheet: Sheet | None, *titles: str) -> Iterator[list[Cell | None]]:
    """The cells under these titles, row by row. Nothing if the sheet, or one of the titles, is gone."""
    rows = iter(sheet.rows if sheet else ())
    for header in rows:
        columns = {cell.text: column for column, cell in header.items()}
        if columns.keys() >= set(titles):
            yield from ([row.get(columns[title]) for title in titles] for row in rows)


def _some(names: Sequence[str] | np.ndarray) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
