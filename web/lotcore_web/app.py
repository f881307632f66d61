"""Puts the Flask app together."""

import hashlib
import secrets

from flask import Flask, request
from flask.sessions import SecureCookieSessionInterface

from lotcore._platform.files import MOST_FILE_BYTES
from lotcore_web import api, auth, bench, guards, memory_budget, monitoring, pages, problems
from lotcore_web.api.streams import STREAMS, StreamLimit
from lotcore_web.context import STORE
from lotcore_worker.settings import Settings
from lotcore_worker.store import Store

# A benchmark run is uploaded as a part for each instance.
MOST_FORM_PARTS = 5000


class _Cookies(SecureCookieSessionInterface):
    """They follow the address that the browser used, which a proxy may have told."""

    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def get_cookie_path(self, app: Flask) -> str:
        return request.script_root or "/"


def create_app(settings: Settings, session_key: str | None = None) -> Flask:
    """With the same `session_key`, logins and open forms outlast a restart, and hold in every process."""
    app = Flask("lotcore_web")
    session_key = session_key or secrets.token_hex(32)
    app.config.update(
        # A new token signs everybody out.
        SECRET_KEY=hashlib.sha256(f"{session_key} {settings.token}".encode(errors="replace")).digest(),
        # Browsers share cookies between ports, so two servers on one machine need two names.
        SESSION_COOKIE_NAME=f"lotcore-{hashlib.sha256(session_key.encode()).hexdigest()[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=auth.LOGIN_LIFETIME,
        SESSION_REFRESH_EACH_REQUEST=False,
        MAX_CONTENT_LENGTH=MOST_FILE_BYTES,
        MAX_FORM_MEMORY_SIZE=MOST_FILE_BYTES,
        MAX_FORM_PARTS=MOST_FORM_PARTS,
    )
    app.session_interface = _Cookies()
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.extensions[STORE] = Store(settings)
    app.extensions[memory_budget.BUDGET] = memory_budget.MemoryBudget(settings)
    app.extensions[STREAMS] = StreamLimit(settings.max_streams)
    # In this order their checks run: where a request comes from, then who sent it.
    for part in (guards, auth, memory_budget, problems, monitoring, api, pages, bench):
        app.register_blueprint(part.blueprint)
    return app


def compile_templates(app: Flask) -> None:
    """Ahead of the first visitor, who would otherwise wait for it."""
    for name in app.jinja_env.list_templates(["html"]):
        app.jinja_env.get_template(name)
