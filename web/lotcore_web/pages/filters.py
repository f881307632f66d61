"""What the templates can call."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from flask import current_app, request
from markupsafe import Markup

from lotcore import Result
from lotcore._platform.files import cost_name, cost_title
from lotcore._platform.plans import NO_LIMIT, limit_of
from lotcore._platform.text import duration, number, percent, plural, span
from lotcore_web.pages.paging import page_of
from lotcore_worker.store import Job

# From here on, a total is shown without decimals, and so is a quantity in a table.
WHOLE_TOTAL, WHOLE_QUANTITY = 10_000, 100


def amount(value: float | None, beside: float | None = None) -> str:
    """A part of a large total, `beside`, is rounded as that is."""
    if value is not None and (beside or 0) >= WHOLE_TOTAL:
        value = round(value)
    return number(value)


def quantity(value: float | None) -> str:
    return amount(round(value) if value and abs(value) >= WHOLE_QUANTITY else value)


def hours(value: float) -> str:
    return quantity(round(value, 1) if value >= 1 else value)


def capacity(value: float) -> str:
    return NO_LIMIT if limit_of(value) is None else quantity(value)


def units(value: float, kind: str = "") -> str:
    text = quantity(value)
    return " ".join(filter(None, (text, kind, "unit" if text == "1" else "units")))


def paid(outcome: Job | Result) -> float | None:
    """The cost without what is put on moving lots, which only steers the search."""
    return outcome.cost and outcome.cost - (outcome.costs or {}).get("moved_lots", 0)


def period_name(label: str) -> str:
    """For use in a sentence, where a bare number would be taken for a quantity."""
    return span([label])


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def signed(change: float, beside: float | None = None) -> str:
    """Empty for no change."""
    size = amount(abs(change), beside)
    return "" if size == "0" else ("+" if change > 0 else "\N{MINUS SIGN}") + size


def moment(when: datetime | float | None) -> str:
    """The browser rewrites it in local time."""
    if when is None:
        return number(None)
    utc = (when if isinstance(when, datetime) else datetime.fromtimestamp(when, UTC)).astimezone(UTC)
    return Markup('<time datetime="{}">{}</time>').format(utc.isoformat(), utc.strftime("%d %b %Y, %H:%M UTC"))


def url_with(**changes: object) -> str:
    """This page's address with some arguments changed."""
    return "?" + urlencode(
        {name: value for name, value in (request.args.to_dict() | changes).items() if value != "" and value is not None}
    )


def has_endpoint(name: str) -> bool:
    return name in current_app.view_functions


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (
        amount,
        quantity,
        hours,
        capacity,
        units,
        paid,
        period_name,
        upper_first,
        signed,
        moment,
        percent,
        duration,
        plural,
        cost_name,
        cost_title,
    )
}
HELPERS = (url_with, has_endpoint, page_of)
