"""Who may come in: a bearer token for programs, and for browsers a login and a token in every form."""

import hashlib
import hmac
import logging
import math
import re
import secrets
import time
from datetime import timedelta

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from lotcore_web.context import current_settings
from lotcore_web.guards import SAFE_METHODS
from lotcore_web.problems import is_for_a_program

logger = logging.getLogger(__name__)
blueprint = Blueprint("auth", __name__)

LOGIN_LIFETIME = timedelta(days=30)
OPEN_ENDPOINTS = ("static", "monitoring.health", "auth.login")
# Anybody can post to the login form, so it is read with a limit of its own.
MOST_LOGIN_BYTES = 16_384
# Browsers read `//host` and `/\host` as another site, and drop control characters before they do.
OWN_PATH = re.compile(r"/(?![/\\])[^\x00-\x1f\x7f]*")


@blueprint.app_template_global()
def csrf_token() -> str:
    return session.setdefault("csrf", secrets.token_urlsafe(32))


@blueprint.app_template_global()
def is_logged_in() -> bool:
    # The cookie is signed afresh whenever the session changes, so its own age says nothing.
    return time.time() < session.get("logged_in_at", -math.inf) + LOGIN_LIFETIME.total_seconds()


@blueprint.before_app_request
def check_access() -> ResponseReturnValue | None:
    token = current_settings().token
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if token and scheme.lower() == "bearer" and _matches(given.strip(), token):
        return None
    if token and not is_logged_in() and request.endpoint not in OPEN_ENDPOINTS:
        if is_for_a_program():
            advice = "this server needs its token: set LOTCORE_TOKEN, or send `Authorization: Bearer TOKEN`"
            raise Unauthorized(advice, www_authenticate=WWWAuthenticate("bearer"))
        way_back = request.script_root + request.full_path.removesuffix("?") if request.method == "GET" else None
        return redirect(url_for("auth.login", next=way_back), 303)
    # A program on an open server has no cookie to be abused, and the Origin check keeps pages out.
    if request.method not in SAFE_METHODS and request.endpoint and (token or not is_for_a_program()):
        _check_csrf()
    return None


@blueprint.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    token, way_back = current_settings().token, request.values.get("next", "")
    way_back = way_back if OWN_PATH.fullmatch(way_back) else f"{request.script_root}/"
    if token is None:
        return redirect(way_back, 303)
    if request.method != "POST":
        return render_template("login.html", next=way_back, error=None)
    if not _matches(request.form.get("token", "").strip(), token):
        logger.warning("a login from %s gave the wrong token", request.remote_addr)
        return render_template("login.html", next=way_back, error="That is not this server's token."), 401
    session.clear()
    session["logged_in_at"], session.permanent = int(time.time()), True
    return redirect(way_back, 303)


@blueprint.post("/logout")
def logout() -> ResponseReturnValue:
    session.clear()
    return redirect(url_for("auth.login"), 303)


def _check_csrf() -> None:
    if request.endpoint == "auth.login":
        request.max_content_length = MOST_LOGIN_BYTES
    given = request.headers.get("X-CSRF-Token") or request.form.get("csrf_token")
    if "csrf" not in session or not _matches(given, session["csrf"]):
        raise Forbidden("this form has expired or did not come from this server; reload the page and try again")


def _matches(given: str | None, secret: str) -> bool:
    """Takes the same time whatever was given. Hashing first hides the secret's length too."""
    one, other = (hashlib.sha256(text.encode(errors="backslashreplace")).digest() for text in (given or "", secret))
    return hmac.compare_digest(one, other)
