"""Guesses what a mapping leaves open. What cannot be guessed safely becomes a question."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.guess.alternatives import with_choice_of_resources
from lotcore._files.sheets.guess.choice import ask_for_periods, choose_tables, tell_of_unused_columns
from lotcore._files.sheets.guess.columns import guess_keys
from lotcore._files.sheets.guess.contents import (
    Known,
    guess_by_names,
    guess_changeovers,
    guess_families,
    guess_sheets_of_resources,
    known_names,
)
from lotcore._files.sheets.guess.doubts import doubt_columns
from lotcore._files.sheets.guess.figures import drop_idle_columns, guess_numbers, guess_zero_limits
from lotcore._files.sheets.guess.history import take_histories
from lotcore._files.sheets.guess.only_item import name_the_only_item
from lotcore._files.sheets.guess.orientation import is_turned, listed_periods
from lotcore._files.sheets.guess.periods import guess_periods_from_names
from lotcore._files.sheets.guess.qualifiers import guess_units_in_bills, guess_units_of_measure
from lotcore._files.sheets.guess.remarks import guess_units_from_remarks
from lotcore._files.sheets.guess.rows import guess_rows
from lotcore._files.sheets.guess.sums import warn_of_sums
from lotcore._files.sheets.guess.table import TableGuess
from lotcore._files.sheets.guess.validity import guess_validity
from lotcore._files.sheets.guess.variants import guess_variants
from lotcore._files.sheets.mapping import IGNORE, Mapping, Role, TableMapping
from lotcore._files.sheets.places import Layout
from lotcore._files.sheets.shapes import oriented
from lotcore._files.sheets.vocabulary import means, word_in_title


class Guess(NamedTuple):
    mapping: Mapping
    """It has every table, and a role for every column."""
    open_tables: set[str]
    """Those whose guess hangs on a question."""


def guess_mapping(layout: Layout, findings: Findings, on_misfit: Callable[[str, str], None]) -> Guess:
    tables, stated = _tables(layout, on_misfit)
    ordinary = [table for table in tables if not table.block.changeovers and not _lists_periods(table)]
    for table in tables:
        if table.block.changeovers:
            guess_changeovers(table, table.block.changeovers)
        elif table in ordinary:
            guess_keys(table, {cell.text for cell in stated})
    name_the_only_item(ordinary)
    guess_periods_from_names(ordinary)
    known = known_names(ordinary)
    for table in ordinary:
        guess_by_names(table, known)
        guess_numbers(table)
    histories = take_histories(ordinary)
    tables, ordinary = ([table for table in each if table not in histories] for each in (tables, ordinary))
    guess_families(tables, known)
    _guess_what_counts(ordinary, known)
    guess_sheets_of_resources(ordinary)
    open_tables = choose_tables(tables, layout.sheets[0].name if len(layout.sheets) == 1 else "", findings)
    guess_validity(ordinary)
    guess_units_in_bills(ordinary)
    guess_units_of_measure(ordinary)
    guess_zero_limits(ordinary)
    guess_variants(ordinary)
    guess_units_from_remarks(tables, layout.sheets)
    doubt_columns(ordinary)
    tables += histories
    for table in tables:
        if table.use:
            tell_of_unused_columns(table)
            findings.take(table.findings)
            open_tables += [table] * table.findings.has_questions
    mapping = layout.mapping.model_copy(update={"tables": {table.name: table.mapping() for table in tables}})
    return Guess(with_choice_of_resources(mapping, tables), {table.name for table in open_tables})


def _guess_what_counts(tables: list[TableGuess], known: Known) -> None:
    used = [table for table in tables if table.use]
    has_groups = any("group" in table.keys and "item" not in table.keys for table in used)
    lists = {
        table: {text for column in table.columns("item", "resource") for text in table.distinct(column)}
        for table in used
        if not table.has_periods and table.keys in ({"item"}, {"resource"})
    }
    mentions = Counter(text for names in lists.values() for text in names)
    for table in tables:
        own = (text for column in table.columns("item", "resource") for text in table.distinct(column))
        listed_elsewhere = {text for text in own if mentions[text] > (text in lists.get(table, ()))}
        guess_rows(table, known, listed_elsewhere)
        warn_of_sums(table, listed_elsewhere)
        drop_idle_columns(table, has_groups)
        ask_for_periods(table)


def _tables(layout: Layout, on_misfit: Callable[[str, str], None]) -> tuple[list[TableGuess], list[Cell]]:
    """And the periods, if a table lists them."""
    tables, stated = [], list[Cell]()
    is_alone = sum(block.is_recognised and not block.changeovers for block in layout.blocks.values()) == 1
    for name, block in layout.blocks.items():
        given, periods = layout.mapping.tables.get(name, TableMapping()), listed_periods(block)
        if (
            is_alone
            and block.is_recognised
            and not block.has_caption
            and block.subject == word_in_title(block.sheet.title)
        ):
            block = replace(block, subject=None)  # a lone table is the whole problem, whatever its file is called
        turned = is_turned(block) if given.turned is None else given.turned
        block = replace(block, changeovers=None) if turned else block
        tables.append(table := TableGuess(name, oriented(block, is_turned=turned), given, on_misfit))
        table.is_alone = is_alone and block.is_recognised
        if periods and table.use and not stated:
            stated = periods
            table.roles = {
                column: Role("period" if means(cell.word, "period") else IGNORE)
                for column, cell in block.header.items()
            } | table.roles
        if turned:
            _leave_out_remarks(table)
    return tables, stated


def _lists_periods(table: TableGuess) -> bool:
    return bool(table.columns("period")) and len(table.columns("period", IGNORE)) == len(table.labels)


def _leave_out_remarks(table: TableGuess) -> None:
    """Before it was turned, these were columns of text."""
    corner = min(table.block.header)
    for row in table.block.rows:
        texts = [cell.text for column, cell in row.items() if column != corner]
        if corner in row and texts and not any(character.isdigit() for text in texts for character in text):
            table.rows.setdefault(corner, {}).setdefault(row[corner].text, Role(IGNORE))
            table.findings.note(row[corner], f"the column {row[corner].shown} was not used")
