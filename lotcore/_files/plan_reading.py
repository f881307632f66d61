"""Reads a plan back from an exported workbook, which may have been edited since."""

import os
import zipfile
from pathlib import Path

from lotcore._base.errors import Fault, InputError
from lotcore._files.archive import is_workbook, is_zip
from lotcore._files.limits import MOST_FILE_BYTES
from lotcore._files.reading import OnNote, log_note
from lotcore._problem.checker import Ledger, broken_rules
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._problem.result.reporting import report


def read_plan(path: str | os.PathLike[str], instance: Instance, *, on_note: OnNote = log_note) -> Result:
    """Reads the sheet Production of a plan's workbook as lots for the instance: to start from, or to `freeze`.

    Stock, shortages and cost are worked out from the lots. If they break a rule, the status is `unknown`, and
    `reason` says which. `on_note` is told of all that was left out or taken for granted. Raises InputError.
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(Fault(str(path), error.strerror or "cannot be read")) from None
    return parse_plan(content, Path(path).name, instance, on_note)


def parse_plan(content: bytes, name: str, instance: Instance, on_note: OnNote, like: Result | None = None) -> Result:
    """`like` is the result that was exported, if it is known. It says what the sheet does not."""
    if len(content) > MOST_FILE_BYTES:
        raise InputError(Fault(name, f"is larger than {MOST_FILE_BYTES // 2**20} MB"))
    if not (is_zip(content) and is_workbook(content)):
        raise InputError(Fault(name, "is not a workbook; give the plan's .xlsx file, as lotcore exports it"))

    from lotcore._files.sheets.plan_reader import plan_in_workbook

    try:
        ledger = Ledger(instance, plan_in_workbook(content, name, instance, on_note, like))
    except InputError:
        raise
    except (zipfile.BadZipFile, SyntaxError, KeyError, ValueError, TypeError, OSError) as error:
        raise InputError(Fault(name, "is damaged; open it in a spreadsheet and save it again")) from error
    faults = broken_rules(ledger)
    if faults:
        on_note(f"As they stand, the workbook's lots break a rule: {faults[0]}")
    return Result.model_construct(
        instance=instance.name,
        status="unknown" if faults else "feasible",
        reason=str(faults[0]) if faults else None,
        cost=ledger.cost,
        costs=ledger.costs,
        plan=report(ledger),
        method="workbook",
    )
