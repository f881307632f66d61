"""Uploaded data, read by the mapping that the form, an uploaded file or last week's upload gives."""

import json
from dataclasses import dataclass, field
from typing import Any

from flask import request

from lotcore import InputError, Instance
from lotcore._platform.mapping import Input, Mapping, Question, Spreadsheet, decision_at, shape_of
from lotcore._platform.text import Caution, Fault, notes_from, value_of
from lotcore_web.bodies import mapping_and_files, parse_text
from lotcore_web.context import current_store
from lotcore_web.pages.forms import labelled
from lotcore_worker.store import KeptMapping, NotFound

# They are about one week's file.
NOT_KEPT = {"settings": {"first_period": None, "last_period": None}}

FLAGS = ("use", "turned")
# In a list: takes the decision back.
GUESS = "(guess)"


@dataclass
class Data:
    origin: str
    instance: Instance | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    questions: tuple[Question, ...] = ()
    spreadsheet: Spreadsheet | None = None
    decided: Mapping = field(default_factory=Mapping)
    """What the planner has said, rather than what was guessed."""
    earlier: KeptMapping | None = None

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, Caution)]

    @property
    def remarks(self) -> list[str]:
        return [note for note in self.notes if not isinstance(note, Caution)]

    def refuse(self, error: InputError) -> None:
        self.questions, self.faults = error.questions, [*self.faults, *labelled(error.faults[len(error.questions) :])]


def is_only_reading() -> bool:
    """Whether the button that was pressed is about the data, and not the one that solves."""
    return request.form.get("action") == "check" or not {"answer", "forget"}.isdisjoint(request.form)


def uploaded_data() -> Data:
    """Without an instance, it has faults or questions."""
    data = Data(request.form.get("origin", ""))
    try:
        given, files = mapping_and_files()
        if files:
            data.origin = ", ".join(name for name, _ in files)
            _read(data, Input(files, request.form.get("encoding") or None), given)
        else:
            _recall(data, given or Mapping())
    except InputError as error:
        data.refuse(error)
    return data


def _read(data: Data, files: Input, given: Mapping | None) -> None:
    mappings, shape = current_store().mappings, shape_of(files.sheets)
    if "forget" in request.form:
        mappings.forget(shape)
    else:
        data.earlier = mappings.find(shape) if shape and given is None else None
        data.decided = Mapping.parse(data.earlier.mapping) if data.earlier else given or Mapping()
        try:
            data.decided = _with_answers(data.decided) if "mapping" in request.form else data.decided
        except InputError as error:
            data.refuse(error)
    data.spreadsheet = files.spreadsheet(data.decided, may_misfit=True)
    data.decided = data.spreadsheet.layout.mapping if data.spreadsheet else Mapping()
    instance, data.notes = files.reading(data.spreadsheet)
    if data.faults:
        return
    data.instance = instance
    if data.earlier:
        data.notes = [*data.notes, f"the mapping is the one that was kept from {data.earlier.origin}"]
    elif (lasting := data.decided.with_decision(NOT_KEPT)) != Mapping():
        mappings.keep(shape, lasting.to_dict(), data.origin)
    elif given is not None:
        mappings.forget(shape)


def _recall(data: Data, given: Mapping) -> None:
    """A browser cannot be handed its files back, so without a script the form carries the stored instance instead."""
    data.decided = _with_answers(given)
    if data.decided != given or "forget" in request.form:
        raise InputError(Fault("", "choose the files again, to read them with these answers"))
    try:
        data.instance = current_store().instances.get(request.form.get("kept", ""))
    except NotFound:
        raise InputError(Fault("", "choose a file, or another source of data, first")) from None
    told = [request.form.get(name, "")[:100_000].splitlines() for name in ("notes", "warnings")]
    data.notes = notes_from(*told)


def _with_answers(mapping: Mapping) -> Mapping:
    """A control's name says where in the mapping it stands. A list whose choice has not changed sends nothing."""
    before = mapping.to_dict()
    for name, text in request.form.items(multi=True):
        kind, _, place = name.partition(":")
        if kind == "answer" and text:
            mapping = mapping.with_decision(_parsed(text, dict))
        elif kind in ("choose", "type"):
            path = [str(step) for step in _parsed(place, list)][:5] or [""]
            value = (
                _typed(path, text.strip())
                if kind == "type"
                else value_of(text)
                if len(path) == 3 and path[-1] in FLAGS
                else text
            )
            if (kind == "type" or text) and value != _value_at(before, path):
                mapping = mapping.with_decision(_decision(path, None if value == GUESS else value))
    return mapping


def _decision(path: list[str], value: Any) -> dict[str, Any]:
    if len(path) == 3 and path[-1] in ("turned", "range"):  # its columns are others now
        return decision_at(path[:2], {path[-1]: value, "columns": None, "rows": None})
    return decision_at(path, value)


def _typed(path: list[str], text: str) -> Any:
    if path[0] == "tables" or path[-1].endswith("_period") or not text:
        return (text.upper() if path[-1] == "range" else text) or None
    # 7,5 is a number, but 1,200 is left to the reader, which asks.
    whole, comma, decimals = text.partition(",")
    return value_of(f"{whole}.{decimals}" if comma and len(decimals) != 3 else text)


def _value_at(document: Any, path: list[str]) -> Any:
    for step in path:
        document = document.get(step) if isinstance(document, dict) else None
    return document


def _parsed(text: str, kind: type) -> Any:
    if not isinstance(value := parse_text(text.encode()), kind):
        raise InputError(Fault("mapping", f"{json.dumps(text[:40])} is no part of a mapping"))
    return value
