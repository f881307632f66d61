"""What reading has to tell: faults, questions, warnings and notes. Those of one kind are told once, with a count."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from lotcore._base.errors import Fault, InputError
from lotcore._base.notes import Caution
from lotcore._files.limits import MOST_SHEET_CELLS
from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.mapping import Decision, choices_of

MOST_FAULTS = 20_000
MOST_NOTES = 100
MOST_QUESTIONS = 20
EXAMPLES_OF_A_KIND = 5
# Up to this many notes of a kind are told one by one.
FEW_NOTES = 3
QUOTED = re.compile(r"""(?<!\w)('.*?'|".*?")(?!\w)""")
PARTICULARS = re.compile(rf"; did you mean .*|{QUOTED.pattern}|\b[A-Z]*[0-9][0-9.,]*")


class Choice(NamedTuple):
    label: str
    mapping: Decision
    """What to add to the mapping to make this choice."""


class Question(NamedTuple):
    place: str
    text: str
    choices: tuple[Choice, ...]
    blank: tuple[str, ...]
    """Where in the mapping a number goes, if that is the answer."""

    @property
    def as_fault(self) -> Fault:
        answers = [choice.label for choice in self.choices] + [f"a number for {'.'.join(self.blank)}"] * bool(
            self.blank
        )
        return Fault(self.place, f"{self.text} Answer in a mapping: {'; '.join(answers)}")


def setting_choices(name: str, labels: Sequence[str] = ()) -> list[Choice]:
    values = choices_of(name)
    return [Choice(label, {"settings": {name: value}}) for label, value in zip(labels or values, values, strict=True)]


class Findings:
    def __init__(self) -> None:
        self._faults: dict[str, Fault] = {}
        self._notes: dict[Fault, bool] = {}
        self._questions: dict[Any, Question] = {}
        self._cells_left = MOST_SHEET_CELLS

    def fault(self, where: Cell | str, cause: str) -> None:
        """Only a cell's first fault counts: later ones follow from it."""
        self._faults.setdefault(_place(where) or cause, Fault(_place(where), cause))
        if len(self._faults) >= MOST_FAULTS:
            self.raise_faults()

    def ask(
        self, where: Cell | str, text: str, choices: Iterable[Choice] = (), blank: Sequence[str] = (), topic: Any = None
    ) -> None:
        """Of the questions on one topic, only the first is asked."""
        if len(self._questions) < MOST_QUESTIONS and (topic := topic or tuple(blank) or text) not in self._questions:
            self._questions[topic] = Question(_place(where), text, tuple(choices), tuple(blank))

    def note(self, where: Cell | str, remark: str, *, warns: bool = False) -> None:
        self._notes.setdefault(Fault(_place(where), remark), warns)

    def warn(self, where: Cell | str, remark: str) -> None:
        self.note(where, remark, warns=True)

    @property
    def has_questions(self) -> bool:
        return bool(self._questions)

    def take(self, other: "Findings") -> None:
        self._faults |= other._faults
        self._notes |= other._notes
        self._questions |= dict(list(other._questions.items())[: MOST_QUESTIONS - len(self._questions)])

    def count_cells(self, count: int, sheet: str) -> None:
        self._cells_left -= count
        if self._cells_left < 0:
            raise InputError(Fault(sheet, f"the tables have more than {MOST_SHEET_CELLS:,} cells"))

    def raise_questions(self) -> None:
        """Leaves out the faults, which may follow from what is open."""
        if self._questions:
            self._faults.clear()
            self.raise_faults()

    def raise_faults(self) -> None:
        if self._faults or self._questions:
            faults = [_told_once(kind) for kind in _by_kind(sorted(self._faults.values(), key=_reading_order))]
            error = InputError(*(question.as_fault for question in self._questions.values()), *faults)
            error.questions = tuple(self._questions.values())
            raise error

    @property
    def notes(self) -> list[str]:
        """The warnings come first, each as a Caution."""
        notes: list[str] = []
        for form in (Caution, str):
            for kind in _by_kind(note for note, warns in self._notes.items() if warns == (form is Caution)):
                notes += map(form, kind if len(kind) <= FEW_NOTES else [_told_once(kind)])
        return notes if len(notes) <= MOST_NOTES else [*notes[:MOST_NOTES], f"and {len(notes) - MOST_NOTES} more notes"]


def _place(where: Cell | str) -> str:
    return where if isinstance(where, str) else where.place


def _by_kind(faults: Iterable[Fault]) -> Iterable[list[Fault]]:
    kinds = defaultdict(list)
    for fault in faults:
        kinds[fault.place.rpartition("!")[0], PARTICULARS.sub("", fault.cause)].append(fault)
    return kinds.values()


def _told_once(kind: list[Fault]) -> Fault:
    (place, cause), *others = kind
    if not others:
        return kind[0]
    examples = [
        " ".join([fault.place.rpartition("!")[2], *QUOTED.findall(fault.cause)[:1]])
        for fault in others[:EXAMPLES_OF_A_KIND]
    ]
    listed = ", ".join(examples) + ", ..." * (len(others) > EXAMPLES_OF_A_KIND)
    return Fault(place, f"{cause} (and {len(others):,} more like it: {listed})")


def _reading_order(fault: Fault) -> tuple[str, int, int, str]:
    cell = re.fullmatch(r"(.*)!([A-Z]+)([0-9]{1,9})", fault.place)
    return (cell[1], int(cell[3]), len(cell[2]), cell[2]) if cell else (fault.place, 0, 0, "")
