"""Reads a yield or a fill rate, which planners write as 0.9, as 90% or, under a header that says so, as 90."""

import re

from lotcore._files.sheets.cells import Cell
from lotcore._files.sheets.findings import Findings
from lotcore._files.sheets.follow.table import Source
from lotcore._files.sheets.numbers import Numbers, readings

SAYS_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
YIELD = "the good share of a lot, above 0 and up to 100%"
FILL_RATE = "the share of the demand that is met from stock, above 0 and below 100%"


def yield_of(cell: Cell, source: Source, numbers: Numbers, findings: Findings) -> float:
    """After a fault it is 1, so that the other cells can still be checked."""
    header, has_sign = source.header, cell.text.endswith("%")
    is_percent = has_sign or SAYS_PERCENT.search(f"{header.text} {source.role.unit}") is not None
    bare = cell._replace(value=cell.text.removesuffix("%").strip()) if has_sign else cell
    # Whatever the decimal mark, 92.125% is not ninety-two thousand.
    possible = {number for number in readings(bare.text).values() if 0 < number <= 100}
    number = possible.pop() if len(possible) == 1 else numbers.amount(bare)
    title, meaning = ("Fill rate", FILL_RATE) if source.role.meaning == "fill_rate" else ("Yield", YIELD)
    if not 0 < number <= 100:
        findings.fault(cell, f"{cell.shown} is no {title.lower()}: that is {meaning}")
    elif not is_percent and number > 1:
        findings.fault(
            cell, f"{cell.shown} is above 1; for a percentage write {number:g}%, or head the column {title} %"
        )
    elif is_percent and not has_sign and number <= 1:
        findings.fault(cell, f"{cell.shown} can be {number:g}% or {100 * number:g}%; write it with its % sign")
    elif is_percent:
        findings.note(header, f"the percentages under {header.shown} were read as shares: 90% is 0.9")
        return float(f"{number / 100:.15g}")
    else:
        return number
    return 1.0
