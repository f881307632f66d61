"""`lotcore check --write-mapping`."""

import sys
from pathlib import Path

import click

from lotcore._base.errors import Fault, InputError
from lotcore._cli.files import given_mapping, tell
from lotcore._cli.terminal import note
from lotcore._files.mapping_file import mapping_from, mapping_text
from lotcore._files.reading import Input
from lotcore._files.sheets.findings import Question
from lotcore._files.sheets.mapping import Decision, decision_at
from lotcore._problem.instance import Instance


def read_and_write_mapping(file: str, encoding: str | None, out: Path) -> Instance:
    """The mapping is written even if the files cannot be read by it yet."""
    if (
        out.exists()
        and out.stat().st_size
        and not ((given := given_mapping()) and Path(given).resolve() == out.resolve())
    ):
        raise InputError(Fault(str(out), "is there already; to bring it up to date, give it as --mapping too"))
    files, mapping = Input.at([file], encoding), mapping_from(given_mapping())
    while spreadsheet := files.spreadsheet(mapping):
        try:
            instance, notes = files.reading(spreadsheet)
        except InputError as error:
            if error.questions and sys.stdin.isatty():
                mapping = spreadsheet.layout.mapping.with_decision(_answer(error.questions[0]))
                continue
            _write(out, mapping_text(spreadsheet.lasting_mapping, error.questions))
            raise
        for text in notes:
            tell(text)
        _write(out, mapping_text(spreadsheet.lasting_mapping))
        return instance
    raise InputError(Fault(file, "is no spreadsheet, so it needs no mapping"))


def _write(out: Path, text: str) -> None:
    out.write_text(text, encoding="utf-8")
    note(f"Wrote {out}.")


def _answer(question: Question) -> Decision:
    note(str(Fault(question.place, question.text)))
    if question.blank:
        return decision_at(question.blank, click.prompt("Number", type=click.FloatRange(0, min_open=True), err=True))
    for number, choice in enumerate(question.choices, 1):
        note(f"  {number}. {choice.label}")
    return question.choices[click.prompt("Choice", type=click.IntRange(1, len(question.choices)), err=True) - 1].mapping
