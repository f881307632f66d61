"""Reads an instance as a whole mapping says, and looks at no header for its meaning.

It goes from rows to `entries`, by `figures` to facts, then to `records` and the `document`.
"""

from typing import Any

from lotcore._base.errors import InputError
from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.changeovers import keep_setups_for, with_changeovers
from lotcore._files.sheets.follow.demand import ask_about_rival_tables
from lotcore._files.sheets.follow.document import DocumentBuilder
from lotcore._files.sheets.follow.entries import entries_of
from lotcore._files.sheets.follow.figures import Figures, numbers_in, value_of
from lotcore._files.sheets.follow.history import is_history, with_estimated_errors
from lotcore._files.sheets.follow.horizon import calendar_for
from lotcore._files.sheets.follow.operations import with_alternatives, without_operations
from lotcore._files.sheets.follow.records import Records
from lotcore._files.sheets.follow.stated import stated_in
from lotcore._files.sheets.follow.table import Table
from lotcore._files.sheets.kinds import CHANGEOVER, INSTANCE_SETTINGS
from lotcore._files.sheets.mapping import NO_RESOURCE, Mapping
from lotcore._files.sheets.numbers import Numbers
from lotcore._files.sheets.places import Layout
from lotcore._problem.instance import Instance


def follow(layout: Layout, mapping: Mapping, name: str, findings: Findings) -> Instance:
    tables = [Table(key, layout.blocks[key], table) for key, table in mapping.tables.items() if table.use]
    histories, tables = list(filter(is_history, tables)), [table for table in tables if not is_history(table)]
    # Records keep the order of the tables that list them, whatever the order of the files.
    tables.sort(key=lambda table: (table.has_periods and not table.fields, "item" in table.keys, len(table.keys)))
    settings, of_instance, defaults = stated_in(layout.settings, mapping, findings)
    entries = [entry for table in tables for entry in entries_of(table, findings)] + defaults
    ask_about_rival_tables(entries, settings, findings)
    findings.raise_questions()
    if not any(entry.field == "demand" for entry in entries):
        findings.raise_faults()
        findings.fault("", "no demand was found: its table has no rows that count")
        findings.raise_faults()

    numbers = numbers_in(entries, layout.sheets, settings, findings)
    given = {name: (_setting_value(name, cell, numbers, findings), cell) for name, cell in of_instance.items()}
    calendar = calendar_for(tables, entries, given.pop("periods", None), settings, findings)
    facts = list(Figures(entries, calendar, numbers, settings, mapping.sizes, findings).facts())
    pairs = [fact for fact in facts if fact.kind is CHANGEOVER]
    facts = [fact for fact in facts if fact.kind is not CHANGEOVER]
    if any("operation" in fact.names for fact in facts):
        facts = without_operations(facts, settings.several_resources, findings)
        settings = settings.model_copy(update={"other_items_on": settings.other_items_on or NO_RESOURCE})
    elif settings.several_resources == "either":
        facts = with_alternatives(facts)
    builder = DocumentBuilder(Records(facts, calendar, settings, findings), calendar.labels, settings, findings)
    document = {"name": name, **builder.build(given)}
    findings.raise_questions()
    try:
        keep_setups_for(document, pairs, findings)
        instance = Instance.from_dict(document)
        instance = with_changeovers(instance, pairs, findings) if pairs else instance
    except InputError as error:
        for fault in error.faults:
            builder.report(fault)
    findings.raise_faults()
    if histories:
        instance = with_estimated_errors(instance, histories, calendar, layout.sheets, settings, findings)
        findings.raise_faults()
    return instance


def _setting_value(name: str, cell: Cell, numbers: Numbers, findings: Findings) -> Any:
    value = value_of(cell, INSTANCE_SETTINGS[name], numbers, findings)
    return value.lower().replace(" ", "-") if isinstance(value, str) and name != "name" else value
