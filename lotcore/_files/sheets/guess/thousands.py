"""Guesses which figures a remark such as "in thousands" is about, or asks."""

import re
from typing import NamedTuple

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.follow.dimensions import QUANTITIES
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.kinds import heading
from lotcore._files.sheets.mapping import Decision, Role, decision_at, merged
from lotcore._files.sheets.units import folded, unit_of

# All without case and accents.
IN_THOUSANDS = re.compile(
    r"(\b(in|en|em|w) |[(\[])(thousand|tausend|tsd|mill?ier|miles|milhares|migliaia|duizend|tys|'?000|x? ?1[.,]?000"
    r"|[kt](eur|usd|€))|\b(thousands of|milliers d|miles de|milhares de|migliaia di)|'000\b"
)
OF_MONEY = re.compile(r"cost|kosten|\bcout|custo|koszt|[€$£]|\b[kt]?(euros?|eur|usd|gbp|chf|pln|dollars?)\b")
OF_GOODS = re.compile(r"quantit|volume|\bunit[sae]|unidad|piece|pcs|stuck|stk|menge|cantidad|pezzi|stuks|szt")
GOODS, MONEY = "The quantities", "The costs"


class _Figure(NamedTuple):
    role: Role
    roles: dict | None
    """Where the guess has it, under `key`. None: it is what the table holds."""
    key: int | str
    path: tuple[str, ...]
    """Where a mapping has it."""

    @property
    def in_thousands(self) -> Role:
        return self.role._replace(unit=f"thousand {self.role.unit}".strip())

    @property
    def kind(self) -> str | None:
        """None if no such remark can be about it, as it has a unit of its own."""
        field, unit = self.role.meaning, unit_of(self.role.unit)
        if field in QUANTITIES and not unit.time and (field == "demand" or not unit.goods):
            return GOODS
        return MONEY if field.endswith("cost") and not (unit.currency or unit.is_percent) else None


def take_thousands(table: TableGuess, remarks: list[Cell]) -> None:
    remark = next((remark for remark in remarks if IN_THOUSANDS.search(folded(remark.text))), None)
    figures = _figures(table) if remark else []
    units = [unit_of(figure.role.unit) for figure in figures]
    is_settled = any(unit.scale != 1 or (unit.goods and unit.goods.multiple != 1) for unit in units)
    if remark is None or is_settled or any("plain" in figure.role.unit for figure in figures):
        return
    said = {kind for kind, words in ((GOODS, OF_GOODS), (MONEY, OF_MONEY)) if words.search(folded(remark.text))}
    meant = [figure for figure in figures if figure.kind in (said or (GOODS, MONEY))]
    if not meant:
        table.findings.warn(remark, f"{remark.shown} was not applied; a unit counts if it is in a column's header")
    elif len({figure.role.meaning for figure in meant}) == 1 or len(said) == 1:
        _apply(table, remark, meant)
    else:
        _ask(table, remark, meant)


def _figures(table: TableGuess) -> list[_Figure]:
    figures = [_Figure(table.holds, None, "", ("holds",))] if table.holds else []
    for column, role in table.roles.items():
        figures.append(_Figure(role, table.roles, column, ("columns", table.labels[column])))
    for column, roles in table.rows.items():
        figures += [_Figure(role, roles, text, ("rows", table.labels[column], text)) for text, role in roles.items()]
    return figures


def _apply(table: TableGuess, remark: Cell, figures: list[_Figure]) -> None:
    for figure in figures:
        if figure.roles is None:
            table.holds = figure.in_thousands
        else:
            figure.roles[figure.key] = figure.in_thousands
    names = ", ".join(dict.fromkeys(heading(figure.role.meaning).lower() for figure in figures))
    table.findings.note(remark, f"read in thousands, as this says: {names}")


def _ask(table: TableGuess, remark: Cell, figures: list[_Figure]) -> None:
    options = {"Only the demand": [figure for figure in figures if figure.role.meaning == "demand"]}
    options |= {kind: [figure for figure in figures if figure.kind == kind] for kind in (GOODS, MONEY)}
    options |= {"Both": figures}
    labels = {tuple(figure.path for figure in chosen): label for label, chosen in reversed(options.items()) if chosen}
    choices = []
    for paths, label in (*reversed(labels.items()), ((), "None")):
        decision: Decision = {}
        for figure in figures:
            plain = figure.role._replace(unit=f"plain {figure.role.unit}".strip())
            role = figure.in_thousands if figure.path in paths else plain
            decision = merged(decision, decision_at(figure.path, str(role)))
        choices.append(table.choice(label, **decision))
    table.findings.ask(remark, f"This says {remark.shown}. Which figures of {table.name!r} are in thousands?", choices)
