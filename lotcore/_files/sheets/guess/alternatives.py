"""Guesses whether an item needs all of its resources, or any one."""

import re

from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.mapping import ACROSS, Mapping


def with_choice_of_resources(mapping: Mapping, tables: list[TableGuess]) -> Mapping:
    """A grid of items and resources lists alternatives; numbered operations are steps."""
    used = [table for table in tables if table.use]
    choice = None
    if any(map(_lists_alternatives, used)):
        choice = None if any(map(_may_list_steps, used)) else "either"
    elif any(table.holds_numbers(column, plain=True) for table in used for column in table.columns("operation")):
        choice = "together"
    settings = mapping.settings.model_copy(update={"several_resources": mapping.settings.several_resources or choice})
    return mapping.model_copy(update={"settings": settings})


def _lists_alternatives(table: TableGuess) -> bool:
    is_grid = {"item", "resource"} <= table.keys and table.across != "period" and bool(table.columns(ACROSS))
    return is_grid or any(role.resource for role in table.roles.values())


def _may_list_steps(table: TableGuess) -> bool:
    """Times under Cutting, Welding and Painting, rather than under Press A and Press B. `follow` asks."""
    if not _lists_alternatives(table) or table.holds is None or table.holds.meaning != "unit_time":
        return False
    across = [table.labels[column] for column in table.columns(ACROSS)]
    down = [text for column in table.columns("resource") for text in table.distinct(column)]
    kinds = {re.split(r"[\W\d_]", name.casefold())[0] for name in (across if table.across == "resource" else down)}
    return len(kinds) > 1 and any(len(kind) > 1 for kind in kinds)
