"""What a diagnosis is, and the phrases that it is made of."""

import math
from collections.abc import Sequence
from typing import NamedTuple

MOST_LISTED = 4


class Diagnosis(NamedTuple):
    reason: str
    remedy: str

    @classmethod
    def unexplained(cls) -> "Diagnosis":
        return cls("no plan meets all constraints", "allow lost sales or overtime, or add capacity")


def amount(value: float, unit: str) -> str:
    """Rounded up, so that adding as much is enough."""
    decimals = max(2, 2 - math.floor(math.log10(value)))
    rounded = math.ceil(round(value * 10**decimals, 3)) / 10**decimals
    text = f"{rounded:,.{decimals}f}".rstrip("0").rstrip(".")
    return f"{text} {unit}" if text == "1" else f"{text} {unit}s"


def listed(phrases: Sequence[str], last_joint: str = " and ") -> str:
    if len(phrases) > MOST_LISTED:
        phrases = [*phrases[: MOST_LISTED - 1], f"{len(phrases) - MOST_LISTED + 1} more"]
    return last_joint.join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
