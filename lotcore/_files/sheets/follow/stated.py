"""The settings and defaults that the sheets state, with those of the mapping over them."""

from typing import Any, NamedTuple

from lotcore._base.errors import InputError
from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.entries import ALL_PERIODS, Entry
from lotcore._files.sheets.follow.table import Source
from lotcore._files.sheets.kinds import INSTANCE_SETTINGS, heading, owner_of
from lotcore._files.sheets.mapping import Mapping, Role, Settings, choices_of
from lotcore._files.sheets.numbers import readings, without_unit
from lotcore._files.sheets.setting_rows import Setting
from lotcore._files.sheets.units import RATES, TIMES, folded
from lotcore._files.sheets.vocabulary import spelling

MAPPING = "the mapping"


class Stated(NamedTuple):
    settings: Settings
    of_instance: dict[str, Cell]
    defaults: list[Entry]


def stated_in(rows: list[Setting], mapping: Mapping, findings: Findings) -> Stated:
    found: dict[str, Setting] = {}
    for row in rows:
        earlier = found.setdefault(row.name, row).value
        if earlier.value != row.value.value and row.name != "name":
            findings.fault(row.value, f"this setting is {earlier.shown} in {earlier.place}")
    for text, value in mapping.defaults.items():
        role = Role.parse(text)
        cell = Cell(("no", "yes")[value] if isinstance(value, bool) else value, MAPPING, 0, 0)
        found[role.meaning] = Setting(role.meaning, cell._replace(value=heading(role.meaning)), cell, role.unit)
    own = {name: _setting(name, found.pop(name).value, findings) for name in Settings.model_fields if name in found}
    settings = Settings.parse(own | mapping.settings.model_dump(exclude_none=True))
    of_instance = {name: found.pop(name).value for name in INSTANCE_SETTINGS if name in found}
    defaults = []
    for name, label, cell, unit in found.values():
        if kind := owner_of(name, ["item"]):
            defaults.append(Entry(None, kind, {}, Source(Role(name, unit), label), [(ALL_PERIODS, cell)]))
        else:
            findings.warn(label, f"{label.shown} cannot be the same for all, and was not used")
    return Stated(settings, of_instance, defaults)


def _setting(name: str, cell: Cell, findings: Findings) -> Any:
    text, choices = folded(cell.text), choices_of(name)
    text = {",": "comma", ".": "point"}.get(text) or RATES.get(text) or TIMES.get(text) or text
    value: Any = next((choice for choice in choices if spelling(choice) == spelling(text)), cell.text)
    if "_per_" in name:
        value = min(readings(without_unit(cell)[0].text).values(), default=cell.text)
    try:
        Settings.parse({name: value})
    except InputError as error:
        findings.fault(cell, error.faults[0].cause)
        return None
    return value
