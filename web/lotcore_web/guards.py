"""Keeps other web sites from using a browser to reach this server."""

import ipaddress
from urllib.parse import urlsplit

from flask import Blueprint, Response, request
from werkzeug.exceptions import Forbidden

from lotcore_web.context import current_settings

blueprint = Blueprint("guards", __name__)

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@blueprint.before_app_request
def check_host() -> None:
    """A site can point its own name at 127.0.0.1, and the browser then takes us for that site."""
    if current_settings().token is None and not is_loopback(_part(f"//{request.host}", "hostname")):
        raise Forbidden("without a token this server only answers to localhost; set LOTCORE_TOKEN to use another name")


@blueprint.before_app_request
def check_origin() -> None:
    if request.method in SAFE_METHODS:
        return
    # Browsers send the first only over HTTPS and to localhost. It stays true behind a proxy that rewrites Host.
    site, origin = request.headers.get("Sec-Fetch-Site"), request.origin
    is_ours = site in ("same-origin", "none") if site else origin is None or _part(origin, "netloc") == request.host
    if not is_ours:
        raise Forbidden("this request comes from a page of another site")


@blueprint.after_app_request
def add_headers(response: Response) -> Response:
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _part(url: str, name: str) -> str:
    try:
        return getattr(urlsplit(url), name) or ""
    except ValueError:
        return ""
