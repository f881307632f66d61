"""Numbers as people read and type them."""

import contextlib
from collections.abc import Sequence

MISSING = "-"


def number(value: float | None) -> str:
    """130,596 and 12.5: cents are shown only where they are a visible part of the whole."""
    if value is None:
        return MISSING
    if 0 < abs(value) < 0.1:
        return f"{value:.2g}"
    return f"{value + 0.0:,.0f}" if abs(value) >= 10_000 else f"{value + 0.0:,.2f}".rstrip("0").rstrip(".")


def percent(share: float | None, decimals: int = 2) -> str:
    return MISSING if share is None else f"{share:z.{decimals}%}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return MISSING
    if seconds < 59.95:
        return f"{seconds:.2f} s" if seconds < 0.995 else f"{seconds:.1f} s"
    if round(seconds) < 3600:
        return "{} min {:02} s".format(*divmod(round(seconds), 60))
    return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def span(periods: Sequence[str]) -> str:
    """Such as W3 to W8, or W3. Bare numbers are called periods."""
    if len(periods) == 1:
        return f"period {periods[0]}" if periods[0].isdigit() else periods[0]
    return f"{'periods ' * periods[0].isdigit()}{periods[0]} to {periods[-1]}"


def value_of(text: str) -> int | float | bool | str:
    """What a typed option stands for. The option's record then says whether that will do."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text, text)
