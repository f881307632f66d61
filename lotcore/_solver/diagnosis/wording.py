"""What a diagnosis is, and the phrases that it is made of."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Flags, Floats
from lotcore._base.figures import span
from lotcore._problem.instance import Instance
from lotcore._problem.result import NearestPlan, TriedRemedy

MOST_LISTED = 4
UNEXPLAINED = "no plan meets all constraints"


class Diagnosis(NamedTuple):
    reason: str
    remedy: str | None = None
    nearest: NearestPlan | None = None
    remedies: tuple[TriedRemedy, ...] = ()


def amount(value: float, unit: str) -> str:
    """Rounded up, so that adding as much is enough."""
    decimals = max(2, 2 - math.floor(math.log10(value)))
    rounded = math.ceil(round(value * 10**decimals, 3)) / 10**decimals
    text = f"{rounded:,.{decimals}f}".rstrip("0").rstrip(".")
    return f"{text} {unit}" if text == "1" else f"{text} {unit}s"


def listed(phrases: Sequence[str]) -> str:
    if len(phrases) > MOST_LISTED:
        phrases = [*phrases[: MOST_LISTED - 1], f"{len(phrases) - MOST_LISTED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def period_name(periods: Sequence[str], period: int) -> str:
    return span([periods[period]])


def item_names(instance: Instance) -> list[str]:
    return [f"item {name}" for name in instance.items.names]


def named(names: Sequence[str], is_meant: Flags) -> str:
    return listed([names[row] for row in np.flatnonzero(is_meant).tolist()])


def by_how_much(excess: Floats, names: Sequence[str], periods: Sequence[str], unit: str, *, sums: bool = False) -> str:
    """Such as "line by 5 hours in period 1 and by 2 hours in period 2". A row with many periods gets its peak."""
    phrases = []
    for row in np.flatnonzero(excess.any(axis=1)).tolist():
        sizes, when = excess[row], np.flatnonzero(excess[row]).tolist()
        if len(when) <= MOST_LISTED:
            steps = listed([f"by {amount(sizes[period], unit)} in {period_name(periods, period)}" for period in when])
        else:
            steps = f"by up to {amount(sizes.max(), unit)} in {span([periods[when[0]], periods[when[-1]]])}"
            steps += f" ({amount(sizes.sum(), unit)} in all)" * sums
        phrases.append(f"{names[row]} {steps}")
    return listed(phrases)
