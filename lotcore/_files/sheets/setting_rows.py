"""Reads the rows that state a setting or a default, such as "Capacity | 500"."""

import re
from typing import NamedTuple

from lotcore._base.errors import suggestion
from lotcore._files.sheets.cells import Cell, Row, first
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.kinds import heading
from lotcore._files.sheets.numbers import is_figure, is_number
from lotcore._files.sheets.units import folded, unit_of
from lotcore._files.sheets.vocabulary import SETTINGS, UNITS_HEADER, spelling

SETTINGS_TITLES = (
    "setting",
    "parameter",
    "option",
    "assumption",
    "annahmen",
    "hypothese",
    "supuesto",
    "premissa",
    "einstellungen",
    "parametre",
    "parametro",
    "parametri",
    "instellingen",
)
# Above a table, "Period | March" and "Format | A4" are remarks.
ONLY_AMONG_SETTINGS = ("periods", "format", "first_period", "last_period")
MATTERS = re.compile(r"interest|zins|wacc|cost|kosten|cout|capacit|kapazit|stock|bestand|shift|schicht|efficien")


class Setting(NamedTuple):
    name: str
    """Of a setting, or of a field for which it gives a default."""
    label: Cell
    value: Cell
    unit: str = ""


def is_settings_title(cell: Cell) -> bool:
    return spelling(cell.text) in SETTINGS_TITLES


def heads_settings(row: Row, below: list[Row]) -> bool:
    label, *others = row.values()
    if is_settings_title(label):
        return not is_number([*row.values()][-1])
    if not others or not spelling(others[0].text).endswith("value"):
        return False
    # Under any other word, the rows show what they are.
    is_unknown = label.word is None and spelling(others[0].text) == "value"
    return spelling(label.text) == "name" or (
        is_unknown and any(setting_in(each, None, among_settings=True) for each in below[:1])
    )


def column_of_units(header: Row) -> int | None:
    return next((column for column, cell in header.items() if UNITS_HEADER.fullmatch(spelling(cell.text))), None)


def setting_in(row: Row, units: int | None, *, among_settings: bool) -> Setting | None:
    """`units` is the column that is headed as that of the units. Any other beside the value may be a remark."""
    cells = [cell for column, cell in row.items() if column != units]
    if len(cells) < 2 or (len(row) > 2 and not among_settings):
        return None
    label, value, *others = cells
    if type(label.value) is not str or (value.word and not among_settings):
        return None
    if name := SETTINGS.get(spelling(label.text)):
        return Setting(name, label, value) if among_settings or name not in ONLY_AMONG_SETTINGS else None
    word = label.word
    if not (word and word.role == "field" and word.meaning != "quantity"):
        return None
    beside = (
        [row[units].text] if units in row else [cell.text for cell in others[:1] if unit_of(cell.text).is_understood]
    )
    is_default = word.meaning in ("capacity", "carry_over") or is_figure(value)
    return Setting(word.meaning, label, value, " ".join([word.unit, *beside]).strip()) if is_default else None


def report_stray(row: Row, among_settings: bool, findings: Findings) -> None:
    label = first(row)
    hint = suggestion(label.text, (heading(name).lower() for name in (*SETTINGS.values(), "capacity")))
    matters = MATTERS.search(folded(label.text)) is not None and any(map(is_figure, row.values()))
    if among_settings or hint:
        findings.note(label, f"{label.shown} is not a setting and was not used{hint}", warns=matters)
