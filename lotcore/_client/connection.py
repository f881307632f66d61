"""Requests to a server's API, tried again while it is away."""

import contextlib
import json
import logging
import os
import re
import time
import uuid
from collections.abc import Iterator
from typing import Any

import httpx

from lotcore._base.errors import Fault, InputError, LotcoreError

logger = logging.getLogger("lotcore")

DEFAULT_URL = "http://127.0.0.1:8000"
LOOPBACK = ("127.0.0.1", "localhost", "::1")
# A server that has never answered is more likely absent than restarting.
FIRST_CONTACT_SECONDS = 2.0
SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 2.0
# Reading allows for a large benchmark being validated. A stream is never silent for more than a few seconds.
TIMEOUT, STREAM_TIMEOUT = httpx.Timeout(300, connect=5), httpx.Timeout(15, connect=5)
# None: no answer at all.
PASSING = (None, 429, 502, 503, 504)
BAD_INPUT = (400, 404, 413, 415, 422)


class ServerError(LotcoreError):
    """The server could not be reached, refused, or could not finish a job. `status` is its HTTP status, if any."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    def __init__(self, url: str | None, token: str | None, patience: float) -> None:
        address = _address(url or os.environ.get("LOTCORE_URL") or DEFAULT_URL)
        token = (token or os.environ.get("LOTCORE_TOKEN") or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise InputError(Fault("token", "it has a character that no token has"))
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        self._patience, self._has_answered = patience, False
        self._warning: str | None = None
        self._http = httpx.Client(
            base_url=f"{str(address).rstrip('/')}/api/v1",
            headers={"Accept": "application/json", **({"Authorization": f"Bearer {token}"} if token else {})},
            timeout=TIMEOUT,
            trust_env=address.host not in LOOPBACK,  # a proxy's loopback is not ours
            verify=address.scheme != "https" or httpx.create_ssl_context(),  # but SSL_CERT_FILE holds there too
        )

    def get(self, path: str, **query: Any) -> Any:
        return self.request("GET", path, params={name: value for name, value in query.items() if value is not None})

    def create(self, path: str, document: object) -> Any:
        """A POST that makes one thing, however often it has to be sent."""
        return self.post(path, document, headers={"Idempotency-Key": uuid.uuid4().hex})

    def post(self, path: str, document: object, headers: dict[str, str] | None = None) -> Any:
        headers = {"Content-Type": "application/json", **(headers or {})}
        # NaN is sent as it is, for the server to refuse by field.
        return self.request("POST", path, content=json.dumps(document, separators=(",", ":")), headers=headers)

    def request(self, method: str, path: str, **arguments: Any) -> Any:
        failing_since, has_told = None, False
        while True:
            try:
                return self._request_once(method, path, **arguments)
            except ServerError as error:
                failing_since = failing_since or time.monotonic()
                failing_for = time.monotonic() - failing_since
                patience = self._patience if self._has_answered else min(self._patience, FIRST_CONTACT_SECONDS)
                if error.status not in PASSING or failing_for >= patience:
                    raise
                if failing_for > FIRST_CONTACT_SECONDS and not has_told:
                    logger.warning("%s (trying again for up to %.0f s)", error, patience)
                    has_told = True
                time.sleep(min(LONGEST_PAUSE, max(SHORTEST_PAUSE, failing_for / 2), patience - failing_for))

    def lines(self, path: str, headers: dict[str, str]) -> Iterator[str]:
        """Of an event stream, for as long as it lasts: none, if it is refused."""
        headers = {"Accept": "text/event-stream", **headers}
        with (
            contextlib.suppress(httpx.RequestError),
            self._http.stream("GET", path, headers=headers, timeout=STREAM_TIMEOUT) as response,
        ):
            if response.is_success:
                # Not iter_lines, which also breaks at separators that a name may hold, and passes on half a line.
                rest = ""
                for text in response.iter_text():
                    *whole, rest = (rest + text).split("\n")
                    yield from (line.removesuffix("\r") for line in whole)

    def warn(self, warning: str | None) -> None:
        """Logs the server's warning once, however often it is repeated."""
        if warning and warning != self._warning:
            logger.warning("%s", warning)
        self._warning = warning

    def close(self) -> None:
        self._http.close()

    def _request_once(self, method: str, path: str, **arguments: Any) -> Any:
        try:
            response = self._http.request(method, path, **arguments)
        except httpx.RequestError as error:
            cause = str(error) or "timed out"
            raise ServerError(f"{self.url} cannot be reached ({cause}); is `lotcore serve` running there?") from None
        self._has_answered, status = True, response.status_code
        try:
            document: Any = None if status == 204 else response.json()
            if response.is_success:
                return document
            detail = str(document["detail"])
            faults = [Fault(fault["field"], fault["detail"]) for fault in document.get("errors", ())]
        except (ValueError, LookupError, TypeError):
            raise self._stranger(response) from None
        if status in BAD_INPUT:
            raise InputError(*faults or [Fault("", detail)])
        if status == 401:
            detail = "the token is wrong" if "Authorization" in self._http.headers else "this server needs a token"
            detail += ": set LOTCORE_TOKEN"
        raise ServerError(f"{self.url}: {detail}", status)

    def _stranger(self, response: httpx.Response) -> ServerError:
        moved = f", for {response.headers['Location']}" if response.has_redirect_location else ""
        answer = f"{response.status_code} {response.reason_phrase}{moved}"
        return ServerError(f"{self.url} does not answer as a lotcore server does ({answer})", response.status_code)


def checked_id(text: str) -> str:
    """An id that can stand in a path."""
    if not re.fullmatch(r"[\w-]{1,64}", text, re.ASCII):
        raise InputError(Fault("", f"{text[:70]!r} is not an id"))
    return text


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
        is_valid = address.scheme in ("http", "https") and address.host and (address.port or 0) < 2**16
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError(Fault("url", f"must be a server's address, such as {DEFAULT_URL}"))
    return address.copy_with(query=None, fragment=None)
