"""The choices that the form offers for a spreadsheet's tables, columns and rows, in the planner's words."""

import json
from itertools import islice
from typing import Any

from lotcore._platform.files import heading
from lotcore._platform.mapping import KEYS, READ_FIELDS, Role, choices_of, mapping_text, overview_of, units_for
from lotcore_web.pages.uploaded import GUESS, Data

MOST_TABLES = 40
USUAL = ("demand", "capacity", "setup_cost", "holding_cost", "setup_time", "unit_time", "rate", "initial_stock")
FIELD_CHOICES = {
    "Usual figures": {name: heading(name) for name in USUAL},
    "Other figures": {name: heading(name) for name in sorted(READ_FIELDS) if name not in USUAL},
}
COLUMN_CHOICES = {
    "": {"ignore": "Not used"},
    "Names": {"item": "Item", "item_part": "More of the item's name", "period": "Period or date", "year": "Year"}
    | {key: heading(key) for key in KEYS if key != "state"},
    "Layout": {
        "across": "A period, or a name",
        "rows": "Says which rows count",
        "value": "Value of the row's figure",
        "unit": "Unit of the column before",
        "counted_in": "Unit of the item or component",
        "per": "Base quantity",
        "delivered": "Delivered already",
        "level": "Level in a bill of materials",
    },
    "History": {"past_forecast": "Past forecast", "past_sales": "Past sales"},
} | FIELD_CHOICES
ROW_CHOICES = {"": {"use": "Counts", "ignore": "Not used", "subtract": "A return"}} | FIELD_CHOICES
HOLDS_CHOICES = {"": {"ignore": "Not used"}} | FIELD_CHOICES
ACROSS_CHOICES = {
    "": {"period": "Periods", "resource": "Resources", "item": "Items", "component": "Components"}
    | {"to": "Changeovers to", "from": "Changeovers from"}
}
DEFAULTS = {
    "capacity": "40, or 16 h/day",
    "setup_cost": "",
    "holding_cost": "0.5, or 20% per year",
    "unit_time": "0.1 h, or 30 pcs/h",
    "setup_time": "45 min",
    "lost_sale_cost": "",
    "backlog_cost": "",
    "unit_value": "",
}
USUAL_SETTINGS = ("period_length", "hours_per_shift", "days_per_week", "first_period", "last_period")


def control_name(kind: str, *path: str) -> str:
    return f"{kind}:{json.dumps(path, ensure_ascii=False)}"


def column_choices(across: str | None) -> dict[str, dict[str, str]]:
    label = {"item": "An item", "to": "A state", "from": "A state"}.get(across or "", f"A {across}")
    return COLUMN_CHOICES | {"Layout": COLUMN_CHOICES["Layout"] | ({"across": label} if across else {})}


def unit_choices(role: Role) -> dict[str, dict[str, str]]:
    labels = {"": "Unit not stated", "plain": "Read as it stands"}
    return {"": {str(role._replace(unit=unit)): labels.get(unit, unit) for unit in units_for(role)}}


def sheet_view(data: Data) -> dict[str, Any] | None:
    if data.spreadsheet is None:
        return None
    settings = data.decided.settings.model_dump()
    shown = [name for name, value in settings.items() if name in USUAL_SETTINGS or value is not None]
    return {
        "tables": list(islice(overview_of(data.spreadsheet), MOST_TABLES)),
        "more_tables": max(len(data.spreadsheet.mapping.tables) - MOST_TABLES, 0),
        "settings": [
            (
                name,
                heading(name),
                settings[name],
                {GUESS: "As in the file"} | {word: word for word in words} if (words := choices_of(name)) else None,
            )
            for name in shown
        ],
        "defaults": [
            (name, heading(name), DEFAULTS.get(name, "")) for name in dict.fromkeys([*DEFAULTS, *data.decided.defaults])
        ],
        "text": mapping_text(data.spreadsheet.lasting_mapping, data.questions),
        "name": control_name,
        "units": unit_choices,
        "guess": GUESS,
        "choices": {"column": column_choices, "row": ROW_CHOICES, "holds": HOLDS_CHOICES, "across": ACROSS_CHOICES},
    }
