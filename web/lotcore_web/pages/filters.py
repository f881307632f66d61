"""What the templates can call."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from flask import current_app, request
from markupsafe import Markup

from lotcore._figures import duration, number, percent, plural
from lotcore._formats.sheets.plan_tables import SMALLEST_QUANTITY, cost_name


def amount(value: float | None) -> str:
    return number(value and (value if abs(value) > SMALLEST_QUANTITY else 0.0))


def signed(change: float | None) -> str:
    if change is None or abs(change) <= SMALLEST_QUANTITY:
        return ""
    return ("+" if change > 0 else "\N{MINUS SIGN}") + number(abs(change))


def moment(when: datetime | float | None) -> str:
    """The browser rewrites it in local time."""
    if when is None:
        return number(None)
    utc = (when if isinstance(when, datetime) else datetime.fromtimestamp(when, UTC)).astimezone(UTC)
    return Markup('<time datetime="{}">{}</time>').format(utc.isoformat(), utc.strftime("%d %b %Y, %H:%M UTC"))


def url_with(**changes: object) -> str:
    """This page's address with some arguments changed."""
    return "?" + urlencode({name: value for name, value in (request.args.to_dict() | changes).items() if value})


def has_endpoint(name: str) -> bool:
    return name in current_app.view_functions


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each for each in (amount, signed, moment, percent, duration, plural, cost_name)
}
HELPERS = (url_with, has_endpoint)
