"""Reads an instance from sheets: finds the tables, guesses what the mapping leaves open, and follows it."""

from collections.abc import Sequence
from functools import cached_property

from lotcore._base.errors import Fault, InputError
from lotcore._files.sheets.cells import Sheet, first
from lotcore._files.sheets.csv_file import read_csv
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow import follow
from lotcore._files.sheets.guess import guess_mapping
from lotcore._files.sheets.mapping import ACROSS, Mapping
from lotcore._files.sheets.moments import is_period
from lotcore._files.sheets.places import layout_of
from lotcore._files.sheets.vocabulary import spelling
from lotcore._problem.instance import Instance

IS_A_PLAN = "this is a plan that lotcore wrote, not the data of a plant; give it as the plan to start from"


def sheets_of(files: Sequence[tuple[str, str | bytes]], findings: Findings) -> list[Sheet]:
    """Each file is CSV text or a workbook's bytes."""
    sheets = []
    for name, content in files:
        if isinstance(content, str):
            sheets.append(read_csv(content, name, findings))
            continue
        from lotcore._files.sheets.other_workbooks import is_other_workbook, read_other_workbook
        from lotcore._files.sheets.workbook_file import read_workbook

        reader = read_other_workbook if is_other_workbook(content, name) else read_workbook
        sheets += reader(content, name, findings, f"[{name}]" if len(files) > 1 else "")
    return sheets


class Spreadsheet:
    """Sheets, and what they were taken for."""

    def __init__(self, sheets: list[Sheet], given: Mapping, findings: Findings, *, may_misfit: bool = False) -> None:
        """With `may_misfit`, what the mapping says of a table or column that is not there is only a warning."""
        if _is_plan(sheets):
            raise InputError(Fault(sheets[0].name, IS_A_PLAN))
        self.findings, on_misfit = findings, findings.warn if may_misfit else findings.fault
        self.layout = layout_of(sheets, given, findings, on_misfit)
        self.mapping, self._open_tables = guess_mapping(self.layout, findings, on_misfit)

    def instance(self, name: str) -> Instance:
        self.findings.raise_questions()
        return follow(self.layout, self.mapping, name, self.findings)

    @cached_property
    def lasting_mapping(self) -> Mapping:
        """For next week's file too: without the periods, and without what hangs on a question."""
        tables = dict(self.layout.mapping.tables)
        for name, table in self.mapping.tables.items():
            if name not in self._open_tables:
                columns = {
                    label: role
                    for label, role in table.columns.items()
                    if table.use and (role != ACROSS or (table.across == "period" and not is_period(label)))
                }
                tables[name] = table.model_copy(update={"columns": columns, "turned": table.turned or None})
        return self.mapping.model_copy(update={"tables": tables})


def _is_plan(sheets: list[Sheet]) -> bool:
    headers = [[spelling(cell.text) for cell in sheet.rows[0].values()] for sheet in sheets if sheet.rows]
    has_summary = ["figure", "value"] in headers and any(
        first(row).text == "Status" for sheet in sheets if spelling(sheet.title) == "summary" for row in sheet.rows
    )
    return has_summary or any(
        header[:2] == ["item", "period"] and {"production", "setup", "stock"} <= {*header} for header in headers
    )
