"""One page of a long list."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flask import request

LAST_PAGE = 1_000_000


class Page(NamedTuple):
    rows: Sequence[Any]
    number: int
    pages: int
    total: int


def page_number(argument: str = "page") -> int:
    return min(max(1, request.args.get(argument, 1, int)), LAST_PAGE)


def page_count(total: int, size: int) -> int:
    return max(1, -(-total // size))


def page_of(rows: Sequence[Any], size: int, argument: str = "page") -> Page:
    pages = page_count(len(rows), size)
    number = min(page_number(argument), pages)
    return Page(rows[(number - 1) * size : number * size], number, pages, len(rows))
